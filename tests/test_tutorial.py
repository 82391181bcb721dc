"""The tutorial, its notebook and the README print what they say that they print."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from batchfw._cli import main

ROOT = Path(__file__).parent.parent
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
LEEWAY = 5e-4
"""Answers within the default gap may differ by this share in their investment, at a 25% charge."""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


def agree(shown, printed):
    words = [NUMBER.sub("#", line).split() for line in (shown, printed)]
    a, b = ([float(n.replace(",", "")) for n in NUMBER.findall(line)] for line in (shown, printed))
    return words[0] == words[1] and a == pytest.approx(b, rel=LEEWAY)


def assert_printed(shown, output):
    lines = iter(output.splitlines())
    for line in shown.splitlines():
        if line != "...":
            assert any(agree(line, printed) for printed in lines), f"{line}\nis not in\n{output}"


def run_session(session):
    for entry in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "batchfw"
        done = CliRunner().invoke(main, arguments)
        assert done.exit_code == (2 if "error:" in shown else 0), done.output
        assert_printed(shown, done.output)


def test_the_tutorial():
    page, plant = (ROOT / "docs/tutorial.md").read_text("utf-8"), Path("plant.yaml")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "console":
            run_session(block)
        elif block.startswith("# Add to the end of plant.yaml"):
            plant.write_text(plant.read_text("utf-8") + block, "utf-8")
        else:
            assert block in plant.read_text("utf-8")
    for row in openpyxl.load_workbook("plant.xlsx")["Times"].values:
        assert f"| {' | '.join(map(str, row))} |" in page
    for name in re.findall(r"`(results/[^`]+)`", page):
        assert Path(name).is_file()


def test_the_notebook(capsys):
    names = {}
    for cell in json.loads((ROOT / "docs/tutorial.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
            shown = "".join(line for output in cell["outputs"] for line in output["text"])
            assert_printed(shown, capsys.readouterr().out)
    assert Path("tutorial-plant/results/report.html").is_file()


def test_the_readme():
    page = (ROOT / "README.md").read_text("utf-8")
    demo = re.search(r"^demo:.*\n\t\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    run_session(f"$ {demo[1]}\n" + re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])
    run_session(re.search(r"```console\n(.*?)```", page, re.DOTALL)[1])
