"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path
from string import Template

import click
import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw.host import Registry

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")]
PAGES += [*ROOT.glob("plugins/*/docs/*.md"), *ROOT.glob("examples/*/README.md")]
PAGES += [ROOT / "benchmarks/README.md", ROOT / "docs/tutorial.ipynb"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples_run():
    first, second = ({} for _ in range(2))
    for code, names in zip(blocks("docs/python.md", "python"), (first, second), strict=True):
        exec(code, names)
    assert first["result"].status == "optimal"
    assert second["result"].item("reactor").size <= 1500.001
    assert second["result"].objective > 167_428


def test_the_plant_file_shown_solves(tmp_path):
    (tmp_path / "plant.yaml").write_text(blocks("docs/plant-file.md", "yaml")[0], "utf-8")
    assert batchfw.solve(batchfw.load(tmp_path / "plant.yaml")).status == "optimal"


def test_the_arguments_of_the_published_cases_load(monkeypatch):
    """The packages' own tests hold the figures."""
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("batchfw_builtin.commands.files.build", lambda plant: None)
    page = (ROOT / "docs/published-cases.md").read_text("utf-8")
    variables = dict(re.findall(r"`([A-Z])=(\S+)`", page))
    rows = re.findall(r"\| `(.*?)` \|", page)
    assert rows
    for row in rows:
        arguments = Template(re.sub(r"--gap \S+", "", row)).substitute(variables)
        done = CliRunner().invoke(main, ["check", *shlex.split(arguments)])
        assert done.exit_code == 0, done.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_name_real_options_and_examples(page):
    code = "".join(blocks(page, r"\w*")).replace("\\\n", "")
    for line in re.findall(r"^batchfw ([a-z].*)", code, re.MULTILINE):
        name, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
        context = main.get_command(click.Context(main), name).make_context(name, arguments)
        assert context.params.get("example") in (None, "unit-fees", *Registry().examples()), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    link = r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)'
    for target, anchor in re.findall(link, page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            slugs = {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}
            assert anchor in slugs, f"{target}#{anchor}"
