"""Multipurpose plants with storage, layout and a plan over periods."""

from pathlib import Path

import pytest

import batchfw
from plugins.scheduling.tests.network.plants import plant, two_steps

VARIANTS = Path(__file__).parents[1] / "examples" / "multipurpose"
both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def optimum(loaded, solver="highs"):
    result = batchfw.solve(loaded, solver=solver)
    assert (result.status, result.verified) == ("optimal", True)
    return result


def names(result):
    return {item.name for item in result.equipment}


@both_solvers
def test_the_site_changes_the_first_plant(solver):
    common = {"1b", "2a", "V1", "V2", "V5", "V6"}
    free = optimum(
        batchfw.load_example("multipurpose-1", plugins=["scheduling", "storage"]), solver
    )
    assert (free.objective, names(free)) == (pytest.approx(73_000), common | {"1a"})
    placed = optimum(batchfw.load_example("multipurpose-1"), solver)
    assert (placed.objective, names(placed)) == (pytest.approx(77_000), common | {"1c"})


@pytest.mark.parametrize(
    ("variant", "cost", "solver"), [("l-shaped", 77_000, "scip"), ("spaced", 80_500, "highs")]
)
def test_variants_of_the_first_plant(variant, cost, solver):
    result = optimum(batchfw.load(VARIANTS / f"{variant}.yaml"), solver)
    assert result.objective == pytest.approx(cost)


@both_solvers
def test_the_cheapest_plant_does_not_fit_the_site(solver):
    path = VARIANTS / "fixed-plant.yaml"
    unplaced = optimum(batchfw.load(path, plugins=["scheduling"]), solver)
    assert unplaced.objective == pytest.approx(73_000)
    result = batchfw.solve(batchfw.load(path), solver=solver)
    assert result.status == "infeasible"
    assert any(all(w in reason for w in ("1a", "8", "6 m")) for reason in result.explanation)


def test_the_second_plant():
    result = optimum(batchfw.load_example("multipurpose-2"))
    assert result.objective == pytest.approx(40_956.05, abs=0.005)
    sizes = {name: result.item(name).size for name in ("H", "St", "VV5")}
    assert sizes == pytest.approx({"H": 20, "St": 65, "VV5": 58.5}, rel=1e-5)


def test_without_storage_its_vessels_and_their_connections_go():
    first = batchfw.build(batchfw.load_example("multipurpose-1", plugins=["scheduling"]))
    assert "V4" not in first.equipment
    assert not {"C5", "C7", "C12"} & set(first.connections)
    assert batchfw.solve(first).objective == pytest.approx(73_000)


@pytest.mark.parametrize(("cost", "profit"), [(3, 17), (12, 10)])
def test_a_storage_vessel_is_built_only_if_it_pays(cost, profit):
    data = plant(two_steps(), plugins=["scheduling", "storage"])
    data["storage"] = {"vessels": [{"name": "hold", "stores": "I", "cost": cost}]}
    overrides = {"scheduling.network.materials.I.max_stock": 0}
    assert optimum(batchfw.load(data, overrides=overrides)).objective == pytest.approx(profit)


def seasons(**changes):
    """A run of 4 h makes at most 20 kg of P, from two mixes and one reaction."""
    network = two_steps(materials={"F": {"initial": 100, "cost": 0.5}})
    network["tasks"][1]["cost_per_batch"] = 3
    periods = [{"name": "low", "hours": 50, "repeats": 10}, {"name": "high", "hours": 22}]
    plan = {"periods": periods, "price": 2, "max_demand": {"P": {"low": 60, "high": 500}}}
    top = {"plugins": ["scheduling", "multiperiod"], "products": {"P": {}}}
    return plant(network, **top, multiperiod=plan | changes)


@both_solvers
def test_each_period_repeats_its_own_schedule(solver):
    result = optimum(batchfw.load(seasons(max_stock=0)), solver)
    assert [row["repeats"] for row in result.rows("network_runs")] == [10, 5]
    assert [row["amount"] for row in result.rows("production")] == pytest.approx([60, 100])
    assert [row["hours"] for row in result.rows("reserved_time")] == [40, 20]
    assert result.objective == pytest.approx(160 * (2 - 0.5) - 15 * 3)


def test_the_plan_makes_stock_ahead_of_a_busy_period():
    assert optimum(batchfw.load(seasons())).objective == pytest.approx(300 * 1.5 - 15 * 3)


def test_the_costs_of_each_run_are_discounted():
    loaded = batchfw.load(seasons(discount_rate=0.5, hours_per_year=50))
    low, high = (period.weight for period in loaded.structure.periods)
    assert high < low
    assert optimum(loaded).costs["running costs"] == pytest.approx(3 * (10 * low + 5 * high))


def test_a_repeated_schedule_cannot_live_off_its_intermediates():
    # Once, 30 kg of I in stock allows an extra reaction. Repeated, the mixer must put it back.
    overrides = {"scheduling.network.materials.I.initial": 30}
    loaded = batchfw.load(seasons(max_demand=1000), overrides=overrides)
    result = optimum(loaded)
    stocks = result.keyed("network_materials")
    assert [stocks[period, "I"]["final"] for period in ("low", "high")] == pytest.approx([30, 30])
    assert stocks["low", "P"]["made"] == pytest.approx(40)

    batches = result.tables["network_batches"]
    batches.rows.remove(next(row for row in batches.rows if row["task"] == "mix"))
    with pytest.raises(batchfw.VerificationError, match="to repeat, stock of I"):
        batchfw.verify(loaded, result)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"multiperiod.periods.low.repeats": 13}, "13 run(s) of 4 h do not fit period low"),
        ({"horizon": 30}, "1 run(s) of 30 h do not fit period high"),
        ({"scheduling.network.materials.P.price": 1}, "price: conflicts with the plan"),
        ({"products": None, "multiperiod.max_demand": 5}, "products"),
    ],
)
def test_keys_that_conflict_with_a_plan(overrides, words):
    with pytest.raises(batchfw.InputError) as caught:
        batchfw.load(seasons(), overrides=overrides)
    assert words in str(caught.value)


def test_the_first_plant_with_a_plan_and_a_site():
    plan = {"periods": {"count": 2, "hours": 80}, "price": 100, "max_demand": 800}
    plugins = ["scheduling", "storage", "layout", "multiperiod"]
    loaded = batchfw.load_example(
        "multipurpose-1", plugins=plugins, overrides={"multiperiod": plan}
    )
    assert optimum(loaded).objective == pytest.approx(2 * 2 * 800 * 100 - 77_000)
