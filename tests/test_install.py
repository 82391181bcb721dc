"""Installs into clean environments, offline, and runs outside the checkout."""

import json
import os
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FIVE = ["layout", "multiperiod", "scheduling", "series_duplication", "storage"]
# Neither the developer's pip settings nor their paths may leak in.
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "PYTHONPATH", "GIT_"))}
CLEAN |= {"PIP_CONFIG_FILE": os.devnull, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
CLEAN |= {"GIT_CONFIG_GLOBAL": os.devnull, "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
OFFLINE = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]


class Environment:
    """A new virtual environment, with an empty folder to work in."""

    def __init__(self, folder, libraries):
        self.home, self.work = folder / "venv", folder / "work"
        self.work.mkdir(parents=True)
        venv.create(self.home, symlinks=os.name != "nt")
        places = sysconfig.get_paths("venv", vars={"base": self.home, "platbase": self.home})
        self._scripts = Path(places["scripts"])
        Path(places["purelib"], "libraries.pth").write_text(str(libraries))

    def run(self, program, *words, status=0):
        words = [self._scripts / program, *map(str, words)]
        done = subprocess.run(words, cwd=self.work, env=CLEAN, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stderr if status else done.stdout

    def install(self, *targets):
        """With no index, this fails if anything asks for a package that is not at hand."""
        self.run("python", "-m", "pip", "install", *OFFLINE, "--no-compile", *targets)

    def plugins(self):
        listing = self.run("batchfw", "plugins")
        assert "BROKEN" not in listing
        return [row.split()[0] for row in listing.splitlines()]

    def solve(self, *words):
        result = json.loads(self.run("batchfw", "run", "--json", *words))
        assert result["status"] == "optimal" and result["verified"]
        return result


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    """The third-party packages of the running environment, without batchfw."""
    folder = tmp_path_factory.mktemp("libraries")
    for site in {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}:
        for entry in Path(site).iterdir():
            if "batchfw" not in entry.name and not (folder / entry.name).exists():
                (folder / entry.name).symlink_to(entry)
    return folder


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A copy of the checkout, so that no build writes to the real one."""
    folder = tmp_path_factory.mktemp("sources")
    for name in ("core", "plugins", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def bundle(tmp_path_factory, libraries, sources):
    environment = Environment(tmp_path_factory.mktemp("bundle"), libraries)
    assert "No module" in environment.run("python", "-c", "import batchfw", status=1)
    wheels = environment.home / "wheels"
    environment.run("python", "-m", "pip", "wheel", *OFFLINE, "--no-deps", "-w", wheels, sources)
    environment.install(*wheels.glob("batchfw-*.whl"))
    return environment


@pytest.fixture(scope="module")
def parts(tmp_path_factory, libraries, sources):
    environment = Environment(tmp_path_factory.mktemp("parts"), libraries)
    environment.install(sources / "core", sources / "plugins/layout")
    return environment


def test_the_wheel_runs_the_main_job_and_writes_its_report(bundle):
    assert str(bundle.home) in bundle.run("python", "-c", "import batchfw; print(batchfw.__file__)")
    result = bundle.solve("--plugins", "layout,storage", "--gap", 0.05, "--out", "out")
    assert result["plugins"] == ["layout", "storage"]
    assert {"report.html", "result.xlsx", "floor-plan.svg"} <= set(os.listdir(bundle.work / "out"))


def test_a_git_url_installs_the_five_plugins_and_their_examples(tmp_path, libraries, sources):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "All"]):
        subprocess.run(["git", *words], cwd=sources, env=CLEAN, check=True, capture_output=True)
    environment = Environment(tmp_path, libraries)
    environment.install(f"git+{sources.as_uri()}")
    assert environment.plugins() == FIVE
    assert environment.solve("--example", "utilities")["objective"] == 99


def test_the_core_and_one_plugin_make_a_working_tool(parts):
    assert set(parts.plugins()) & set(FIVE) == {"layout"}
    assert parts.solve("--plugins", "layout", "--gap", 0.05)["plugins"] == ["layout"]
    refusal = parts.run("batchfw", "run", "--plugins", "storage", status=2)
    assert "plugin 'storage' is not installed" in refusal


def test_a_new_plugin_installs_beside_the_core_and_passes_its_own_test(parts):
    parts.run("batchfw", "new-plugin", "unit-fees")
    parts.install("./batchfw-unit-fees")
    assert "2 passed" in parts.run("python", "-m", "pytest", "-q", "batchfw-unit-fees")


def test_the_example_plugin_changes_the_demo_beside_the_five_built_in(bundle, sources):
    before = bundle.solve("--plugins", ",".join(FIVE), "--gap", 0.01)
    bundle.install(sources / "examples/batchfw-budget")
    assert bundle.plugins() == ["budget", *FIVE]
    assert "2 passed" in bundle.run("python", "-m", "pytest", "-q", sources / "examples")

    capital = round(0.98 * before["investment"])
    section = f"budget={{capital: {capital}, carbon_price: 0.05, emissions: {{alkyd: 2}}}}"
    after = bundle.solve("--plugins", ",".join(["budget", *FIVE]), "--gap", 0.01, "--set", section)
    assert after["investment"] <= capital * (1 + 1e-6)
    assert after["costs"]["carbon"] > 0
    assert after["bound"] < before["objective"]  # no plant can now earn what the first one did
