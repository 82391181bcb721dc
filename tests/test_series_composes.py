"""Series and recipes beside the other plugins, in one model."""

import numpy as np
import pytest

import batchfw
from plugins.series_duplication.tests.plants import (
    CASCADE,
    DEMAND,
    HORIZON,
    SPLIT,
    best_cascade,
    in_series,
    line_cost,
    solve,
)
from plugins.storage.tests.plants import plant, pump, stage, tank

TANK = {
    "after": "reactor",
    "size": {"min": 100, "max": 50_000},
    "cost": {"coefficient": 20, "exponent": 0.5},
    "size_factor": 1,
}
SLOW = {"stages.reactor.time": 80, "series_duplication.operations.reactor.in_series": 3}


def site(width):
    """One row of units, each 2 m wide."""
    return {"site": [width, 2], "default_footprint": [2, 2], "pipe_cost": {"per_length": 10}}


def seasons(price):
    periods = [{"name": name, "hours": HORIZON / 2} for name in ("winter", "summer")]
    return {"periods": periods, "price": price, "max_demand": DEMAND / 2}


def cost_with_a_tank(units, size_factor, time, dryer_factor):
    """With one dryer, each side of the tank runs at its own smallest batch."""
    tank = 20 * (2 * DEMAND / HORIZON * np.maximum(time, 7)) ** 0.5
    return (
        line_cost([(units, 300, size_factor, time)]) + line_cost([(1, 900, dryer_factor, 7)]) + tank
    )


def test_a_site_too_small_for_another_unit_shortens_the_series():
    roomy, cramped = (solve(SPLIT, SLOW, layout=site(width)) for width in (8, 7))
    assert (in_series(roomy), in_series(cramped)) == (3, 2)
    for result, n in ((roomy, 3), (cramped, 2)):
        equipment = line_cost([(n, 300, 3, 80 / n), (1, 900, 2, 7)])
        assert result.status == "optimal"
        assert result.objective == pytest.approx(equipment + n * 2 * 10, rel=1e-4)


def test_a_tank_follows_the_series_and_makes_it_needless():
    result = solve(SPLIT, SLOW, storage={"tanks": [TANK]})
    cost, units = min((cost_with_a_tank(n, 3, 80 / n, 2), n) for n in (1, 2, 3))
    assert result.objective == pytest.approx(cost, rel=1e-4)
    assert in_series(result) == units < in_series(solve(SPLIT, SLOW))


def test_a_tank_stands_after_the_last_stage_of_a_train():
    two = {"series_duplication.operations.reactor.only": "2 in series"}
    result = solve(SPLIT, SLOW | two, storage={"tanks": [TANK]})
    assert result.keyed("stages")["reactor 2 of 2",]["tank_after"] == "reactor tank"


def test_a_series_serves_a_plan():
    """At this price everything that can be sold is made, so the plant is that of fixed demand."""
    result, fixed = solve(SPLIT, multiperiod=seasons(5)), solve(SPLIT)
    assert result.objective == pytest.approx(5 * DEMAND - fixed.objective, rel=1e-4)
    assert in_series(result) == in_series(fixed) > 1


def test_a_recipe_serves_a_plan():
    result = solve(CASCADE, {"solve.gap": 1e-3}, multiperiod=seasons(5))
    cost, units, _ = best_cascade()
    assert result.bound >= 5 * DEMAND - cost - 1
    assert result.objective == pytest.approx(5 * DEMAND - cost, rel=1e-4)
    assert in_series(result) == units


def test_a_tank_changes_the_best_recipe():
    result = solve(CASCADE, {"stages.dryer.out_of_phase": 1}, storage={"tanks": [TANK]})
    x = np.linspace(0.3, 0.98, 100_001)
    cost = min(
        (
            cost_with_a_tank(n, 3, 1 + ((1 - x) ** (-1 / n) - 1) / 0.1, 2 / x)
            + DEMAND * (1 / x - 1)
        ).min()
        for n in (1, 2, 3)
    )
    assert cost < best_cascade()[0]
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, rel=1e-4))


def test_a_small_site_changes_the_cascade_and_its_recipe():
    result = solve(CASCADE, layout=site(6) | {"pipe_cost": {}})
    cost, units, conversion = best_cascade(lengths=(1, 2))
    assert in_series(result) == units < best_cascade()[1]
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, rel=1e-4))
    assert result.keyed("recipe")["A", "x"]["value"] == pytest.approx(conversion, abs=0.01)


@pytest.mark.parametrize("without", [[], ["first-guess"]])
def test_a_recipe_on_a_site_with_many_ways_to_place_the_units(without):
    layout = site(4) | {"site": [4, 4], "pipe_cost": {}}
    result = solve(CASCADE, {"solve.without": without}, layout=layout)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(best_cascade()[0], rel=1e-4),
    )


def with_alternative(data, *stages):
    operation = {"stage": "second", "configurations": [{"name": "other", "stages": list(stages)}]}
    data = data | {"series_duplication": {"operations": [operation]}}
    return batchfw.load(data, plugins=["storage", "series_duplication"])


def test_an_instant_pump_does_not_force_a_slower_stage_beside_the_tank():
    stages = [stage("first", 12, size=12), stage("second", 12, size=12)]
    candidate = tank(rule="exact", required=True, size=20, draw_rate=1e12, max_batch_ratio=1)
    other = pump("pump", cost=50), stage("third", 4, size=12)
    result = batchfw.solve(with_alternative(plant(candidate, stages=stages), *other))
    assert (result.status, in_series(result, "second")) == ("optimal", 1)


def test_a_product_that_only_an_alternative_brings_through_a_tank_needs_a_volume():
    stages = [stage("first", 12), stage("second", 4, skip=["B"])]
    data = plant(tank(size_factor={"A": 1, "B": 0}), stages=stages)
    data["products"]["B"] = {"demand": 100}
    with pytest.raises(batchfw.InputError, match="is 0 for B"):
        batchfw.solve(with_alternative(data, stage("third", 4)))
