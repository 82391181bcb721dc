"""Other plugins and users can constrain the positions, and no speed-up gets in their way."""

import pytest

import batchfw
from batchfw.sdk import hookimpl
from plugins.layout.tests.plants import SOLVERS, bare, solve

UNITS = {"reactor": [3, 3], "dryer": [2, 2]}


def plant(**keys):
    return bare(UNITS, [("reactor", "dryer")], clearance=1, pipe_cost={"per_length": 100}, **keys)


class Rule:
    def __init__(self, condition):
        self.condition = condition

    @hookimpl
    def batchfw_add_constraints(self, problem):
        problem.require("rule", self.condition(problem))


def solve_with(condition, data, name="rule", solver="highs"):
    return solve(data, solver, plugins=["layout", name], extra_plugins={name: Rule(condition)})


def x_of(problem, item="reactor"):
    return problem.model.variables["layout_x"].sel(item=item, drop=True)


@pytest.mark.parametrize(("name", "solver"), list(zip(["before", "then"], SOLVERS, strict=True)))
def test_a_plugin_may_want_the_mirror_image(name, solver):
    result = solve_with(lambda p: x_of(p) >= 11.5, plant(site=[14, 3]), name, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(350))


def test_so_may_a_user():
    problem = batchfw.build(batchfw.load(plant(site=[14, 3])))
    problem.model.add_constraints(x_of(problem) >= 11.5)
    result = batchfw.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(350))


def test_a_plugin_may_ask_for_a_turn_that_looks_like_another():
    def turned(problem):
        return problem.variable("layout_turn", item="dryer", copy=1, turn=180) >= 1

    assert solve_with(turned, plant(site=[14, 3])).keyed("layout")["dryer", 1]["turn"] == 180


@pytest.mark.parametrize(("keys", "status"), [({"site": [400, 3]}, "optimal"), ({}, "feasible")])
def test_a_plugin_may_want_the_units_far_apart(keys, status):
    result = solve_with(lambda p: x_of(p) - x_of(p, "dryer") >= 300, plant(**keys))
    assert (result.status, result.objective) == (status, pytest.approx(30_000))


def test_beyond_the_room_that_was_tried_nothing_is_called_infeasible():
    assert solve_with(lambda p: x_of(p) >= 1e5, plant()).status == "no_solution"


@pytest.mark.parametrize(
    ("keys", "status"),
    [({"site": [1e6, 3]}, "no_solution"), ({}, "no_solution"), ({"site": [14, 3]}, "infeasible")],
)
def test_nor_with_every_speed_up_off(keys, status):
    extra = {"rule": Rule(lambda p: x_of(p) >= 1e5)}
    result = solve(plant(**keys), without=["all"], plugins=["layout", "rule"], extra_plugins=extra)
    assert result.status == status
