"""Every hook is called, in its documented order, and the guide covers the whole interface."""

import inspect
import re
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import batchfw
from batchfw import sdk, testing
from batchfw._cli import main
from batchfw._plugins import hooks
from batchfw._plugins.inspection import HOOK_NAMES
from batchfw._plugins.solvers import find_solvers
from batchfw.host import Solver
from batchfw.sdk import hookimpl
from core.tests.plugins.plants import line

ROOT = Path(__file__).parents[3]
GUIDE = (ROOT / "docs/plugins.md").read_text("utf-8")
SIZE, PRICE = sdk.SizeRange(catalogue=(10,)), sdk.CostLaw(fixed=700)


class Scrubber(sdk.Spec):
    capital: sdk.Positive


class EveryHook:
    """Adds a scrubber that needs 100 h of service, and keeps vessels a fifth empty."""

    def __init__(self):
        self.calls = []

    def called(self):
        self.calls.append(inspect.currentframe().f_back.f_code.co_name)

    @hookimpl
    def batchfw_section(self):
        self.called()
        return sdk.Section("scrubber", Scrubber, "A scrubber", "scrubber: {capital: 1e6}")

    @hookimpl
    def batchfw_plant_kind(self, plant):
        self.called()

    @hookimpl
    def batchfw_check(self, plant):
        self.called()
        plant.notice("the scrubber needs service")

    @hookimpl
    def batchfw_widen(self, structure):
        self.called()
        structure.require_vessel_margin(0.25)

    @hookimpl
    def batchfw_add_variables(self, problem):
        self.called()
        problem.add_equipment("scrubber", SIZE, PRICE)

    @hookimpl
    def batchfw_add_constraints(self, problem):
        self.called()
        problem.reserve_time("service", problem.periods[0].name, 100)

    @hookimpl
    def batchfw_limit_totals(self, plant, problem):
        self.called()
        problem.require("cap", problem.ledger.investment <= plant.section(Scrubber).capital)

    @hookimpl
    def batchfw_read(self, problem, solution, result):
        self.called()
        row = {"capital": solution.value(problem.equipment["scrubber"].capital)}
        result.add_table("scrubber", "Scrubber", {"capital": "$"}, [row])

    @hookimpl
    def batchfw_verify(self, plant, audit):
        self.called()
        audit.equipment("scrubber", SIZE, PRICE, required=True)
        audit.reserved_time("service", plant.structure.periods[0].name, 100)

    @hookimpl
    def batchfw_explain(self, plant):
        self.called()
        if plant.section(Scrubber).capital < 700:
            yield "the scrubber alone costs 700"

    @hookimpl
    def batchfw_report(self, result):
        self.called()
        yield sdk.Attachment("scrubber.txt", str(result.rows("scrubber")).encode())

    @hookimpl
    def batchfw_commands(self):
        self.called()
        return [click.Command("scrub", callback=lambda: click.echo("scrubbed"))]

    @hookimpl
    def batchfw_solvers(self):
        self.called()
        return [Solver("relabelled", find_solvers("highs")["highs"].solve)]

    @hookimpl
    def batchfw_examples(self):
        self.called()
        return [sdk.Example("scrubbed", ROOT / "README.md", "A plant with a scrubber")]


PLUGIN = EveryHook()


def test_every_hook_is_called_in_order_and_has_its_effect(install, tmp_path):
    source = f"from {__name__} import PLUGIN\n"
    install("scrubber", source + "".join(f"{name} = PLUGIN.{name}\n" for name in HOOK_NAMES))
    plant = batchfw.load(line(plugins=["scrubber"], scrubber={"capital": 1e6}))
    result = batchfw.solve(plant)
    poor = batchfw.solve(batchfw.load(line(plugins=["scrubber"], scrubber={"capital": 500})))
    batchfw.write_report(result, tmp_path / "out")

    assert plant.notices == ["the scrubber needs service"]
    assert result.item("scrubber").cost == 700
    assert result.objective > 80000 + 700  # the margin buys larger vessels
    assert result.rows("reserved_time")[0]["hours"] == pytest.approx(100)
    assert "the scrubber alone costs 700" in poor.explanation
    assert (tmp_path / "out/scrubber.txt").read_text() == "[{'capital': 700.0}]"
    assert CliRunner().invoke(main, ["scrub"]).stdout == "scrubbed\n"
    assert "relabelled" in find_solvers("relabelled")
    assert "A plant with a scrubber" in CliRunner().invoke(main, ["examples"]).stdout
    assert list(dict.fromkeys(PLUGIN.calls)) == HOOK_NAMES


def test_the_guide_lists_every_hook_in_order_with_its_arguments():
    documented = re.findall(r"^\| `(batchfw_\w+)\((.*?)\)`", GUIDE, re.MULTILINE)
    signatures = [inspect.signature(getattr(hooks, name)).parameters for name in HOOK_NAMES]
    assert documented == [(n, ", ".join(s)) for n, s in zip(HOOK_NAMES, signatures, strict=True)]


def test_the_guide_covers_every_public_name():
    names = [*sdk.__all__, *testing.__all__]
    for owner in (sdk.PlantProblem, sdk.Audit, sdk.Ledger, sdk.Superstructure, sdk.Monitor):
        names += [name for name in vars(owner) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"[`.]{name}[`(\[]", GUIDE)] == []


def test_the_guide_quotes_the_example_plugin_as_it_is():
    source = (ROOT / "examples/batchfw-budget/src/batchfw_budget/plugin.py").read_text("utf-8")
    walk = GUIDE.split("## A walk through")[1].split("\n## ")[0]
    quotes = re.findall(r"```python\n(.*?)```", walk, re.DOTALL)
    assert [quote for quote in quotes if quote not in source] == []
    assert sum(quote.count("@hookimpl") for quote in quotes) == source.count("@hookimpl")
    assert len(source.splitlines()) < 80
