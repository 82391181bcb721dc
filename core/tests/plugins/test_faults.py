"""A faulty plugin is named when it is used, and is harmless when it is not."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from core.tests.plugins.plants import line

TANK = {"after": "reactor", "size": 1000, "cost": 1, "size_factor": 1}
HEADER = "from batchfw.sdk import *\n"


def hook(signature, body="pass"):
    return f"{HEADER}@hookimpl\ndef {signature}:\n    {body}\n"


def section(name, spec="Spec"):
    return hook("batchfw_section()", f"return Section({name!r}, {spec}, 'Odd', '{name}: {{}}')")


def command(*words):
    Path("line.json").write_text(json.dumps(line(storage={"tanks": [TANK]})))
    return CliRunner().invoke(main, words)


def assert_other_runs_work():
    run = command("run", "line.json", "--json")
    assert (run.exit_code, json.loads(run.stdout)["objective"]) == (0, pytest.approx(80000))
    assert command("check", "line.json", "--plugins", "storage").exit_code == 0
    assert "two-product" in command("examples").stdout
    assert "new-plugin" in command("--help").stdout


FAULTS = {
    "import": ("import a_missing_module", "failed to load: ModuleNotFoundError"),
    "syntax": ("def broken(:", "failed to load: SyntaxError"),
    "exit": ("print('bye'); raise SystemExit(3)", "failed to load: SystemExit"),
    "no hooks": ("", "has no hooks"),
    "misspelt": (hook("batchfw_add_constraint(plant)"), "did you mean 'batchfw_add_constraints'?"),
    "no prefix": (hook("add_constraints(plant)"), "did you mean 'batchfw_add_constraints'?"),
    "unmarked": ("def batchfw_check(plant): pass", "without the @hookimpl decorator"),
    "argument": (hook("batchfw_check(plnat)"), "plnat"),
    "generator": (hook("batchfw_verify(audit)", "yield"), "would never run"),
    "not a Spec": (section("odd", "dict"), "must be a subclass of batchfw.sdk.Spec"),
    "core's key": (section("stages"), "'stages', which belongs to the core"),
    "section": (section("storage"), "'storage', which belongs to plugin 'storage'"),
}


@pytest.mark.parametrize(("source", "words"), FAULTS.values(), ids=FAULTS)
def test_a_faulty_plugin_is_named_and_breaks_no_other_run(install, source, words):
    install("odd", source)
    used = command("run", "line.json", "--plugins", "odd")
    assert used.exit_code == 2
    assert "plugin 'odd' (stranger)" in used.stderr and words in used.stderr
    (listed,) = [row for row in command("plugins").stdout.splitlines() if "BROKEN" in row]
    assert listed.startswith("odd ") and words in listed
    assert_other_runs_work()


def test_a_name_claimed_twice_names_both_and_spares_other_plugins(install):
    install("Series-Duplication", hook("batchfw_check(plant)"))
    used = command("check", "line.json", "--plugins", "series_duplication")
    assert used.exit_code == 2
    assert "'series_duplication' (batchfw" in used.stderr and "stranger also claims" in used.stderr
    assert_other_runs_work()


def test_two_plugins_with_one_section_work_apart_but_not_together(install):
    install("first", section("extras"), "one")
    install("second", section("extras"), "two")
    assert batchfw.load(line(extras={}), plugins=["second"]).plugins == ["second"]
    with pytest.raises(batchfw.PluginError, match=r"'second' \(two\).*belongs to plugin 'first'"):
        batchfw.load(line(extras={}), plugins=["second", "first"])


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("batchfw_examples", "return ['text']"),
        ("batchfw_examples", "raise SystemExit(1)"),
        ("batchfw_commands", "yield 1 / 0"),
    ],
)
def test_a_failing_offer_is_listed_and_breaks_no_other_run(install, name, body):
    install("odd", hook(f"{name}()", body))
    assert name in command("plugins").stdout
    assert_other_runs_work()


def test_a_plugin_cannot_take_over_an_example_or_a_command(install):
    examples = hook("batchfw_examples()", "return [Example('utilities', 'line.json', 'Mine')]")
    commands = hook("batchfw_commands()", "import click; return [click.Command('run')]")
    install("aardvark", examples + commands)
    assert batchfw.load_example("utilities").plugins == ["scheduling"]
    assert_other_runs_work()
    assert batchfw.load_example("aardvark:utilities").plugins == []


def test_a_failure_during_a_run_names_the_plugin_and_the_hook(install):
    install("odd", hook("batchfw_add_constraints(problem)", "problem.equipment['kettle']"))
    used = command("run", "line.json", "--plugins", "odd")
    assert used.exit_code == 2
    assert "plugin 'odd' failed in batchfw_add_constraints: KeyError: 'kettle'" in used.stderr


def test_a_missing_example_points_to_the_plugin_that_failed_to_load(install):
    install("odd", "import a_missing_module")
    assert "plugin 'odd' failed to load" in command("run", "--example", "odd").stderr
