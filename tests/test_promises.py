"""What a release offered stays on offer: stored files open, and public names remain."""

import ast
import inspect
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

import batchfw
from batchfw import sdk, testing
from batchfw._cli import main
from batchfw._plugins import hooks
from batchfw_builtin.report.proof import verify_again

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("path", sorted(STORED.glob("format_*/*.yaml")), ids=lambda p: p.stem)
def test_stored_files_open_whole_and_verify(path):
    stored = path.with_suffix(".json")
    result = batchfw.read_result(stored)
    assert json.loads(stored.read_text("utf-8")).items() <= json.loads(result.to_json()).items()
    batchfw.verify(batchfw.load(path, plugins=result.plugins, overrides=result.overrides), result)
    assert not verify_again(result, None).failures


def test_a_plugin_written_against_the_release_still_works():
    hooks = runpy.run_path(str(STORED / "plugins/budget.py"), run_name="released_budget")
    plugins = {"budget": SimpleNamespace(**hooks)}
    plant = batchfw.load(STORED / "plugins/budget.yaml", extra_plugins=plugins)
    result = testing.check_plugin("budget", plant, solvers=["highs"])
    assert result.item("reactor").size == 2000
    assert result.costs["carbon"] == pytest.approx(300000 * 1.5 * 0.08)


def _set_on_self(cls):
    for node in ast.walk(ast.parse(inspect.getsource(cls))):
        stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored and getattr(node.value, "id", None) == "self":
            yield node.attr


def _described(name, member):
    yield name
    if inspect.isfunction(member):
        yield from (f"{name}({argument})" for argument in inspect.signature(member).parameters)
    elif inspect.isclass(member):
        for attribute in (*vars(member), *inspect.get_annotations(member), *_set_on_self(member)):
            if not attribute.startswith(("_", "model_")):
                yield from _described(f"{name}.{attribute}", vars(member).get(attribute))


def _variables():
    """Those that the manuals name, with their dimensions."""
    plugins = ["layout", "storage", "series_duplication", "multiperiod", "scheduling"]
    in_phase = {"stages.reactor.in_phase": 2}
    plants = [batchfw.load_example("demo", plugins=plugins, overrides=in_phase)]
    for plant in (*plants, batchfw.load_example("two-product")):
        for name, variable in batchfw.build(plant).model.variables.items():
            yield f"variable {name}[{', '.join(variable.dims)}]"


def public_api():
    for module in (batchfw, sdk, testing):
        for name in module.__all__:
            if module is batchfw or name not in batchfw.__all__:
                yield from _described(f"{module.__name__}.{name}", getattr(module, name))
    for name, hook in vars(hooks).items():
        if name.startswith("batchfw_"):
            yield from _described(name, hook)
    yield from _variables()
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"batchfw {name}"
        for parameter in main.get_command(context, name).params:
            yield from (f"batchfw {name} {flag}" for flag in parameter.opts if flag[0] == "-")


def test_no_public_name_is_gone():
    promised = set((STORED / "public_api.txt").read_text("utf-8").splitlines())
    assert len(promised) > 100
    assert promised - set(public_api()) == set()
