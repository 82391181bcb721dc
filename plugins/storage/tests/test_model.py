import math

import pytest

import batchfw
from batchfw.sdk import Factor, Tuned
from plugins.storage.tests.plants import plant, pump, random_plant, solve, stage, tank


def volume_of(*tanks, **how):
    return solve(plant(*tanks, **how)).item("tank").size


def fixed_batches():
    """Batches of exactly 12 and 4, at exactly the demanded rate."""
    return [stage("first", 12, size=12), stage("second", 4, size=4)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"rule": "twice"}, 24),
        ({"rule": "sum"}, 16),
        ({"rule": "exact"}, 8),
        ({"rule": "exact", "max_ratio_term": 2}, 8),
        ({"rule": "exact", "fill_rate": 20, "draw_rate": 20}, 8),
        ({"rule": "exact", "fill_rate": 20, "draw_rate": 2}, 10.8),
        ({"rule": "exact", "fill_rate": 1.5, "draw_rate": 1.5}, 4),
        ({"rule": "exact", "opening_stock": 4}, 8),
        ({"rule": "exact", "opening_stock": 5}, 9),
        ({"rule": "sum", "opening_stock": 30}, 30),
        ({"rule": "flexible", "disturbances": {"inflow": {"late": 4}}}, 12),
        ({"rule": "flexible", "disturbances": {"inflow": {"late": 4.5}}}, 16),
        ({"rule": "flexible", "disturbances": {"outflow": {"under": 0.5}}}, 10),
    ],
)
def test_the_volume_under_each_rule(keys, expected):
    assert volume_of(tank(**keys), stages=fixed_batches()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("rule", "expected"), [("twice", 12), ("exact", 4)])
def test_a_size_factor_that_the_optimiser_tunes(rule, expected):
    factor = Factor(Tuned("dilution", 0.5, 2, lambda result: 0.5))
    size = volume_of(tank(rule=rule, size_factor=factor), stages=fixed_batches())
    assert size == pytest.approx(expected, rel=1e-6)


def test_a_tank_lowers_the_cost_only_if_it_is_cheap_enough():
    without = solve(plant(tank()), plugins=[]).objective
    assert solve(plant(tank())).objective < without - 10
    dear = solve(plant(tank(cost=1000)))
    assert dear.objective == pytest.approx(without) and len(dear.equipment) == 2


def test_a_tank_saves_the_time_of_emptying_through_a_filter():
    stages = [stage("first", 10), pump("filter", size=2)]
    assert solve(plant(stages=stages)).item("first").size == pytest.approx(20)
    assert solve(plant(tank(), stages=stages)).item("first").size == pytest.approx(10)


@pytest.mark.parametrize(
    ("into", "out", "solver"),
    [(7, 1, "highs"), (7, 1, "scip"), (1, 40, "highs"), (211, 50, "highs")],
)
def test_a_ratio_of_large_terms_gets_its_exact_volume(into, out, solver):
    prices = {"cost": {"coefficient": 1, "exponent": 0.7}, "min_fill": 1}
    stages = [stage("first", 1, size=into, **prices), stage("second", 1, size=out, **prices)]
    candidate = tank(rule="exact", size={"min": 1, "max": 900})
    result = solve(
        plant(candidate | {"cost": {"coefficient": 10, "exponent": 0.7}}, stages=stages), solver
    )
    # 39.96 for 7 to 1
    assert result.objective == pytest.approx(into**0.7 + out**0.7 + 10 * (into + out - 2) ** 0.7)


def test_a_built_problem_is_refined_unless_it_may_have_been_edited():
    stages = [stage("first", 1, size=7, min_fill=1), stage("second", 1, size=1, min_fill=1)]
    loaded = batchfw.load(plant(tank(rule="exact"), stages=stages))
    untouched, edited = batchfw.build(loaded), batchfw.build(loaded)
    best = batchfw.solve(untouched)
    log_size = untouched.model.variables["log_size"].solution.sel(equipment="tank")
    assert best.status == "optimal" and math.exp(log_size) == pytest.approx(6)
    edited.model.add_constraints(edited.model.variables["log_size"] <= 3)
    result = batchfw.solve(edited)
    assert result.status == "feasible" and "exact or flexible tanks" in result.notes[0]
    assert result.bound <= best.objective * (1 + 1e-6) < result.objective


def test_a_tank_too_small_for_any_listed_ratio_is_not_infeasible():
    stages = [stage("first", 1, size=7, min_fill=1), stage("second", 1, size=1, min_fill=1)]
    assert volume_of(tank(rule="exact", size=6), stages=stages) == 6
    assert solve(plant(tank(rule="exact", size=5.9), stages=stages)).status == "infeasible"


def test_a_least_size_that_the_file_does_not_give_withdraws_the_proof():
    candidate = tank(rule="exact", required=True, size={"max": 1e10}, max_batch_ratio=1)
    candidate["cost"] = {"coefficient": 1, "exponent": 0.1}  # so that next to nothing has a price
    result = batchfw.solve(batchfw.load(plant(candidate)))
    assert result.status == "feasible" and "give it a `min`" in result.notes[0]


