"""Each declared relation, in a problem whose optimum can be worked out by hand."""

import math

import pytest

from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Rows

pytestmark = pytest.mark.parametrize("solver", ["highs", "scip"])
WEIGHT = 10_000


def assert_least(solver, write, true_cost, least):
    """`write(problem)` returns a cost and its variables; `true_cost` prices their values."""

    def rows(problem):
        cost, *variables = write(problem)
        problem.ledger.add_cost("extra", WEIGHT * cost)
        return variables

    plugin = Rows(rows, lambda _: WEIGHT * true_cost(*plugin.values))
    result = solve(two_stages(), solver, plugins={"relation": plugin})
    expected = 80_000 + WEIGHT * least
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected, rel=1e-4)
    assert result.bound <= expected + 0.01


def test_exp(solver):
    def write(problem):
        x = problem.continuous("x", -3, 3)
        return problem.exp("curve", x) - 2 * x, x

    assert_least(solver, write, lambda x: math.exp(x) - 2 * x, 2 - 2 * math.log(2))


def test_exact_exp_holds_where_more_is_better(solver):
    def write(problem):
        x, y = problem.continuous("x", -2, 2), problem.continuous("y", -2, 2)
        problem.require("shared", x + y <= 1)
        return -problem.exp("ex", x, exact=True) - 0.5 * problem.exp("ey", y, exact=True), x, y

    def cost(x, y):
        return -math.exp(x) - 0.5 * math.exp(y)

    assert_least(solver, write, cost, cost(2, -1))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("bonus", [2, 3])
def test_a_switched_exp_is_zero_while_off(solver, bonus, exact):
    def write(problem):
        x, on = problem.continuous("x", 1, 2), problem.binary("on")
        return problem.exp("curve", x, when=[on], exact=exact) - bonus * on, x, on

    assert_least(solver, write, lambda x, on: on * (math.exp(x) - bonus), min(0, math.e - bonus))


def test_at_most_limits_an_exp(solver):
    def write(problem):
        x = problem.continuous("x", 0, 5)
        problem.exp("curve", x, at_most=3)
        return -x, x

    assert_least(solver, write, lambda x: -x, -math.log(3))


@pytest.mark.parametrize(
    ("sign", "exponent", "slope", "least"),
    [(1, 2, -3, -2.25), (1, 0.5, -0.6, -0.4), (-1, 0.5, 0.5, -0.5), (-1, 2, 3.75, -1)],
    ids=["convex", "concave", "concave reward", "convex reward"],
)
def test_power(solver, sign, exponent, slope, least):
    def write(problem):
        x = problem.continuous("x", 0, 4)
        return sign * problem.power("curve", x, exponent, exact=sign < 0) + slope * x, x

    assert_least(solver, write, lambda x: sign * x**exponent + slope * x, least)


def test_product_escapes_a_local_optimum(solver):
    def write(problem):
        x, y = problem.continuous("x", 1, 4), problem.continuous("y", 0.5, 4)
        problem.require("shared", x + y >= 4)
        return problem.product("xy", x, y), x, y

    assert_least(solver, write, lambda x, y: x * y, 3.5 * 0.5)


def test_product_of_variables_that_only_rows_keep_positive(solver):
    def write(problem):
        x, y = problem.continuous("x", -5, 5), problem.continuous("y", -5, 5)
        for row in (x + y >= 3, x - y <= 1, y - x <= 1):
            problem.require("wedge", row)
        return problem.product("xy", x, y), x, y

    assert_least(solver, write, lambda x, y: x * y, 2)


def test_product_of_a_variable_with_itself(solver):
    def write(problem):
        x = problem.continuous("x", 0, 5)
        return problem.product("square", x, x) - 2 * x, x

    assert_least(solver, write, lambda x: x * x - 2 * x, -1)


def test_product_of_three(solver):
    def write(problem):
        x, y, z = (problem.continuous(name, 1, 3) for name in "xyz")
        problem.require("shared", x + y + z >= 6)
        return problem.product("xyz", problem.product("xy", x, y), z), x, y, z

    assert_least(solver, write, lambda x, y, z: x * y * z, 6)


def test_whole_numbers_between_fractional_bounds(solver):
    def write(problem):
        n = problem.integer("n", 0.5, 3.5)
        return problem.exp("curve", n), n

    assert_least(solver, write, math.exp, math.e)
