"""Each feature on a plant small enough to work out by hand."""

import pytest
from pytest import approx

import batchfw
from plugins.multiperiod.tests.plants import column, kettle, solve, two_stages


def test_an_existing_plant_builds_stock_for_the_peak():
    result = solve(kettle(holding_cost=0.01))
    assert (result.status, result.sense) == ("optimal", "max")
    assert column(result, "made") == approx([900, 1000])
    assert column(result, "sold") == approx([400, 1500])
    assert column(result, "closing_stock") == approx([500, 0], abs=1e-3)
    assert column(result, "hours") == approx([90, 100])
    assert result.objective == approx(5 * 1900 - 0.01 * 100 * (250 + 250))


@pytest.mark.parametrize(
    ("section", "profit"),
    [
        ({"holding_cost": 0.06}, 5 * 1400),
        ({"max_stock": 200}, 5 * 1600),
        ({"max_stock": 0}, 5 * 1400),
        ({"max_production": ["unlimited", 700]}, 5 * 1700),
        ({"closing_stock": 300}, 5 * 1700),
        ({"max_demand": "unlimited", "price": [1, 5]}, 5 * 2000),
        ({"min_demand": [400, 0], "max_demand": "unlimited", "price": [1, 5]}, 400 + 5 * 1600),
        ({"opening_stock": 400, "holding_cost": [0.2, 0]}, 5 * 1400 - 20 * 200),
        ({"opening_stock": 400, "holding_cost": [0.2, 0], "charge_opening_stock": False}, 5 * 1400),
        ({"periods": [{"name": "a", "hours": 20}, {"name": "b", "hours": 120}]}, 5 * 1400),
    ],
)
def test_profit(section, profit):
    assert solve(kettle(**section)).objective == approx(profit)


def test_money_is_discounted_from_the_end_of_its_period_and_capital_is_not():
    data = kettle(max_stock=0, discount_rate=0.21, hours_per_year=200)
    data["stages"][0] |= {"existing": False, "cost": 1000, "cost_per_kg": 1}
    result = solve(data)
    assert result.objective == approx(4 * 400 / 1.1 + 4 * 1000 / 1.21 - 1000)
    assert column(result, "discount_factor", "periods") == approx([1 / 1.1, 1 / 1.21])


@pytest.mark.parametrize(("cost", "campaigns"), [(100, [True, True]), (500, [True, False])])
def test_dear_campaigns_are_merged(cost, campaigns):
    result = solve(kettle(max_demand=400, holding_cost=0.01, campaign_cost=cost))
    assert column(result, "campaign") == campaigns
    assert result.objective == approx(4000 - min(2 * cost, cost + 400))


def test_raw_material_is_bought_in_season_and_some_spoils():
    herb = {"use": 2, "price": [1, 2], "loss": 0.2, "holding_cost": 0.001}
    result = solve(kettle(max_demand=400, max_stock=0, raw_materials={"herb": herb}))
    assert column(result, "bought", "purchases") == approx([1800, 0], abs=1e-3)
    assert column(result, "lost", "purchases") == approx([0, 200])
    assert result.objective == approx(4000 - 1800 - 0.1 * 1000)


def test_a_scarce_shared_material_goes_to_the_product_that_pays_most_for_it():
    materials = {
        "acid": {"use": {"A": 1, "B": 2}, "price": 0.1, "max_supply": 300},
        "salt": {"use": {"B": 1}, "price": 0.5},
    }
    data = kettle(price={"A": 5, "B": 8}, max_demand=200, raw_materials=materials)
    result = solve(data | {"products": {"A": {}, "B": {}}})
    assert column(result, "sold", "plan_totals") == approx([400, 100])
    assert result.objective == approx(2000 + 800 - 60 - 50)


