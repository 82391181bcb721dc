"""The line's optimum against a published figure, enumeration and scipy."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

import batchfw
from core.tests.line import brute_force
from core.tests.line.plants import in_other_units, random_line, solve, two_stages

both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def assert_optimum(result, cost):
    assert (result.status, result.verified) == ("optimal", True)
    assert result.objective == pytest.approx(cost, rel=2e-6)
    assert result.bound <= cost * (1 + 1e-7)


@both_solvers
def test_two_product_plant_of_kocis_and_grossmann(solver):
    result = batchfw.solve(batchfw.load_example("two-product"), solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(167_427.66, abs=0.01)
    assert [item.copies for item in result.equipment] == [2, 2, 1]
    assert [item.size for item in result.equipment] == pytest.approx([9000 / 7, 13500 / 7, 2500])


@both_solvers
@pytest.mark.parametrize("seed", range(6))
def test_catalogue_plants_agree_with_enumeration(seed, solver):
    data = random_line(seed)
    assert_optimum(solve(data, solver, gap=1e-6), brute_force.least_cost(data))


@both_solvers
def test_feasibility_agrees_with_enumeration_at_the_edge_of_the_horizon(solver):
    data = random_line(2)
    paces = filter(None, (brute_force.rates(data, d) for d in brute_force.designs(data)))
    least = min(sum(data["products"][p]["demand"] * r[p][0] for p in r) for r in paces)
    roomy = data | {"horizon": least * 1.0001}
    assert_optimum(solve(roomy, solver, gap=1e-6), brute_force.least_cost(roomy))
    assert solve(data | {"horizon": least * 0.9999}, solver).status == "infeasible"


@pytest.mark.parametrize(
    ("reactor", "dryer", "top"),
    [
        ({"in_phase": 3, "size": [300], "out_of_phase": 3}, {}, {}),
        ({}, {"size_factor": 1, "min_fill": 0.6}, {}),
        ({"time_per_kg": 0.01}, {}, {}),
        ({"cost_per_batch": 200}, {}, {}),
        ({"cost_per_batch": 200}, {}, {"capital_charge": 10}),
        ({"cost": {"coefficient": 20, "fixed": 30000}}, {}, {}),
        ({"size": 1000, "existing": True}, {}, {}),
        ({}, {"skip": ["B"]}, {"products": {"A": {"demand": 2e5}, "B": {"demand": 3e5}}}),
    ],
    ids=["in phase", "fill", "growing", "per batch", "charge", "fixed", "existing", "skip"],
)
def test_each_feature_changes_the_optimum_as_enumeration_says(reactor, dryer, top):
    data = two_stages(reactor, dryer, **top)
    assert brute_force.least_cost(data) != brute_force.least_cost(two_stages())
    assert_optimum(solve(data, gap=1e-6), brute_force.least_cost(data))


def cost_by_scipy(data, copies):
    """With the copies fixed, the plant is convex in the logs of sizes, batches and paces."""
    stages, products = data["stages"], data["products"]
    ranges = [i["size"] for stage in stages for i in brute_force.items(stage)]
    ends = [(r["min"], r["max"]) if isinstance(r, dict) else (r, r) for r in ranges]
    ends = np.log([*ends, *[(1, 1e4), (1e-4, 1)] * len(products)])

    def cost_and_slacks(logs):
        values = iter(np.exp(logs))
        design = [
            (*pair, [next(values) for _ in brute_force.items(stage)])
            for stage, pair in zip(stages, copies, strict=True)
        ]
        cost, hours, ratios = brute_force.capital(data, design), 0, []
        for name, product in products.items():
            batch, pace, way = next(values), next(values), brute_force.route(data, design, name)
            times, running = brute_force.per_kg(way, name, batch)
            ratios += [pace / time for time in times]
            for least, most in brute_force.batch_ranges(way, name):
                ratios += [most / batch, *([batch / least] if least else [])]
            cost, hours = cost + running * product["demand"], hours + pace * product["demand"]
        return math.log(cost), np.log([*ratios, data["horizon"] / hours])

    found = minimize(
        lambda logs: cost_and_slacks(logs)[0],
        ends.mean(axis=1),
        method="SLSQP",
        bounds=ends,
        constraints={"type": "ineq", "fun": lambda logs: cost_and_slacks(logs)[1]},
        options={"ftol": 1e-11, "maxiter": 60},
    )
    return math.exp(found.fun) if cost_and_slacks(found.x)[1].min() > -1e-7 else math.inf


@pytest.mark.parametrize("seed", range(3))
def test_continuous_plants_agree_with_scipy(seed):
    data = random_line(seed, continuous=True)
    choices = itertools.product(*map(brute_force.copies, data["stages"]))
    cost = min(cost_by_scipy(data, copies) for copies in choices)
    for solver in ("highs", "scip"):
        assert_optimum(solve(data, solver, gap=1e-6), cost)


@both_solvers
@pytest.mark.parametrize(("mass", "money"), [(1e-3, 1e-3), (1e6, 1e-3), (1e-3, 1e6), (1e6, 1e6)])
def test_the_answer_does_not_depend_on_units(mass, money, solver):
    data = random_line(0)
    result = solve(in_other_units(data, mass, money), solver, gap=1e-6)
    assert_optimum(result, brute_force.least_cost(data) * money)


def test_the_summary_names_batches_and_bottlenecks():
    (row,) = solve(two_stages({}, {"size": [2000], "time": 5})).rows("batches")
    assert (row["batch"], row["cycle_time"]) == pytest.approx((1000 / 3, 6))
    assert (row["size_limit"], row["bottleneck"]) == ("reactor", "reactor")


@both_solvers
def test_uncharged_capital_is_still_priced_truly(solver):
    stage = {"size": {"min": 100, "max": 9000}, "cost": {"coefficient": 200, "exponent": 0.6}}
    result = solve(two_stages(stage | {"cost_per_batch": 5}, stage, capital_charge=0), solver)
    assert result.objective == pytest.approx(5 * 300000 / 3000)
    units = sum(item.copies for item in result.equipment)
    assert result.investment == pytest.approx(units * 200 * 9000**0.6)