def test_the_batch_ratio_is_limited():
    result = solve(plant(tank(rule="exact", max_batch_ratio=2)))
    assert [row["batch"] for row in result.rows("batches")] == pytest.approx([12, 6])


def test_equal_units_between_two_continuous_sections():
    units = stage("first", 12, out_of_phase={"min": 3, "max": 3})
    feed = tank(name="feed", after="inlet", rule="exact", required=True, draw_rate=5)
    product = tank(rule="exact", required=True, fill_rate=8)
    result = solve(plant(feed, product, stages=[pump("inlet"), units, pump("outlet")]))
    sizes = [result.item(name).size for name in ("first", "feed", "tank")]
    assert sizes == pytest.approx([4, 4 * (1 - 1 / 5), 4 * (1 - 1 / 8)], rel=1e-5)
    assert not result.notes


def test_equal_batches_need_a_tank_when_a_filter_slows_one_side():
    stages = [stage("first", 12), pump("filter", size=2), stage("second", 6)]
    result = solve(plant(tank(rule="exact", required=True, max_batch_ratio=1), stages=stages))
    assert result.item("tank").size == pytest.approx(12)
    assert result.rows("tank_flows")[0]["draw_rate"] == pytest.approx(2)


def test_vessel_margin_and_cycle_steps_bind_without_any_tank():
    result = solve(plant(vessel_margin=0.1, cycle_times={"step": 5, "max": 40}))
    assert result.item("first").size == pytest.approx(15 * 1.1)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (plant(tank(required=True, fill_rate=0.5)), "pump of tank moves 0.5 L/h"),
        (plant(tank(required=True, size=10)), "twice the larger batch in at most 10 L"),
        (plant(cycle_times={"step": 5, "max": 10}), "multiples of 5 h, up to 10 h"),
    ],
)
def test_an_impossible_demand_is_named(data, reason):
    result = solve(data)
    assert result.status == "infeasible" and reason in " ".join(result.explanation)


@pytest.mark.parametrize("seed", range(2, 8))
def test_the_solvers_agree_and_the_simulation_passes_on_any_mix_of_keys(seed):
    first, second = (solve(random_plant(seed), solver) for solver in ("highs", "scip"))
    assert first.verified and first.objective == pytest.approx(second.objective, rel=1e-5)


def test_a_batch_that_no_vessel_holds_may_fill_the_tank():
    """The second stage needs batches of 2700, and the only vessel holds 1."""
    stages = [stage("first", 0.001, size=1), stage("second", 3, size=1, size_factor=0)]
    data = plant(tank(rule="sum", size={"min": 1, "max": 1e4}), stages=stages)
    result = solve(data | {"products": {"A": {"demand": 900_000}}})
    assert result.item("tank").size == pytest.approx(2700.9, rel=1e-5)


def test_a_huge_max_does_not_force_a_volume_on_a_required_tank():
    stages = [stage("first", 12, size=12), stage("second", 12, size=12)]
    candidate = tank(rule="exact", required=True, size={"max": 1e12}, max_batch_ratio=1)
    result = batchfw.solve(batchfw.load(plant(candidate, stages=stages)))
    assert (result.status, result.item("tank").size) == ("optimal", pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize("rule", ["twice", "sum", "exact"])
@pytest.mark.parametrize("periods", [0, 2])
def test_a_product_that_is_not_made_sizes_no_tank(rule, periods):
    """The least batch of B would fill the tank 40 times over."""
    small = tank(rule=rule, size=25, required=True, size_factor={"A": 1, "B": 250_000})
    small["fill_rate"] = 100
    data = plant(small, stages=fixed_batches())
    data["products"]["B"] = {"demand": 0}
    if periods:
        del data["horizon"]
        plan = {"periods": {"count": periods, "hours": 500}, "price": 1, "max_demand": 500}
        data |= {"plugins": ["storage", "multiperiod"], "multiperiod": plan, "products": ["A", "B"]}
    result = solve(data)
    assert result.status == "optimal"
    assert sum(row["amount"] for row in result.rows("production")) == pytest.approx(1000)
    assert {row["product"] for row in result.rows("tank_flows")} == {"A"}


def test_a_batch_ratio_counts_if_any_configuration_has_batches():
    data = plant(tank(max_batch_ratio=2), stages=[stage("first", 12), pump("second")])
    assert any("`max_batch_ratio`" in n for n in batchfw.build(batchfw.load(data)).plant.notices)
    other = {"name": "in batches", "stages": [stage("press", 4)]}
    data["series_duplication"] = {"operations": [{"stage": "second", "configurations": [other]}]}
    data["plugins"].append("series_duplication")
    assert not batchfw.build(batchfw.load(data)).plant.notices
