"""A scenario is solved from the tables that its plant reads, and gives away no others."""

import errno
import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw_builtin.commands.options import DEMO
from batchfw_builtin.study import pool
from batchfw_builtin.study.job import Job, Settings
from batchfw_builtin.study.study import Study
from batchfw_builtin.study.worker import answer

PLANT = {
    "plugins": ["multiperiod"],
    "products": ["A"],
    "stages": [{"name": "r", "size": [1000], "cost": 100, "size_factor": 1, "time": 1}],
    "multiperiod": {
        "periods": {"count": 2, "hours": 100},
        "price": "../plant/data.csv",
        "max_demand": "data.csv",
    },
}
PROFIT = 2 * 1000 * 5 - 100


@pytest.fixture
def plant(tmp_path):
    for folder, value in (("plant", 5), ("variant", 1000)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "data.csv").write_text(f"period,A\n1,{value}\n2,{value}\n")
    (tmp_path / "variant/plant.yaml").write_text(json.dumps(PLANT))
    return tmp_path / "variant/plant.yaml"


@pytest.fixture
def in_process(monkeypatch):
    def ask(_, request):
        path, settings = json.loads(request)
        return answer(path, Settings(**settings))

    monkeypatch.setattr(pool.Pool, "_ask", ask)


def study_of(plant, **values):
    settings = dict.fromkeys(("plugins", "gap", "time_limit", "folder"))
    study = Study(plant, [], fixed={}, solver="highs", **settings)
    study.add(values)
    ((key, job),) = study.jobs.items()
    return study, key, job


def sweep(plant, *arguments):
    out = plant.parent / "out"
    return CliRunner().invoke(main, ["sweep", str(plant), "--out", str(out), *arguments]), out


def test_two_tables_of_one_name_stay_apart_and_a_closed_pipe_costs_no_files(plant):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "batchfw", "sweep", plant, "--vary", "capital_charge=1"]
    subprocess.run([*command, "--json", "--out", plant.parent / "out"], stdout=writer, check=False)
    os.close(writer)
    (result,) = json.loads((plant.parent / "out/study.json").read_text())
    assert result["objective"] == pytest.approx(PROFIT)
    outside = str(plant.parent.parent.resolve() / "plant" / "data.csv")
    assert (
        outside in result["notices"][0] and outside in (plant.parent / "out/study.html").read_text()
    )


def test_an_answer_from_other_tables_is_refused(plant, tmp_path):
    study, key, job = study_of(plant)
    copy = job.unpack(tmp_path / "worker")
    (copy.parent / "data.csv").write_text("period,A\n1,2000\n2,2000\n")
    (scenario,) = study.record(key, answer(str(copy), job.settings))
    assert scenario.status == "failed" and "not one of this plant" in scenario.error


def test_a_table_edited_during_the_study_fails_no_scenario(plant, tmp_path):
    study, key, job = study_of(plant)
    (plant.parent / "data.csv").write_text("period,A\n1,1\n2,1\n")
    (scenario,) = study.record(key, answer(str(job.unpack(tmp_path / "worker")), job.settings))
    assert scenario.result.objective == pytest.approx(PROFIT)


def test_two_names_that_become_one_file_are_refused(tmp_path):
    job = Job("p.yaml", {"p.yaml": b"", "link/../a.csv": b"1", "a.csv": b"2"}, None)
    with pytest.raises(OSError, match="different on the worker"):
        job.unpack(tmp_path)


def test_only_what_was_read_is_packed(plant):
    (plant.parent / "book.pdf").write_text("large")
    named = {"source": "book.pdf", "x-notes": "book.pdf", "layout": {"items": "book.pdf"}}
    plant.write_text(json.dumps(PLANT | named))
    assert set(study_of(plant)[2].files) == {"plant.yaml", "data.csv", "../plant/data.csv"}


def test_no_file_quotes_a_mistake_in_an_outside_table(plant, in_process):
    (plant.parent.parent / "pay.csv").write_text("period,A\nsecret,5\n")
    run, out = sweep(plant, "--vary", "multiperiod.price=5,../pay.csv")
    assert run.exit_code == 0 and "secret" in run.stderr
    for name in ("study.json", "study.html", "study.csv"):
        assert "secret" not in (text := (out / name).read_text("utf-8")) and "pay.csv" in text


def test_the_report_names_an_outside_table(plant):
    batchfw.write_report(batchfw.solve(batchfw.load(plant)), plant.parent / "out")
    page = (plant.parent / "out/report.html").read_text("utf-8")
    assert str(plant.parent.parent.resolve() / "plant" / "data.csv") in page
    assert "not checked again" in page  # the result names its tables, but does not hold them


def test_a_study_that_solves_nothing_keeps_the_earlier_one(plant, in_process):
    _, out = sweep(plant, "--vary", "capital_charge=1")
    before = (out / "study.json").read_bytes()
    run, _ = sweep(plant, "--vary", "capital_charge=1", "--time-limit", "1e-9")
    assert run.exit_code == 4 and "is kept" in run.stderr
    assert (out / "study.json").read_bytes() == before


def test_a_full_temporary_folder_is_status_2(plant, monkeypatch):
    def unpack(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Job, "unpack", unpack)
    run, _ = sweep(plant, "--vary", "capital_charge=1")
    assert run.exit_code == 2 and "No space left" in run.stderr


def test_no_library_is_imported_on_a_scenarios_time():
    program = f"""
import sys
from batchfw_builtin.study import job, worker
settings = job.Settings([], {{}}, "highs", 1e-4, 60, job.versions(()), [])
def solve(*arguments, **keys):
    before = set(sys.modules)
    result = real(*arguments, **keys)
    print(*{{name.split(".")[0] for name in sys.modules}} - before - sys.stdlib_module_names)
    return result
real, worker.solve = worker.solve, solve
assert "result" in worker.answer({str(DEMO)!r}, settings)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "xarray", "linopy", "scipy", "highspy"} & set(
        done.stdout.split()
    )


def test_a_worker_loads_numpy_before_a_thread_waits_for_requests():
    """The other way round, it hangs on Windows."""
    program = """
import os, sys, threading
from batchfw_builtin.study import worker
threading.Thread.start = lambda _: os._exit(7 if "numpy" in sys.modules else 1)
worker.main()
"""
    assert subprocess.run([sys.executable, "-c", program], input=b"", check=False).returncode == 7
