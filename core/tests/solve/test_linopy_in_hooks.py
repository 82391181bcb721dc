"""Plugins that write linopy, alone and mixed with scalar expressions."""

import math

import pandas as pd
import pytest
import xarray as xr

import batchfw
from batchfw.sdk import Formula
from core.tests.line.plants import load, two_stages
from core.tests.solve.plugins import Rows

ITEMS = pd.Index(["a", "b", "c"], name="item")


def by_item(*values):
    return xr.DataArray(list(values), [ITEMS])


def build(write, cost=0):
    plugin = Rows(write, lambda _: cost)
    return batchfw.build(load(two_stages(), plugins={"rows": plugin})), plugin


def solved(write, cost=0):
    problem, plugin = build(write, cost)
    result = batchfw.solve(problem, gap=1e-7)
    assert result.status == "optimal"
    return plugin.values


def test_arrays_go_into_rows_and_the_ledger_and_come_back_as_values():
    def write(problem):
        x = problem.model.add_variables(0, 9, coords=[ITEMS], name="x")
        on = problem.model.add_variables(coords=[ITEMS], name="on", binary=True)
        problem.model.add_constraints(on.sum() >= 2, name="two")
        problem.require("least", x >= by_item(5, 1, 2), when=[on])
        problem.require("most", x <= by_item(9, math.inf, 9))
        problem.ledger.add_cost("extra", x)
        problem.suggest(on, by_item(1, 1, 0))
        problem.mark_as_design("on")
        return [x, problem.variable("x", item="c"), 2 * x.where(by_item(True, True, False))]

    x, c, twice = solved(write, 3)
    assert x.to_series().to_dict() == pytest.approx({"a": 0, "b": 1, "c": 2})
    assert c == pytest.approx(2)
    assert twice.values == pytest.approx([0, 2, math.nan], nan_ok=True)


def test_a_block_that_grows_stays_one_variable_and_keeps_its_rows_and_bounds():
    def write(problem):
        a = problem.continuous("x", 0, 9, item="a")
        early = problem.model.variables["x"]
        problem.model.add_constraints(early >= 2, name="early")
        early.update(upper=7)
        before = 1 * early
        b = problem.continuous("x", 1, 9, item="b")
        problem.require("late", problem.model.variables["x"].sum() >= 13)
        problem.ledger.add_cost("extra", before.sum() + problem.array(2 * b))
        return [a, b]

    problem, plugin = build(write, 19)
    batchfw.solve(problem)
    assert plugin.values == pytest.approx([7, 6])
    assert problem.model.variables["x"].solution.values == pytest.approx([7, 6])


def test_scalar_and_linopy_variables_may_be_made_in_turn():
    def write(problem):
        model = problem.model
        a = problem.continuous("a", 1, 9)
        b = model.add_variables(2, 9, name="b")
        problem.ledger.add_cost("extra", b)
        problem.ledger.add_cost("extra", a)
        return [a, problem.variable("b")]

    assert solved(write, 3) == pytest.approx([1, 2])


def test_relations_work_on_each_element_and_inherit_its_coordinates():
    def write(problem):
        x = problem.model.add_variables(by_item(1, 2, 3), 4, name="x")
        y = problem.model.add_variables(0, 99, name="y")
        problem.define("y", y, Formula("*", (x.sel(item="b"), x.sel(item="c"))))
        parts = [problem.exp("e", x), problem.power("p", x, 2), problem.product("q", x, x + 1)]
        for part in (*parts, y):
            problem.ledger.add_cost("extra", part)
        return parts

    problem, plugin = build(write, math.e + math.e**2 + math.e**3 + 14 + 20 + 6)
    batchfw.solve(problem, gap=1e-9)
    assert plugin.values[2].values == pytest.approx([2, 6, 12], rel=1e-4)
    assert problem.model.variables["e"].dims == ("item",)


def test_constant_production_and_equipment_are_arrays_too():
    def write(problem):
        problem.require("cap", problem.array("production") <= 1e9)
        names = ("production", "copies", "size")
        return [problem.model.variables["production"], *map(problem.array, names)]

    problem, plugin = build(write)
    result = batchfw.solve(problem)
    named, made, copies, size = plugin.values
    assert named.item() == made.item() == result.rows("production")[0]["amount"]
    assert copies.sel(equipment="reactor") == pytest.approx(result.item("reactor").copies)
    assert size.sel(equipment="dryer") == pytest.approx(result.item("dryer").size, rel=1e-5)


@pytest.mark.parametrize("direct", [False, True])
def test_an_impossible_row_without_variables_is_kept_and_named(direct):
    def write(problem):
        row = 0 * problem.model.add_variables(0, 9, [ITEMS], name="x") >= by_item(0, 5, 0)
        if direct:
            problem.model.add_constraints(row, name="b is wanted")
        else:
            problem.require("wish", row, because=lambda item: f"{item} is wanted")

    result = batchfw.solve(build(write)[0])
    assert result.status == "infeasible"
    assert "b is wanted" in " ".join(result.explanation)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda p, x: p.require("row", x - x.shift(item=1) == 3), "absent term.*fillna"),
        (lambda p, x: p.require("row", x <= by_item(1, math.nan, 1)), "NaN"),
        (lambda p, x: x * by_item(1, 2, 3).assign_coords(item=list("xyz")), "item"),
        (lambda p, x: p.variable("z"), "choose from .*x"),
        (lambda p, x: p.variable("x", item="d"), "for item, choose from a, b, c"),
        (lambda p, x: p.model.add_objective(x.sum()), "ledger"),
        (lambda p, x: (p.require("row", x >= 1), x.update(upper=20)), "narrowed"),
        (lambda p, x: p.ledger.add_cost("extra", x.rename(item="period")), "no period 'a'"),
    ],
)
def test_mistakes_name_the_plugin_and_the_remedy(write, message):
    with pytest.raises(batchfw.PluginError, match=f"(?s)'rows'.*{message}"):
        build(lambda p: write(p, p.model.add_variables(0, 9, [ITEMS], name="x")))
