"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import batchfw

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")]
PAGES += ROOT.glob("plugins/*/docs/*.md")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples_run():
    first, second = ({} for _ in range(2))
    for code, names in zip(blocks("docs/python.md", "python"), (first, second), strict=True):
        exec(code, names)
    assert first["result"].status == "optimal"
    assert second["result"].item("reactor").size <= 1500.001
    assert second["result"].objective > 167_428


@pytest.mark.parametrize("page", ["README.md", "docs/plant-file.md"])
def test_the_plant_file_shown_solves(page, tmp_path):
    (tmp_path / "plant.yaml").write_text(blocks(page, "yaml")[0], "utf-8")
    assert batchfw.solve(batchfw.load(tmp_path / "plant.yaml")).status == "optimal"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            slugs = {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}
            assert anchor in slugs, f"{target}#{anchor}"
