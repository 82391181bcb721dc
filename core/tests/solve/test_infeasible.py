"""An impossible plant is called infeasible, in its user's words, on either solver."""

import pytest

import batchfw
from batchfw.sdk import Expr, Period, hookimpl
from batchfw_builtin.solver import conflict
from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Rows

pytestmark = pytest.mark.parametrize("solver", ["highs", "scip"])


@pytest.fixture(autouse=True)
def ample_time(monkeypatch):
    monkeypatch.setattr(conflict, "_LEAST_SECONDS_A_TRIAL", 60)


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


def seasons(problem):
    """A plugin's plan over the periods: a crew that cannot grow fast enough for the third."""
    crew = Expr(0)
    for period, needed in zip(problem.periods, (1, 2, 9, 2, 20), strict=True):
        with problem.at(period=period.name):
            hired = problem.continuous("hired", period=period.name)
            crew += hired
            problem.require("hiring", hired <= 2, because=f"2 can be hired in {period.name}")
            problem.require("crew", crew >= needed, because=f"{period.name} needs {needed}")


class Months:
    @hookimpl
    def batchfw_widen(self, structure):
        structure.plan_over([Period(name, 600) for name in ("Jan", "Feb", "Mar", "Apr", "May")])


def test_the_first_period_that_fails_is_named(solver):
    result = solve(two_stages(), solver, plugins={"months": Months(), "rows": Rows(seasons)})
    assert result.explanation[0].startswith("the plan fails in period Mar:")
    hiring = [f"- 2 can be hired in {month}" for month in ("Jan", "Feb", "Mar")]
    assert result.explanation[1:] == [*hiring, "- Mar needs 9"]


def test_a_list_that_there_was_no_time_to_narrow_says_so(solver, monkeypatch):
    monkeypatch.setattr(conflict, "_SLOW_TRIALS", 0)
    data = two_stages({"min_fill": 0.9}, {"size": [2800], "min_fill": 0.9})
    text = reasons(data, solver)
    assert "the horizon is" in text
    assert "time ran out before this list was narrowed" in text
