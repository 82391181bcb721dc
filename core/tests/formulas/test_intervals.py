"""Enclosures and global minima, against dense sampling of random formulas."""

import numpy as np
import pytest

from batchfw._model.formula import OPERANDS
from batchfw.sdk import Expr, Formula
from batchfw_builtin.formulas.extremes import lowest
from batchfw_builtin.formulas.tape import Tape

X, Y = INPUTS = [Expr(0, {0: 1.0}), Expr(0, {1: 1.0})]


def f(operator, *operands):
    return Formula(operator, operands)


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return [X, Y, X, Y, round(rng.uniform(-2, 3), 1)][rng.integers(5)]
    operator = list(OPERANDS)[rng.integers(len(OPERANDS))]
    operands = [random_formula(rng, depth - 1) for _ in range(OPERANDS[operator])]
    if operator == "**" and rng.random() < 0.7:
        operands[1] = float(rng.choice([-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3]))
    return Formula(operator, tuple(operands))


def grid(low, high, steps=41):
    axes = [np.linspace(a, b, steps) for a, b in zip(low, high, strict=True)]
    return np.array([axis.ravel() for axis in np.meshgrid(*axes)])


def test_no_value_lies_below_a_proved_bound():
    rng, tight = np.random.default_rng(4), 0
    for _ in range(250):
        tape = Tape([random_formula(rng, 3), random_formula(rng, 3)], INPUTS)
        low = rng.choice([-2.0, -1.0, 0.0, 0.2, 1.0], 2)
        high, weights = low + rng.choice([0.0, 1.0, 2.0, 3.0], 2), rng.uniform(-1, 1, (2, 1))
        found = lowest(
            tape, weights, low[:, None], high[:, None], lambda v: np.full(1, 1e-4), rounds=6
        )
        with np.errstate(all="ignore"):
            values = (weights * tape.at(grid(low, high))).sum(axis=0)
        if len(values := values[np.isfinite(values)]):
            assert found.bound[0] <= values.min() + 1e-12 * abs(values.min())
            tight += found.bound[0] >= values.min() - 0.01
    assert tight > 50  # many have a pole, but a bound of minus infinity must not pass for all


def test_the_deeper_of_two_valleys_is_found():
    # (x^2 - 1)^2 + 0.3 x + (y - x)^2: the left valley is deeper, and lies at a root of the slope.
    wells = f("**", f("-", f("*", X, X), 1.0), 2.0)
    tape = Tape([wells, X, f("**", f("-", Y, X), 2.0)], INPUTS)
    box = np.array([[-2.0], [-2.0]]), np.array([[5.0], [5.0]])
    found = lowest(tape, np.array([[1.0], [0.3], [1.0]]), *box, lambda v: np.full(1, 1e-7))
    x = np.roots([4, 0, -4, 0.3]).min()
    least = (x * x - 1) ** 2 + 0.3 * x
    assert least - 2e-7 <= found.bound[0] <= least <= found.value[0] <= least + 2e-7


def test_a_span_overcomes_a_repeated_variable():
    # Taken whole, the divisor's interval would hold 0; truly it runs from 0.75 to 7.
    span = f("/", 1.0, f("+", f("-", f("*", X, X), X), 1.0)).span([X], [[(-2, 2)]], 1e-6)
    assert span.low <= 1 / 7 and span.high >= 4 / 3
    assert (span.low, span.high) == pytest.approx((1 / 7, 4 / 3), rel=1e-5)


def test_a_pole_leaves_the_span_open():
    span = f("/", 1.0, f("-", X, Y)).span(INPUTS, [[(0, 1), (0.3, 0.4)]])
    assert (span.low, span.high) == (-np.inf, np.inf)


def test_a_long_chain_needs_no_recursion():
    chain = X
    for _ in range(5000):
        chain = f("+", chain, 1.0)
    assert Tape([chain]).at(np.array([[2.0]])) == 5002


def test_an_unknown_operator_is_refused():
    with pytest.raises(ValueError, match="no operator 'sin'"):
        f("sin", X)
