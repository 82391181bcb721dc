"""Studies that use the plugins."""

import json
import subprocess
import sys

import pytest

PRICE = "series_duplication.operations.fermentor.inoculum.price"


def test_one_sweep_gives_the_protein_papers_inoculum_table(tmp_path):
    command = [sys.executable, "-m", "batchfw", "sweep", "--example", "proteins", "--jobs", "1"]
    command += ["--vary", f"{PRICE}=10,100,1000", "--out", str(tmp_path)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stderr
    results = json.loads((tmp_path / "study.json").read_text())
    assert [result["scenario"] for result in results] == [{PRICE: p} for p in (10, 100, 1000)]
    assert all(result["status"] == "optimal" and result["verified"] for result in results)
    published = [460_501.52, 498_642.25, 529_795.66]
    assert [result["objective"] for result in results] == pytest.approx(published, rel=1e-6)
    assert all(f"{result['objective']:,.0f}" in run.stdout for result in results)
    assert "fermentor.inoculum.price" in run.stdout
    assert run.stdout.count("adds fermentor") == 2  # the seed train grows with the price
