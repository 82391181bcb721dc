"""The speed-ups of a plan keep its optimum, whatever a plugin or an edit adds."""

import math
from functools import cache

import pytest

import batchfw
from benchmarks.working_plants import five_plugin_line
from core.tests.line import brute_force
from core.tests.line.plants import load, solve, two_stages
from core.tests.solve.plugins import Market, Rows, reactor_is


@cache
def campaign_plan(seed, *without):
    plant = five_plugin_line(2, 1, 2, seed) | {"plugins": ["multiperiod", "scheduling"]}
    plant["stages"][0]["size"] = [2500, 6300]
    return batchfw.solve(batchfw.load(plant | {"solve": {"without": list(without)}}))


@pytest.mark.parametrize(
    "speedup", ["decomposition", "shared-batches", "pace-ceiling", "campaign-bounds"]
)
@pytest.mark.parametrize("seed", [2])
def test_a_plan_with_campaigns_has_the_same_optimum_without(seed, speedup):
    on, off = campaign_plan(seed), campaign_plan(seed, speedup)
    assert (on.status, off.status) == ("optimal", "optimal")
    assert on.objective == pytest.approx(off.objective, rel=1e-4)


def market():
    return Market(1, products=["A"], periods=2)


def cap_batches(*periods):
    def write(problem):
        for period in periods:
            problem.require("cap", problem.line.stages[0].log_batch["A", period] <= math.log(50))

    return write


def capped(*periods, without=()):
    plugins = {"market": market(), "cap": Rows(cap_batches(*periods))}
    return solve(two_stages(), plugins=plugins, without=without)


def test_a_cap_on_one_periods_batch_leaves_the_other_free():
    one, plain = capped("t0"), capped("t0", without=["shared-batches"])
    assert (one.status, one.objective) == ("optimal", pytest.approx(plain.objective, rel=1e-4))
    assert one.objective > capped("t0", "t1").objective + 1000


def test_the_same_cap_as_an_edit_gives_no_false_proof():
    problem = batchfw.build(load(two_stages(), plugins={"market": market()}))
    batch = problem.model.variables["log_batch"].sel(period="t0")
    problem.model.add_constraints(batch <= math.log(50))
    result, best = batchfw.solve(problem), capped("t0").objective
    assert result.verified
    assert result.bound is None or result.bound >= best - 1e-6 * abs(best)


def idle_line():
    """Its stages need at most 0.06 h/kg, and its horizon allows 6."""
    full = {"min_fill": 0.9}
    return two_stages(full, full, products={"A": {"demand": 1000}})


def reward_slowness(problem):
    (log_pace,) = problem.line.log_hours_per_kg.values()
    problem.ledger.add_cost("extra", -1000 * log_pace)
    return [log_pace]


SLOWEST = 40_000 - 1000 * math.log(6)


def test_a_reward_for_slowness_lifts_the_ceiling_on_the_pace():
    plugin = Rows(reward_slowness, lambda _: -1000 * plugin.values[0])
    result = solve(idle_line(), plugins={"slow": plugin})
    assert (result.status, result.objective) == ("optimal", pytest.approx(SLOWEST, rel=1e-4))


def test_the_same_reward_as_an_edit_gives_no_false_proof():
    problem = batchfw.build(load(idle_line()))
    pace = problem.model.variables["log_hours_per_kg"]
    problem.model.objective = problem.model.objective.expression - 1000 * pace.sum()
    result = batchfw.solve(problem)
    assert result.verified
    assert result.bound is None or result.bound <= SLOWEST * (1 + 1e-6)


@pytest.mark.parametrize("without", [[], ["decomposition"]])
def test_a_plugin_may_tie_the_plan_to_the_design(without):
    """The best reactor loses its licence for the first period."""
    data, open_market, closed = two_stages(), market(), market()
    closed.offers["A", "t0"] = (0, 0)
    designs = list(brute_force.designs(data))
    best = max(designs, key=lambda design: open_market.profit(data, design))
    _, turns, (size,) = best[0]

    def write(problem):
        made = problem.production["A", "t0"]
        problem.require("licence", made <= 0, when=[reactor_is(problem, size, turns)])

    profit = max((closed if d[0] == best[0] else open_market).profit(data, d) for d in designs)
    assert profit < open_market.profit(data, best)
    result = solve(data, plugins={"market": open_market, "licence": Rows(write)}, without=without)
    assert (result.status, result.objective) == ("optimal", pytest.approx(profit, rel=1e-4))
