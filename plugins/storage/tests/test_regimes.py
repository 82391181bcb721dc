"""The two volumes of each regime, and the bound that they give, against single designs."""

import random
from fractions import Fraction as F
from itertools import product

import pytest

import batchfw
from batchfw_storage import volume
from batchfw_storage.duty import Duty, Flow, Upset
from batchfw_storage.levels import worst_levels
from batchfw_storage.ratios import Ratios, up_to
from batchfw_storage.regimes import Regime, Sizing
from batchfw_storage.spec import Disturbances, Tank
from plugins.storage.tests.plants import plant, pump, solve, stage, tank


def simulated(duty, upset):
    """The highest level at the earliest safe lag."""
    lowest, highest = worst_levels(duty, volume.least_lag(duty, upset), upset)
    assert lowest >= 0
    return max(highest, duty.stock + upset.surplus)


def test_every_ratio_lies_in_one_part_whose_terms_are_no_larger():
    parts = [finer for part in up_to(4) for finer in part.towards(2**0.5)]
    for ratio in {F(a, b) for a, b in product(range(1, 30), repeat=2)}:
        terms = ratio.numerator, ratio.denominator
        (part,) = [
            p for p in parts if p.low == p.high == terms or p.ends[0] < float(ratio) < p.ends[1]
        ]
        assert part.terms[0] <= terms[0] and part.terms[1] <= terms[1]
    assert Ratios((17, 12), (17, 12)) in parts


@pytest.mark.parametrize("seed", range(4))
def test_any_design_in_a_regime_lies_between_its_two_volumes(seed):
    rng = random.Random(seed)
    stated = Disturbances(inflow={"under": 0.25 * (seed % 2)}, outflow={"under": 0.5 * (seed // 2)})
    sizing, parts = Sizing(Tank(**tank()), stated), up_to(3)
    for _ in range(150):
        ratio = F(rng.randint(1, 6), rng.randint(1, 6))
        into, out = F(ratio.numerator), F(ratio.denominator)
        at = {name: F(rng.randint(0, 16), 16) for name in ("inflow", "outflow", "stock", "drift")}
        ranges = {
            name: (max(x - rng.choice([0.01, 0.4]), 0.0), min(x + rng.choice([0.01, 0.4]), 1.0))
            for name, x in at.items()
        }
        ranges |= {name: (ranges[name][0], at[name] + 0.3) for name in ("stock", "drift")}
        part = next(p for p in parts if p.meets(float(ratio), float(ratio)))
        duty = Duty(Flow(into, at["inflow"]), Flow(out, at["outflow"]), F(1), at["stock"] * into)
        upset = Upset(**vars(Upset.of(stated, into, out)) | {"late": at["drift"] * into})
        extra = duty.stock if part.is_single else upset.late
        least, safe = (
            max(room.inflow * into + room.outflow * out + extra, duty.stock + upset.surplus)
            for room in sizing.bracket(Regime(part, ranges))
        )
        assert least - 1e-6 <= simulated(duty, upset) <= safe + 1e-6


@pytest.mark.parametrize(
    ("keys", "solver"),
    [
        ({}, "scip"),
        ({"fill_rate": 2, "draw_rate": 8}, "highs"),
        ({"opening_stock": 3}, "highs"),
        ({"rule": "flexible", "disturbances": {"inflow": {"late": 1.5}}}, "highs"),
    ],
)
def test_no_batches_on_a_grid_beat_the_proved_design(keys, solver):
    """The stages want batches of 15 and 2, a ratio that is not listed."""
    candidate = tank(rule="exact", required=True) | keys
    data = plant(candidate, stages=[stage("first", 15), stage("second", 2)])
    result = batchfw.solve(batchfw.load(data), solver=solver)
    busy = [1 / F(keys[key]) if key in keys else F(0) for key in ("fill_rate", "draw_rate")]
    upset, costs = Upset(late=F(3, 2) if "disturbances" in keys else F(0)), []
    for into, out in product((F(n, 2) for n in range(30, 35)), (F(n, 14) for n in range(28, 36))):
        duty = Duty(Flow(into, busy[0]), Flow(out, busy[1]), F(1), F(keys.get("opening_stock", 0)))
        costs.append(10 * into**0.7 + 10 * out**0.7 + volume.least_volume(duty, upset) ** 0.7)
    assert result.status == "optimal" and result.bound <= min(costs) * (1 + 1e-7)
    assert result.objective == pytest.approx(min(costs), rel=2e-3)


def test_the_slowest_stage_before_a_tank_lets_more_flow_straight_through():
    stages = [stage("first", 10), pump("quick", size=8), pump("slow", size=4), pump("outlet")]
    result = solve(
        plant(tank(after="slow", rule="exact", required=True, fill_rate=9), stages=stages)
    )
    batch = 10 / (1 - 1 / 4)
    assert result.item("tank").size == pytest.approx(batch * (1 - 1 / 4), rel=1e-5)


@pytest.mark.parametrize("rule", ["sum", "exact"])
def test_cycle_times_do_not_bind_a_product_that_is_not_made(rule):
    stages = [stage("first", {"A": 12, "B": 100}), stage("second", 4)]
    data = plant(tank(rule=rule, required=True), stages=stages, cycle_times={"step": 4, "max": 24})
    alone = solve(data | {"stages": [stage("first", 12), stages[1]]})
    data["products"]["B"] = {"demand": 0}
    assert solve(data).objective == pytest.approx(alone.objective)


@pytest.mark.parametrize("required", [True, False])
def test_the_flow_between_two_tanks_is_steady(required):
    """Each holds its own batch, less what flows through its pump meanwhile."""
    stages = [stage("first", 12), pump("filter", size=1), stage("second", 4)]
    before = tank(rule="exact", required=required, fill_rate=4)
    after = tank(name="feed", after="filter", rule="exact", required=required, draw_rate=2)
    result = solve(plant(before, after, stages=stages))
    assert [result.item(name).size for name in ("tank", "feed")] == pytest.approx([9, 2], rel=1e-5)
