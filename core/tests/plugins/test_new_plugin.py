"""`batchfw new-plugin`. That its package installs and passes is in tests/test_install.py."""

import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchfw._cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BATCHFW_DEBUG", raising=False)


def new(name):
    return CliRunner().invoke(main, ["new-plugin", name])


@pytest.mark.parametrize("name", ["heat-recovery", "Heat_Recovery", "batchfw-heat-recovery"])
def test_the_package_asks_no_index_for_batchfw(name):
    assert new(name).exit_code == 0
    project = tomllib.loads(Path("batchfw-heat-recovery/pyproject.toml").read_text())["project"]
    assert project["dependencies"] == []
    assert project["entry-points"]["batchfw"] == {"heat_recovery": "batchfw_heat_recovery.plugin"}


def test_it_never_overwrites():
    new("mine")
    edited = Path("batchfw-mine/src/batchfw_mine/plugin.py")
    edited.write_text("my work")
    again = new("mine")
    assert again.exit_code == 2 and "exists already" in again.stderr
    assert edited.read_text() == "my work"


@pytest.mark.parametrize(
    "name", ["", "../up", "2nd", "two words", "wärme", "end-", "none", "core", "stages", "storage"]
)
def test_a_name_that_could_not_work_is_refused(name):
    refused = new(name)
    assert refused.exit_code == 2 and refused.stderr.startswith("error: '")
    assert list(Path().iterdir()) == []


def test_a_failed_write_leaves_nothing(monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    assert "No space left" in new("mine").stderr
    assert list(Path().iterdir()) == []
