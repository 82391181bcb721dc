"""A speed-up steps aside when a plugin or an edit touches what it assumes."""

import re
from pathlib import Path

import pytest

import batchfw
from batchfw._plugins.registry import Registry
from batchfw.sdk import Formula, hookimpl
from core.tests.line.plants import load, two_stages
from core.tests.solve.plugins import Rows

ROOT = Path(__file__).parent.parent


class Ordered:
    """Two like amounts, of which the first is taken to be the smaller."""

    def __init__(self, **promise):
        self.promise = promise

    @hookimpl
    def batchfw_add_variables(self, plant, problem):
        a, b = (problem.continuous("x", 0, 9, item=item) for item in "ab")
        problem.require("sum", a + b == 9)
        if plant.uses_speedup("ordered"):
            problem.require("order", a <= b)
            problem.assume("ordered", [a], **self.promise)


def build(write=lambda _: None, name="rows", **promise):
    plugins = {"ordered": Ordered(**promise), name: Rows(write)}
    return batchfw.build(load(two_stages(), plugins=plugins))


def scalar(problem):
    return problem.variable("x", item="a")


def array(problem):
    return problem.model.variables["x"].sel(item="a")


@pytest.mark.parametrize(
    ("write", "kept"),
    [
        (lambda p: p.require("row", scalar(p) >= 7), False),
        (lambda p: p.require("row", array(p) == 7), False),
        (lambda p: p.model.add_constraints(array(p) >= 7), False),
        (lambda p: p.model.variables["x"].update(lower=1), False),
        (lambda p: p.ledger.add_revenue("extra", scalar(p)), False),
        (lambda p: p.exp("e", scalar(p)), False),
        (lambda p: p.define("y", p.continuous("y", 0, 9), Formula("abs", (scalar(p),))), False),
        (lambda p: p.require("row", -scalar(p) >= -2), True),
        (lambda p: p.ledger.add_cost("extra", array(p)), True),
        (lambda p: p.suggest(scalar(p), 7), True),
        (lambda p: (p.respect("ordered"), p.require("row", scalar(p) >= 1)), True),
    ],
)
def test_only_a_harmful_touch_by_another_plugin_switches_it_off(write, kept):
    assert ("order" in build(write, harmless="down").model.constraints) == kept


@pytest.mark.parametrize(
    "edit",
    [
        lambda p: p.model.add_constraints(array(p) >= 7),
        lambda p: p.model.variables["x"].update(
            lower=7 * (p.model.variables["x"].coords["item"] == "a")
        ),
    ],
)
def test_an_edit_drops_its_rows_or_else_the_proof(edit):
    for rows, status in ((["order"], "optimal"), ([], "no_solution")):
        problem = build(rows=rows)
        edit(problem)
        result = batchfw.solve(problem)
        assert result.status == status
    assert "solve.without: [ordered]" in " ".join(result.explanation)


def test_edits_to_the_objective_and_to_old_rows_count_and_others_do_not():
    problem = build()
    problem.model.add_constraints(problem.model.variables["out_of_phase"] <= 1)
    assert [batchfw.solve(problem).status for _ in range(2)] == ["optimal"] * 2
    problem.model.objective -= 1 * array(problem)
    assert batchfw.solve(problem).status == "feasible"
    problem = build()
    problem.model.constraints["sum"].update(rhs=8)
    assert batchfw.solve(problem).status == "feasible"


def test_a_needless_stock_is_kept_once_a_plugin_stops_the_supply():
    def strike(problem):
        problem.require(
            "strike", problem.variable("plan_purchases", material="oil", period="b") <= 0
        )

    plan = {
        "periods": [{"name": name, "hours": 3000} for name in "ab"],
        "price": 5,
        "max_demand": 1000,
        "max_stock": 0,
        "raw_materials": {"oil": {"use": 1, "price": 1}},
    }
    data = two_stages() | {"multiperiod": plan}
    plant = batchfw.load(data, plugins=["multiperiod", "x"], extra_plugins={"x": Rows(strike)})
    result = batchfw.solve(plant)
    assert [row["bought"] for row in result.rows("purchases")] == pytest.approx([2000, 0])


@pytest.mark.parametrize("by_plugin", [True, False])
def test_a_reactor_can_be_sent_to_the_end_that_symmetry_would_rule_out(by_plugin):
    def far_end(problem):
        problem.model.add_constraints(
            problem.model.variables["layout_x"].sel(item="reactor") >= 11.5
        )

    layout = {
        "site": {"width": 14, "depth": 3},
        "clearance": 1,
        "footprints": {"reactor": {"width": 3, "depth": 3}, "dryer": {"width": 2, "depth": 2}},
        "pipe_cost": {"per_length": 100},
    }
    data = two_stages({"out_of_phase": 1}) | {"layout": layout}
    free = batchfw.solve(batchfw.load(data, plugins=[]))
    plugins = {"x": Rows(far_end)} if by_plugin else {}
    problem = batchfw.build(batchfw.load(data, plugins=["layout", *plugins], extra_plugins=plugins))
    if not by_plugin:
        far_end(problem)
    result = batchfw.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(free.objective + 350))


def test_a_typo_in_the_speed_ups_gets_a_notice():
    without = {"solve.without": ["tightenning", "tightening", "layout-start", "all"]}
    (notice,) = batchfw.load(two_stages(), overrides=without).notices
    assert "'tightenning': did you mean 'tightening'?" in notice
    plant = load(two_stages(), without=["ordered", "orderd"], plugins={"ordered": Ordered()})
    (notice,) = batchfw.solve(plant).notices
    assert "did you mean 'ordered'?" in notice


def test_every_speed_up_is_declared_and_the_released_names_stay():
    released = "annealing design-tree first-guess formula-cuts layout-bounds layout-start "
    released += (
        "layout-symmetry lot-sizing needless-stocks network-limits price-cuts shuffle tightening"
    )
    files = [*ROOT.glob("core/src/**/*.py"), *ROOT.glob("plugins/*/src/**/*.py")]
    source = "".join(path.read_text("utf-8") for path in files)
    asked = re.findall(r'uses_speedup\("(.*?)"\)', source)
    for constant in re.findall(r"uses_speedup\(([A-Z_]+)\)", source):
        asked += re.findall(rf'^{constant} = "(.*?)"', source, re.MULTILINE)
    assert {*asked, *released.split()} - Registry().speedups == set()
