"""An impossible plant is called infeasible, in its user's words, on either solver."""

import pytest

import batchfw
from batchfw.sdk import Expr
from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Rows

pytestmark = pytest.mark.parametrize("solver", ["highs", "scip"])


def reasons(data, solver, write=None):
    result = solve(data, solver, plugins={"rows": Rows(write)} if write else None)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    return "\n".join(result.explanation)


def test_too_much_demand_names_the_hours_and_the_bottleneck(solver):
    text = reasons(two_stages({}, {"time": 12}, horizon=2000), solver)
    assert "needs at least 2,700 h" in text
    assert "the horizon is 2,000 h; the dryer limits product A" in text


def test_demands_in_conflict_are_listed_without_the_innocent(solver):
    data = two_stages({"min_fill": 0.9}, {"size": [2800], "min_fill": 0.9})
    text = reasons(data, solver)
    assert "dryer must be at least 90% full of A" in text
    assert "reactor must be at least 90% full of A" in text
    assert "horizon" not in text


def test_a_conflict_among_whole_numbers_only(solver):
    def write(problem):
        crew = problem.integer("crew", 0, 10)
        problem.require("crew", 2 * crew >= 7, because="two crews need 7 people")
        problem.require("crew", 2 * crew <= 7.5, because="the canteen is small")
        problem.require("crew", crew <= 9, because="the car park is small")

    assert reasons(two_stages(), solver, write).splitlines()[1:] == [
        "- two crews need 7 people",
        "- the canteen is small",
    ]


def test_a_whole_number_with_none_in_its_range(solver):
    def write(problem):
        problem.ledger.add_cost("extra", problem.integer("crew", 1.2, 1.8))

    assert reasons(two_stages(), solver, write)


def test_a_plugins_limit_gives_the_hours_that_it_would_take(solver):
    def write(problem):
        problem.require("one", problem.equipment["reactor"].copies <= 1, because="one reactor fits")

    text = reasons(two_stages(horizon=4000), solver, write)
    assert "needs at least 4,050 h, and the horizon is 4,000 h" in text
    assert "one reactor fits" in text


def test_a_row_without_variables_is_not_dropped(solver):
    def write(problem):
        problem.require("wish", Expr(0) >= 5, because="5 kg of a product that no unit makes")

    assert "5 kg of a product that no unit makes" in reasons(two_stages(), solver, write)


def test_unlimited_profit_is_bad_input(solver):
    plugin = Rows(lambda p: p.ledger.add_revenue("sales", p.continuous("sold")))
    with pytest.raises(batchfw.InputError, match="the profit has no limit"):
        solve(two_stages(), solver, plugins={"rows": plugin})
