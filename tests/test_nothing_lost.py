"""A stopped or failed command loses nothing, and no command vouches for what it did not check."""

import errno
import json
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import batchfw
from core.tests.report.samples import Page, contents
from tests.test_cli import COMMAND, answer, cli, folder  # noqa: F401

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and file modes")


def test_a_run_that_finds_nothing_keeps_the_earlier_report():
    cli("run line.yaml --out out --time-limit 1e-9", 4)
    assert batchfw.read_result("out/result.json").status == "no_solution"
    cli("run line.yaml --out out")
    before = contents(Path("out"))
    assert (
        "earlier report in out is kept"
        in cli("run line.yaml --out out --time-limit 1e-9", 4).stderr
    )
    assert contents(Path("out")) == before
    cli("run line.yaml --out out --set horizon=100", 3)  # a proof that there is none is an answer
    assert batchfw.read_result("out/result.json").status == "infeasible"


def test_verify_names_the_sections_that_it_did_not_check():
    data = json.loads(Path("line.yaml").read_text())
    data |= {"plugins": ["layout"], "layout": {"site": [1, 1], "default_footprint": [5, 5]}}
    Path("line.yaml").write_text(json.dumps(data))
    Path("r.json").write_text(json.dumps(answer("line.yaml --plugins none")))
    said = cli("verify line.yaml r.json").stdout
    assert "`layout` was not checked" in said and "is a solution" not in said


def negate(result):
    result.update(sense="max", objective=-result["objective"], bound=-result["bound"])


EDITS = {
    "differ from the plant file in `horizon`": lambda r: r["inputs"].update(horizon=1),
    "differ from the plant file in `stages`": lambda r: r["inputs"].pop("stages"),
    "currency unit is EUR": lambda r: r["units"].update(currency="EUR"),
    "sense is not 'max'": negate,
    "capital charge": lambda r: r.update(capital_charge=0.1),
    "the horizon": lambda r: r.update(horizon=1),
}


def test_verify_refuses_what_a_result_wrongly_says_of_its_plant():
    stored = json.dumps(answer("line.yaml"))
    for words, edit in EDITS.items():
        edit(result := json.loads(stored))
        Path("r.json").write_text(json.dumps(result))
        assert words in cli("verify line.yaml r.json", 2).stderr
    Path("r.json").write_text(stored)
    labels = {"name": "Renamed", "x-note": 1, "solve": {"gap": 0.1}}
    Path("line.yaml").write_text(json.dumps(json.loads(Path("line.yaml").read_text()) | labels))
    cli("verify line.yaml r.json")


def test_a_report_verifies_its_result_again():
    result = answer("line.yaml")
    for cheaper, verified in ((0, "yes"), (1000, "NO")):
        result["equipment"][0]["cost"] -= cheaper
        Path("result.json").write_text(json.dumps(result))
        cli("report result.json")
        page = Page(Path("report.html"))
        assert page.texts[page.texts.index("Verified by arithmetic") + 1] == verified
        assert ("Do not use this report" in page.text) == bool(cheaper)


@posix
def test_a_private_file_stays_private():
    cli("run line.yaml --out out")
    Path("out/result.json").chmod(0o600)
    shared = Path("out/report.html").stat().st_mode
    cli("report out/result.json")
    assert stat.S_IMODE(Path("out/result.json").stat().st_mode) == 0o600
    assert Path("out/report.html").stat().st_mode == shared


def test_no_space_for_the_workbook_is_status_2(monkeypatch):
    def save(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("openpyxl.Workbook.save", save)
    assert "free some space" in cli("run line.yaml --out out", 2).stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_no_space_for_standard_output_is_status_2():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*COMMAND, "examples"], stdout=full, stderr=subprocess.PIPE, check=False
        )
    assert done.returncode == 2 and done.stderr.endswith(b"free some space\n")


STUCK = """
import signal, sys, time
from batchfw._cli import main
from batchfw_builtin.commands import options, run

def solve(*_, **__):
    print("solving", file=sys.stderr, flush=True)
    time.sleep(600)

signal.signal(signal.SIGINT, lambda *_: None)  # as in a solver's call that does not return
run.solve, options.import_solver = solve, lambda *_: None
main(["run", "line.yaml"])
"""


@posix
def test_ctrl_c_is_answered_while_the_solver_is_deaf():
    process = subprocess.Popen([sys.executable, "-c", STUCK], stderr=subprocess.PIPE, text=True)
    try:
        for line in ("solving", "Stopping"):
            assert process.stderr.readline().startswith(line)
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        process.communicate()
