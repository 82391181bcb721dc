import csv
import json
import signal
import sys

import openpyxl
import psutil
import pytest

from batchfw_builtin.study import job
from batchfw_builtin.study.study import Study
from batchfw_builtin.study.worker import answer
from core.tests.report.samples import Page


def test_every_scenario_is_a_row_whatever_happens_to_it(bench):
    table = bench.root / "cases.csv"
    table.write_text(
        "name,horizon,probe.act\n"
        "=1+1,100,\n<script>,50,die_once\n$x$,25,\ntight,10,\ntypo,.nan,\ncrash,,die\nbug,,raise\n"
    )
    run = bench.start_sweep("--scenarios", table, "--jobs", 1, "--out", bench.out)
    results, log = bench.finish(run)
    # Ten batches of 100 L, five of 200 L, and five of 200 L in two reactors; the fee is 7.
    assert [r["objective"] for r in results] == pytest.approx([207, 307, 607] + [None] * 4)
    assert [r["status"] for r in results] == ["optimal"] * 3 + ["infeasible"] + ["no_solution"] * 3
    assert results[0]["scenario"] == {"name": "=1+1", "horizon": 100}
    for result, words in zip(results[4:], ["finite", "died 2 times", "no luck"], strict=True):
        assert words in result["error"]
    assert "[7/7]" in log and json.loads((bench.out / "study.json").read_text()) == results

    with (bench.out / "study.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["Status"] for row in rows[2:]] == ["optimal", "infeasible"] + ["failed"] * 3
    assert [row["Design"] for row in rows[:4]] == ["A1", "A2", "B", ""]
    assert [row["Remarks"] for row in rows[1:3]] == [
        "reactor: 100 → 200 L",
        "reactor: 1 unit → 2 out of phase",
    ]
    assert rows[0]["name"] == "'=1+1"
    assert json.loads((bench.out / rows[2]["Result file"]).read_text())["name"] == "$x$"
    cell = openpyxl.load_workbook(bench.out / "study.xlsx")["comparison"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    page = Page(bench.out / "study.html")
    assert "script" not in page.tags
    assert {"<script>", "$x$", "B: 607", "failed"} <= set(page.pictures["Where the design changes"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_reports_what_is_done_and_the_study_resumes(bench):
    arguments = ("--vary", "probe.act=first,wait,last", "--jobs", 1, "--out", bench.out)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # "ignore" is inherited
    run = bench.start_sweep(*arguments)
    signal.signal(signal.SIGINT, previous)
    bench.wait_for(lambda: len(bench.solves()) == 2)
    assert any("[1/3]" in line for line in run.stderr)
    run.send_signal(signal.SIGINT)
    results, log = bench.finish(run, 130)
    assert [(r["verified"], r["interrupted"]) for r in results] == [
        (True, False),
        *[(False, True)] * 2,
    ]
    assert "resume" in log and not psutil.pid_exists(int(bench.solves()[1][1]))

    (bench.desk / "go").touch()
    again, log = bench.finish(bench.start_sweep(*arguments))
    assert [solve[0] for solve in bench.solves()] == ["first", "wait", "wait", "last"]
    assert again[0] == results[0] and all(result["verified"] for result in again)
    assert "1 of 3 scenarios are solved already" in log


def plan(bench, values=None, **changes):
    job.versions.cache_clear()
    job._plugin_code.cache_clear()
    settings = {"plugins": None, "fixed": {}, "solver": "highs", "gap": None, "time_limit": None}
    study = Study(bench.plant, [], folder=bench.out, **settings | changes)
    study.add(values or {})
    return study


def test_the_key_changes_with_everything_that_affects_the_answer(bench, monkeypatch):
    keys = [plan(bench).scenarios[0].key]
    bench.plant.write_text(bench.plant.read_text() + "\n# a comment changes nothing\n")
    assert list(plan(bench).jobs) == keys
    for change in (
        {"values": {"horizon": 99}},
        {"fixed": {"horizon": 98}},
        {"plugins": []},
        {"solver": "scip"},
        {"gap": 0.1},
        {"time_limit": 5},
    ):
        keys += plan(bench, **change).jobs
    for path, old, new in (
        (bench.plant, "1000", "900"),
        (bench.fees, "7", "8"),
        (bench.site / "probe-1.0.dist-info" / "METADATA", "Version: 1.0", "Version: 1.1"),
        (bench.site / "batchfw_probe.py", "no luck", "bad luck"),
    ):
        path.write_text(path.read_text().replace(old, new))
        keys += plan(bench).jobs
    monkeypatch.setattr("batchfw.__version__", "99")
    keys += plan(bench).jobs
    assert len(set(keys)) == 12


def test_only_a_finished_and_sound_answer_is_used_again(bench):
    study = plan(bench)
    ((key, packed),) = study.jobs.items()
    solved = json.loads(answer(str(bench.plant), packed.settings)["result"])
    for reply, reused in (
        ({"error": "a fault"}, False),
        ({"result": json.dumps(solved | {"interrupted": True})}, False),
        ({"result": json.dumps(solved | {"objective": 1.0})}, False),
        ({"result": json.dumps(solved | {"objective": None, "status": "no_solution"})}, False),
        ({"result": json.dumps(solved)}, True),
    ):
        study.record(key, reply)
        assert (not plan(bench).jobs) == reused
    (bench.out / "scenarios" / f"{key}.json").write_text('{"format": 1, "sta')
    assert list(plan(bench).jobs) == [key]


def test_a_table_named_with_backslashes_is_packed_too(bench, tmp_path):
    (packed,) = plan(bench, {"probe.fees": "..\\tables\\fees.csv"}).jobs.values()
    plant = packed.unpack(tmp_path / "worker")
    assert (plant.parent / "../tables/fees.csv").read_text() == "fee\n7\n"
    assert (tmp_path / "worker/tables/fees.csv").exists()


def test_a_worker_refuses_other_versions_and_a_table_that_it_lacks(bench, tmp_path):
    (packed,) = plan(bench, {"probe.fees": str(bench.fees)}).jobs.values()
    settings = job.Settings(**vars(packed.settings) | {"versions": {"batchfw": "0.0"}})
    assert "not 0.0; install the same" in answer(str(bench.plant), settings)["error"]
    bench.fees.write_text("fee\n8\n")
    with pytest.raises(OSError, match="different on the worker"):
        packed.unpack(tmp_path / "worker")
