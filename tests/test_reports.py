"""Every example's report, and one of them in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import openpyxl
import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw._plugins.registry import Registry
from batchfw_builtin.report.files import write_files
from core.tests.report.samples import Page

# A report has no script and forbids any, so it is inspected from a page that frames it.
INSPECTOR = """<!DOCTYPE html><pre id="seen"></pre>
<iframe src="out/report.html" width="800" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.getElementById('seen').textContent = JSON.stringify({
    title: page.title,
    verdict: page.querySelector('.verdict').innerText,
    scripts: page.scripts.length,
    widths: [...page.images].map(image => image.naturalWidth),
    overflow: root.scrollWidth - root.clientWidth,
  })"></iframe>"""


@pytest.mark.parametrize("example", sorted(set(Registry().examples()) - {"campaigns"}))
def test_every_example_writes_all_three_files(example, tmp_path):
    # Any verified answer will do; only a slow machine needs the longer limit.
    for seconds in ("2", "6", "300"):
        command = ["run", "--example", example, "--gap", "1", "--time-limit", seconds]
        run = CliRunner().invoke(main, [*command, "--out", str(tmp_path)])
        if run.exit_code != 4:
            break
    assert run.exit_code == 0, run.stderr
    result = batchfw.read_result(tmp_path / "result.json")
    assert result.verified
    page = Page(tmp_path / "report.html")
    assert page.texts[0] == result.name and page.pictures
    assert "could not be drawn" not in page.text
    assert all(link.startswith("data:") or (tmp_path / link).is_file() for link in page.links)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    sheets = {key: book[name] for name, _, _, key in list(book["Index"].values)[1:]}
    for key, table in result.tables.items():
        totals = bool(table.totals and table.rows)
        assert sheets[key].max_row == 1 + len(table.rows) + totals


def test_a_report_loads_in_chromium(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        assert "CI" not in os.environ, "CI needs chromium on PATH"
        pytest.skip("chromium is not on PATH")
    name = "<script>document.title = 'ran'</script> 工厂"
    overrides = {"name": name, "stages.mixer.name": "<b>$x$ 混合"}
    plant = batchfw.load_example("two-product", plugins=["storage"], overrides=overrides)
    result = batchfw.solve(plant)
    write_files(result, tmp_path / "out")
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--allow-file-access-from-files"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, "--dump-dom", (tmp_path / "inspector.html").as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    seen = json.loads(html.unescape(re.search(r'"seen">(.*?)</pre>', run.stdout)[1]))
    assert seen["title"] == name and seen["scripts"] == 0 and seen["overflow"] == 0
    assert seen["verdict"] == f"Invest {result.investment:,.0f} $"
    assert len(seen["widths"]) >= 3 and min(seen["widths"]) > 0
