"""Models that no built-in writes, but a plugin may. The optima come from arithmetic."""

import sys

import pytest

from batchfw.sdk import total
from batchfw_builtin.solver import optimise
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.decomposition.search import _switching_often
from batchfw_builtin.solver.tree import Tree
from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Rows

LINE = 80_000


def solved(extra_cost, **settings):
    def write(problem):
        cost = extra_cost(problem)
        problem.ledger.add_cost("extra", cost)
        return [cost]

    plugin = Rows(write, lambda _: plugin.values[0])
    result = solve(two_stages(), plugins={"rows": plugin}, **settings)
    return result.status, result.objective


def optimal(cost):
    return "optimal", pytest.approx(cost, rel=1e-4)


@pytest.fixture
def _first_proof_holds(monkeypatch):
    """The guard against a false bound would mend the answer, and so hide the fault."""
    monkeypatch.setattr(optimise, "_solve_plainly", lambda *_: pytest.fail("a bound was false"))


def many_switches(problem, at_least):
    """Enough integers for a part to be outlined. Switching them on costs nothing."""
    with problem.detail():
        switches = [problem.binary("switch", item=n) for n in range(70)]
    problem.require("switched", total(switches) >= at_least)


def test_a_continuous_variable_with_a_design_name_is_not_made_whole():
    def cost(problem):
        share = problem.continuous("share", 0, 1)
        problem.mark_as_design("share")
        many_switches(problem, share)
        return 1e5 * (problem.power("square", share, 2) - share)

    assert solved(cost) == optimal(LINE - 25_000)


@pytest.mark.parametrize("design", [False, True])
def test_a_rate_may_be_a_whole_number(design):
    def cost(problem):
        crews, made = problem.integer("crews", 0, 7), problem.continuous("made", 0, 100)
        if design:
            problem.mark_as_design("crews")
            many_switches(problem, made / 10)
        problem.require("staffed", made <= 10 + 20 * crews)
        return 150 * problem.product("wages", made, crews) - 1000 * made

    best = min(min(10 + 20 * crews, 100) * (150 * crews - 1000) for crews in range(8))
    assert solved(cost) == optimal(LINE + best)


@pytest.mark.usefixtures("_first_proof_holds")
@pytest.mark.parametrize("without", [[], ["first-guess"]])
def test_a_higher_rate_may_make_the_plan_better(without):
    def cost(problem):
        grade, sold = problem.continuous("grade", 1, 10), problem.continuous("sold", 0, 100)
        selling, lab = problem.binary("selling"), problem.binary("lab")
        problem.mark_as_design("lab")
        problem.require("graded", grade <= 5 + 5 * lab)
        problem.require("wanted", sold <= 10 * grade)
        problem.require("selling", sold <= 100 * selling)
        for n in range(400):  # only for a large model does the master solve the plan's MILP
            problem.continuous("spare", 0, 0, item=n)
        effort = problem.product("effort", sold, grade) + problem.power("square", grade, 2)
        return 10 * effort - 1000 * sold + 500 * selling + 10_000 * lab

    assert solved(cost, without=without) == optimal(LINE - 89_000 + 10_500)


@pytest.mark.usefixtures("_first_proof_holds")
@pytest.mark.parametrize("without", [[], ["first-guess"]])
def test_a_higher_rate_may_be_rewarded(without):
    def cost(problem):
        grade, sold = problem.continuous("grade", 0.1, 1), problem.continuous("sold", 10, 100)
        lab = problem.binary("lab")
        problem.mark_as_design("lab")
        problem.require("graded", grade <= 0.9 + 0.1 * lab)
        with problem.detail():  # so that the worse design looks the better one at first
            fee = problem.continuous("fee")
        problem.require("fee", fee >= 30_000 * (1 - lab))
        many_switches(problem, sold / 10)
        effort = problem.product("effort", sold, grade)
        return 100 * effort - 200 * sold - 50_000 * grade + 10_000 * lab + fee

    assert solved(cost, without=without) == optimal(LINE - 50_000)


def test_a_revenue_that_only_details_limit_has_a_limit():
    def cost(problem):
        sold, grade = problem.continuous("sold"), problem.continuous("grade", 0, 1)
        many_switches(problem, sold + grade)
        return 1000 * (problem.power("square", grade, 2) - sold)

    assert solved(cost, without=["first-guess"]) == optimal(LINE - 70_000)


def two_designs(problem):
    """The design without a lab looks the better one until its details are seen."""
    lab, grade = problem.binary("lab"), problem.continuous("grade", 0, 1)
    problem.mark_as_design("lab")
    many_switches(problem, grade + lab)
    with problem.detail():
        fee = problem.continuous("fee", 0, 9000)
    problem.require("fee", fee >= 5000 * (1 - lab) + grade)
    return 4000 * (problem.power("square", grade, 2) - grade) + 1000 * lab + fee


def test_a_part_whose_bound_passes_its_own_answer_voids_the_proof(monkeypatch):
    def too_high(block):
        block.bound = max(block.bound, 1e5)

    monkeypatch.setattr(Block, "estimate", too_high)
    assert solved(two_designs) == optimal(LINE + 0.5)


def test_a_master_that_loses_the_answer_voids_the_proof(monkeypatch):
    monkeypatch.setattr(Tree, "_propagate", lambda tree, _: not tree._enumerates)
    assert solved(two_designs) == optimal(LINE + 0.5)


def test_searches_that_overlap_leave_the_interpreter_as_it_was():
    usual, first, second = sys.getswitchinterval(), _switching_often(), _switching_often()
    for search in (first, second):
        search.__enter__()
    for search in (first, second):
        search.__exit__(None, None, None)
    assert sys.getswitchinterval() == pytest.approx(usual)