def test_factors_may_differ_by_period():
    data = kettle(max_demand="unlimited", max_stock=0)
    data["stages"][0] |= {
        "size_factor": {"A": {"winter": 2, "default": 1}},
        "time": {"A": {"winter": 10, "summer": 5}},
    }
    pump = {"name": "pump", "kind": "semicontinuous", "existing": True, "size": 1}
    data["stages"].append(pump | {"duty": {"default": {"winter": 0.2, "summer": 0.05}}})
    assert column(solve(data), "made") == approx([50 * 100 / (10 + 10), 100 * 100 / (5 + 5)])


def test_a_plant_sized_for_one_period_earns_less_than_one_designed_with_the_plan():
    together = solve(two_stages())
    demand = two_stages()["multiperiod"]["max_demand"]
    for period in (0, 2):  # the slackest and the busiest
        steady = two_stages(max_demand={product: d[period] for product, d in demand.items()})
        sized, held = solve(steady), two_stages()
        for stage in held["stages"]:
            item = sized.item(stage["name"])
            stage |= {"size": item.size, "out_of_phase": {"min": item.copies, "max": item.copies}}
        assert solve(held).objective < 0.99 * together.objective


def test_continuous_sizes_earn_at_least_what_a_catalogue_does():
    data = two_stages()
    for stage in data["stages"]:
        stage["size"] = {"min": 500, "max": 4000}
    highs, scip = solve(data, gap=1e-3), solve(data, "scip", gap=1e-3)
    assert highs.status == scip.status == "optimal"
    assert highs.objective <= scip.bound * (1 + 1e-9) and scip.objective <= highs.bound * (1 + 1e-9)
    assert highs.objective > solve(two_stages()).objective


def test_the_design_does_not_grow_with_the_periods():
    def binaries(count):
        data = two_stages(periods={"count": count, "hours": 500, "cycle": 3})
        return batchfw.build(batchfw.load(data)).model.binaries.nvars

    assert binaries(120) == binaries(3) > 0


def test_a_material_that_never_gets_dearer_is_not_stocked():
    def rows(price):
        data = kettle(raw_materials={"herb": {"use": 1, "price": price}})
        return batchfw.build(batchfw.load(data)).model.constraints

    assert "plan_needless_stock" in rows([2, 1])
    assert "plan_needless_stock" not in rows([1, 2])


def test_unused_horizon_and_demand_are_noticed_only_where_they_conflict():
    agreeing = kettle() | {"horizon": 200, "products": {"A": {"demand": 1500}}}
    assert batchfw.load(agreeing).notices == []
    horizon, demand = batchfw.load(
        agreeing, overrides={"horizon": 6000, "products.A.demand": 5000}
    ).notices
    assert "6,000 h" in horizon and "200 h" in horizon
    assert "5,000 kg" in demand and "at most 1,900 kg" in demand


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"min_demand": [400, 1500], "closing_stock": 600}, ["summer", "250 h", "200 h"]),
        ({"min_demand": [0, 1500], "max_stock": 100}, ["1,500 kg of A", "1,000 kg", "100 kg"]),
        ({"min_demand": 400, "max_production": 300}, ["winter", "`max_production` allows 300"]),
        ({"opening_stock": 900, "max_stock": 100}, ["500 kg of the opening stock", "100 kg"]),
        (
            {
                "min_demand": 400,
                "raw_materials": {"oil": {"use": 2, "price": 1, "max_supply": 700}},
            },
            ["800 kg of oil", "700 kg"],
        ),
        (
            {
                "min_demand": [0, 400],
                "max_stock": 0,
                "raw_materials": {
                    "oil": {"use": 2, "price": 1, "max_supply": [900, 0], "loss": 0.5}
                },
            },
            ["sales of A must be at least 400 kg in period summer", "the supply of oil"],
        ),
    ],
)
def test_an_impossible_plan_is_explained(section, words, solver):
    result = solve(kettle(**section), solver)
    assert result.status == "infeasible"
    for phrase in words:
        assert phrase in " ".join(result.explanation)
