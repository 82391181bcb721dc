"""The command line that outside scripts rely on."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import pyscipopt
import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw._monitor import Monitor
from core.tests.line.plants import two_stages

KEYS = {"format", "status", "sense", "objective", "bound", "gap", "verified", "solver"}
KEYS |= {"plugins", "costs", "equipment"}
COMMAND = [sys.executable, "-m", "batchfw"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BATCHFW_DEBUG", raising=False)
    Path("line.yaml").write_text(json.dumps(two_stages(name="Small line")))


def cli(command, status=0):
    done = CliRunner().invoke(main, command.split())
    assert done.exit_code == status, done.output
    assert "Traceback" not in done.output
    return done


def answer(arguments, status=0):
    result = json.loads(cli(f"run --json {arguments}", status).stdout)
    assert result.keys() >= KEYS
    return result


def test_with_no_file_it_takes_the_demo_and_says_so():
    said = cli("run --plugins none").stderr
    assert "built-in example 'demo'" in said and "notice" not in said


def test_with_no_file_it_prefers_plant_yaml_and_says_so():
    Path("line.yaml").rename("plant.yaml")
    done = cli("run")
    assert "Using plant.yaml" in done.stderr
    for words in ("Small line", "Optimal", "80,000", "reactor", "bottleneck", "cycle"):
        assert words.lower() in done.stdout.lower()


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_json_is_all_that_a_real_process_prints(solver):
    arguments = ["run", "--example", "two-product", "--json", "--solver", solver]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert result.keys() >= KEYS
    assert result["objective"] == pytest.approx(167_427.66, abs=0.01)
    stated = [result[key] for key in ("status", "sense", "verified", "solver", "plugins")]
    assert stated == ["optimal", "min", True, solver, []]
    assert done.stderr == "notice: section 'storage' is ignored: its plugin is off\n"


def test_plugins_replaces_the_files_list():
    assert answer("--example two-product --plugins storage")["plugins"] == ["storage"]
    assert answer("line.yaml --set plugins=[layout] --plugins none")["plugins"] == []


def test_both_spellings_name_the_same_plugin():
    names = "series-duplication", "series_duplication"
    first, second = (cli(f"check --example demo --plugins {name}").stdout for name in names)
    assert first == second
    assert "duplication" in first


def test_set_finds_list_items_by_name():
    result = answer("line.yaml --set stages.reactor.out_of_phase=2 --set capital_charge=0.5")
    assert result["objective"] == pytest.approx(60_000)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run absent.yaml", "absent.yaml"),
        ("run line.yaml --example demo", "not both"),
        ("run --example two-prodct", "did you mean 'two-product'"),
        ("run line.yaml --plugins storag", "did you mean 'storage'"),
        ("run line.yaml --plugins storage", "tanks:"),
        ("run line.yaml --set stages.reacter.time=2", "did you mean 'reactor'"),
        ("run line.yaml --set horizon", "="),
        ("run line.yaml --set horizon=-1", "horizon"),
        ("run line.yaml --solver gurobi", "highs"),
        ("run line.yaml --gap nan", "gap"),
        ("run line.yaml --time-limit 0", "time limit"),
        ("run line.yaml --timelimit 5", "--time-limit"),
        ("run line.yaml --out line.yaml", "line.yaml"),
        ("verify line.yaml line.yaml", "not a batchfw result"),
        ("init absent/plant.yaml", "cannot be written"),
        ("export line.yaml --out model.txt", ".lp or .mps"),
        ("solve", "No such command"),
    ],
)
def test_bad_input_is_status_2(command, words):
    done = cli(command, 2)
    assert words in done.stderr
    assert done.stdout == ""


def test_infeasible_is_status_3():
    result = answer("line.yaml --set horizon=100", 3)
    assert (result["status"], result["objective"], result["gap"]) == ("infeasible", None, None)
    assert "the horizon is 100 h" in cli("run line.yaml --set horizon=100", 3).stdout


def test_a_stop_with_no_solution_is_status_4():
    result = answer("line.yaml --time-limit 1e-9", 4)
    assert (result["status"], result["bound"], result["verified"]) == ("no_solution", None, False)


def test_ctrl_c_is_status_130_and_the_best_answer_is_written(monkeypatch):
    def report(monitor, objective, _):
        if objective < 1e19 and not monitor.interrupted:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Monitor, "report", report)
    result = answer("--example two-product --out out", 130)
    assert (result["interrupted"], result["verified"]) == (True, True)
    assert {"result.json", "report.html", "result.xlsx"} <= set(os.listdir("out"))
    assert json.loads(Path("out/result.json").read_text()) == result


@pytest.mark.parametrize("fault", [RuntimeError("oops"), batchfw.VerificationError("oops")])
def test_our_own_fault_is_status_1_and_shows_no_solution(fault, monkeypatch):
    def check(*_):
        raise fault

    monkeypatch.setattr("batchfw._solving.solve.check", check)
    done = cli("run line.yaml --json", 1)
    assert (done.stdout, "oops" in done.stderr) == ("", True)


def test_init_writes_a_sound_file_and_never_overwrites():
    cli("init --example two-product")
    written = Path("plant.yaml").read_bytes()
    assert "No mistakes found in 'Two-product plant'" in cli("check").stdout
    assert "exists already" in cli("init", 2).stderr
    assert Path("plant.yaml").read_bytes() == written


def test_check_reports_every_mistake_at_once():
    Path("bad.yaml").write_text(json.dumps(two_stages({"time": -1}, {"sise": 3}), indent=1))
    first, second = cli("check bad.yaml", 2).stderr.splitlines()
    assert first.startswith("error: bad.yaml:") and "reactor.time" in first
    assert "did you mean 'size'" in second


def test_verify_accepts_a_result_and_refuses_a_tampered_one():
    result = answer("line.yaml --set horizon=3000")
    Path("good.json").write_text(json.dumps(result))
    assert "--set horizon=3000" in cli("verify line.yaml good.json").stderr
    result["equipment"][0]["size"] /= 2
    Path("bad.json").write_text(json.dumps(result))
    assert "is not a solution" in cli("verify line.yaml bad.json", 2).stderr


def optima(path):
    scip, highs = pyscipopt.Model(), highspy.Highs()
    scip.hideOutput()
    scip.readProblem(path)
    scip.optimize()
    highs.silent()
    highs.readModel(path)
    highs.run()
    return [scip.getObjVal(), highs.getObjectiveValue()]


@pytest.mark.parametrize("path", ["model.lp", "model.mps"])
def test_an_exact_export_has_the_same_optimum_elsewhere(path):
    plant = "--example multipurpose-1"
    assert "the exact model" in cli(f"export {plant} --out {path}").stderr
    assert optima(path) == pytest.approx([answer(plant)["objective"]] * 2, rel=2e-4)
    assert "exists already" in cli(f"export --example demo --out {path}", 2).stderr
    assert cli(f"export {plant} --format {path[6:]}").stdout == Path(path).read_text()


@pytest.mark.parametrize("path", ["model.lp", "model.mps"])
def test_a_relaxed_export_says_so_and_bounds_the_optimum(path):
    assert "relaxation" in cli(f"export --example two-product --out {path}").stderr
    assert "may lie below" in Path(path).read_text().splitlines()[0]
    assert all(167_000 < optimum <= 167_427.66 for optimum in optima(path))


@pytest.mark.parametrize("path", ["model.lp", "model.mps"])
def test_an_exported_profit_is_maximised(path):
    plan = {"periods": [{"name": "year", "hours": 6000}], "price": 1, "max_demand": 300000}
    data = two_stages(products=["A"], plugins=["multiperiod"], multiperiod=plan)
    Path("plan.yaml").write_text(json.dumps(data))
    assert "may lie above" in cli(f"export plan.yaml --out {path}").stderr
    profit = answer("plan.yaml")["objective"]
    assert profit == pytest.approx(220_000)
    assert all(profit * (1 - 1e-4) <= optimum < 300_000 for optimum in optima(path))


@pytest.mark.parametrize("arguments", ["--help", "check --example demo"])
def test_help_and_check_import_no_solver(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"linopy", "highspy", "pyscipopt", "matplotlib"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_leaves_json_clean():
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with open("result.json", "wb") as out:
        process = subprocess.Popen(
            [*COMMAND, "run", "line.yaml", "--json"], stdout=out, stderr=terminal, env=environment
        )
    os.close(terminal)
    shown = b""
    try:
        while chunk := os.read(screen, 4096):
            shown += chunk
    except OSError:  # how Linux says that the other end has closed
        pass
    os.close(screen)
    assert process.wait() == 0
    assert b"best 80,000" in shown and b"Ctrl-C keeps the best" in shown
    assert batchfw.read_result("result.json").status == "optimal"
