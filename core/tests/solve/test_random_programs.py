"""Propagation, presolve and bounds from duals, against brute force and SciPy."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from batchfw.sdk import Monitor
from batchfw_builtin.solver.lagrangian import LagrangianCuts
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.propagation import propagate
from batchfw_builtin.solver.relations import Bilinears, Curves
from batchfw_builtin.solver.scaling import Scaling

SEEDS = range(60)
NONE = np.zeros(0, dtype=int)
any_magnitude = pytest.mark.parametrize("huge", [7.0, 1e9, 1e12])


def program_of(linear, bilinears=None):
    """Its last column must be fixed at 1."""
    width = linear.width
    return Program(
        linear=linear,
        curves=Curves(NONE, NONE, NONE, np.zeros(0), np.zeros(0), NONE.astype(bool)),
        bilinears=bilinears or Bilinears(result=NONE, amount=NONE, rate=NONE, factor=np.zeros(0)),
        preference=np.zeros(width),
        one=width - 1,
        column=np.arange(width),
        known=np.zeros(width),
        uses_speedup=lambda _: True,
        products=np.full(width, -1),
    )


def monitor():
    return Monitor("highs", 0, 600)


def whole_numbers(seed, huge):
    """Five columns from -1 to 2. Floats hold every sum exactly, so brute force is exact."""
    random = np.random.default_rng(seed)
    matrix = random.choice([0, 0, 1, -1, 2, -3, 5], (4, 6)).astype(float)
    matrix[0, random.integers(5)] = huge * random.choice([-1, 1])
    middle = matrix @ [*random.integers(-1, 3, 5), 1]
    lower = middle - random.choice([-1, 0, 2, huge, np.inf], 4)
    upper = np.maximum(lower, middle + random.choice([0, 1, 3, huge], 4))
    cost = random.choice([0, 1, -2, 3, -5, huge], 6)
    ends = np.array([-1.0] * 5 + [1]), np.array([2.0] * 5 + [1])
    return Linear(cost, *ends, np.arange(6) < 5, Rows(sparse.csr_array(matrix), lower, upper))


def solutions(linear):
    points = np.array(list(product(*[range(-1, 3)] * 5, [1])), dtype=float)
    sums = points @ linear.rows.matrix.toarray().T
    fit = (sums >= linear.rows.lower - 1e-6) & (sums <= linear.rows.upper + 1e-6)
    inside = (points >= linear.lower) & (points <= linear.upper)
    return points[fit.all(axis=1) & inside.all(axis=1)]


def least(linear):
    return (solutions(linear) @ linear.cost).min(initial=np.inf)


@any_magnitude
@pytest.mark.parametrize("integer", [True, False])
def test_propagation_narrows_the_ranges_and_keeps_every_solution(huge, integer):
    narrowed = 0
    for seed in SEEDS:
        linear = whole_numbers(seed, huge)
        linear = replace(linear, integer=linear.integer & integer)
        tight = propagate(program_of(linear), linear)
        assert len(solutions(linear)) == (len(solutions(tight)) if tight else 0), seed
        narrowed += tight is None or (tight.upper - tight.lower).sum() < 15
    assert narrowed > len(SEEDS) / 2


@any_magnitude
@pytest.mark.parametrize("dual_fixing", [True, False])
def test_presolve_drops_rows_and_keeps_the_optimum(huge, dual_fixing):
    shorter, wrong = 0, []
    for seed in SEEDS:
        linear = whole_numbers(seed, huge)
        reduced = presolve(program_of(linear), dual_fixing=dual_fixing)
        found = least(reduced.linear) if reduced else np.inf
        if found != least(linear):
            wrong.append(seed)
        shorter += reduced is not None and len(reduced.linear.rows) < len(linear.rows)
    assert not wrong
    assert shorter > len(SEEDS) / 4


@any_magnitude
def test_the_dual_bound_is_close_below_the_optimum(huge):
    """The huge number is a price or a limit that never matters, so SciPy need not see it."""
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        matrix, limits = random.uniform(0.1, 3, (4, 6)), random.uniform(2, 6, 4)
        cost, upper = random.uniform(-5, -1, 6), random.uniform(0.5, 3, 6)
        cost[0], upper[1] = huge, np.inf
        optimum = linprog(cost[1:], matrix[:, 1:], limits, bounds=[(0, u) for u in upper[1:]]).fun
        upper[1] = max(huge, 60)
        rows = Rows(sparse.csr_array(matrix), np.full(4, -np.inf), limits)
        scaled = Scaling(Linear(cost, np.zeros(6), upper, np.zeros(6, bool), rows)).linear
        lp = Lp(scaled, monitor())
        assert lp.solve() is not None, seed
        assert 1.001 * optimum <= lp.dual_bound() / scaled.cost_scale <= optimum + 1e-7, seed


def two_plans(seed, mass):
    """Two products in two periods: 4 amounts, their 4 times, 2 rates, and the constant."""
    random = np.random.default_rng(seed)
    matrix = np.zeros((4, 11))
    matrix[0, [0, 1]] = matrix[1, [2, 3]] = matrix[2, [4, 6]] = matrix[3, [5, 7]] = 1
    limits = mass * np.array([*random.uniform(4, 9, 2), *random.uniform(3, 8, 2)])
    cost = np.array([*random.uniform(-5, -1, 4) / mass, *[0] * 7])
    lower, upper = np.array([0] * 8 + [0.5, 0.5, 1]), [6 * mass] * 4 + [18 * mass] * 4 + [3, 3, 1]
    rows = Rows(sparse.csr_array(matrix), np.full(4, -np.inf), limits)
    terms = {"result": np.arange(4, 8), "amount": np.arange(4), "rate": np.array([8, 8, 9, 9])}
    linear = Linear(cost, lower, np.array(upper, dtype=float), np.zeros(11, bool), rows)
    return program_of(linear, Bilinears(**terms, factor=np.ones(4)))


@pytest.mark.parametrize("mass", [1, 1e4, 1e9])
def test_a_lagrangian_cut_holds_the_least_that_any_plan_weighs(mass):
    checked = 0
    for seed in range(10):
        program = two_plans(seed, mass)
        cuts = LagrangianCuts(program, program.linear, monitor())
        cuts.add(np.array([0] * 8 + [1.5, 2, 1]))
        cuts.evaluate(dict.fromkeys([8, 9], (0.5, 1.5, 3)))
        for cut in cuts.cuts:
            first, total = 2 * (cut.rate - 8), program.linear.rows.upper[cut.rate - 8]
            most = min(total, 6 * mass)
            corners = [(0, 0), (most, 0), (0, most), (most, total - most), (total - most, most)]
            for rate, claimed in cut.least.items():
                points = np.zeros((len(corners), 11))
                points[:, first : first + 2] = corners
                points[:, 4:8] = rate * points[:, :4]
                true = min(sum(w * point[c] for c, w in cuts.left_side(cut)) for point in points)
                assert true - 1e-5 <= claimed <= true + 1e-9, seed
                checked += true < 0
    assert checked
