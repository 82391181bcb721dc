"""Campaigns with tanks, series and periods: every timetable must survive its replay."""

import random
from collections import defaultdict
from itertools import accumulate

import pytest

import batchfw

RULES = ("twice", "sum", "exact", "flexible")


def random_line(seed):
    dice = random.Random(seed)
    products = "ABC"[: dice.randint(1, 3)]

    def each(low, high):
        return {product: round(dice.uniform(low, high), 1) for product in products}

    def vessel(name):
        return {
            "name": name,
            "size": dice.choice([[500, 1000, 2000], [600, 1500], {"min": 300, "max": 2000}]),
            "cost": {"coefficient": dice.randint(100, 900), "exponent": 0.6},
            "size_factor": each(1, 3),
            "time": each(1, 12),
            "time_per_kg": dice.choice([0, 0, 0.002]),
            "out_of_phase": dice.choice([1, 2, {"min": 2, "max": 2}]),
            "in_phase": dice.choice([1, 1, {"min": 2, "max": 2}]),
        }

    def mover(name):
        sized = {"size": [1, 3], "cost": {"coefficient": 500}, "duty": 0.001 * dice.randint(1, 6)}
        return {"name": name, "kind": "semicontinuous"} | sized

    stages = [dice.choice([vessel, vessel, mover])(f"s{n}") for n in range(dice.randint(2, 5))]
    always = dice.randrange(len(stages))
    stages[always] = vessel(f"s{always}")
    for stage in stages:
        if stage is not stages[always] and dice.random() < 0.25:
            stage["skip"] = [dice.choice(products)]
    hours = {a: {b: dice.randint(0, 20) for b in products if b != a} or 0 for a in products}
    data = {
        "horizon": 900,
        "products": {product: {"demand": dice.randint(300, 9000)} for product in products},
        "stages": stages,
        "scheduling": {"campaigns": {"changeover_time": hours, "changeover_cost": 100}},
    }
    sites = dice.sample(stages[:-1], min(len(stages) - 1, dice.randint(1, 2)))
    data["storage"] = {
        "tanks": [random_tank(dice, s["name"], RULES[seed % len(RULES)]) for s in sites]
    }
    if dice.random() < 0.4:
        series = [vessel("front"), vessel("back")]
        for stage in series:
            stage["cost"]["coefficient"] //= 4
        operation = {"stage": f"s{always}", "configurations": [{"name": "two", "stages": series}]}
        data["series_duplication"] = {"operations": [operation]}
    if dice.random() < 0.4:
        data["multiperiod"] = {
            "periods": [{"name": name, "hours": dice.randint(150, 400)} for name in ("dry", "wet")],
            "price": each(20, 60),
            "max_demand": {p: {"dry": dice.choice([0, 4000]), "wet": 6000} for p in products},
            "holding_cost": 0.01,
        }
    sections = ("scheduling", "storage", "series_duplication", "multiperiod")
    return data | {"plugins": [name for name in sections if name in data]}


def random_tank(dice, after, rule):
    tank = {
        "after": after,
        "rule": rule,
        "size": {"min": 1, "max": 20_000},
        "cost": {"coefficient": dice.randint(5, 150), "exponent": 0.6},
        "size_factor": dice.choice([1, 1.5]),
        "max_batch_ratio": 4,
        "required": dice.random() < 0.6,
        "fill_rate": dice.choice([None, None, 150, 1000]),
        "draw_rate": dice.choice([None, None, 150, 1000]),
        "opening_stock": dice.choice([0, 0, 0, 120]),
    }
    if rule in ("exact", "flexible"):
        tank["max_ratio_term"] = 3
    if rule == "flexible":
        tank["disturbances"] = {"inflow": {"late": 0.5}, "outflow": {"over": 0.05}}
    return tank


@pytest.mark.parametrize("seed", range(10))
def test_a_random_line_has_a_timetable_that_verifies(seed):
    plant = batchfw.load(random_line(seed))
    gap = 1 if plant.structure.planned else 0.05  # any design will do
    result = batchfw.solve(plant, solver="scip" if seed % 5 == 4 else "highs", gap=gap)
    assert result.verified
    for period in plant.structure.periods:
        allowed = [r for table in ("production", "reserved_time") for r in result.rows(table)]
        hours = sum(row["hours"] for row in allowed if row["period"] == period.name)
        ends = [row["end"] for row in result.rows("timetable") if row["period"] == period.name]
        # Not only the period: the timetable keeps to the hours that the model allowed for it.
        assert max(ends, default=0) <= hours * (1 + 1e-6)


def test_the_exact_tank_is_filled_to_the_brim_and_no_further():
    def vessel(name, size, time):
        return {
            "name": name,
            "size": size,
            "cost": 1,
            "size_factor": 1,
            "time": time,
            "min_fill": 1,
        }

    tank = {"after": "first", "rule": "exact", "size": {"max": 2000}, "size_factor": 1}
    data = {
        "plugins": ["scheduling", "storage"],
        "horizon": 6000,
        "products": {"A": {"demand": 540_000}},
        "stages": [vessel("first", 300, 3), vessel("second", 200, 2)],
        "storage": {"tanks": [tank | {"cost": {"coefficient": 1}}]},
        "scheduling": {"campaigns": {}},
    }
    result = batchfw.solve(batchfw.load(data))
    changes = defaultdict(float)
    for row in result.rows("tank_transfers"):
        for turn in range(row["repeats"]):
            time = round(row["start"] + turn * (row["every"] or 0), 2)
            changes[time] += row["volume"] if row["flow"] == "in" else -row["volume"]
    levels = list(accumulate(change for _, change in sorted(changes.items())))
    assert result.item("first tank").size == pytest.approx(300 + 200 - 2 * 100)
    assert (min(levels), max(levels)) == pytest.approx((0, 300), abs=0.01)


def test_a_season_drops_a_product_that_does_not_pay_for_its_changeover():
    def campaigns(cost):
        reactor = {"name": "reactor", "size": 1000, "cost": 1, "size_factor": 1, "time": 10}
        data = {
            "plugins": ["multiperiod", "scheduling"],
            "products": {"A": {}, "B": {}},
            "stages": [reactor],
            "multiperiod": {
                "periods": [{"name": "dry", "hours": 200}, {"name": "wet", "hours": 200}],
                "price": 1,
                "max_demand": {"A": 9000, "B": {"dry": 0, "wet": 2000}},
                "holding_cost": 0.001,
            },
            "scheduling": {"campaigns": {"changeover_cost": cost}},
        }
        result = batchfw.solve(batchfw.load(data))
        return [(row["period"], row["product"]) for row in result.rows("campaigns")]

    assert campaigns(1900) == [("dry", "A"), ("wet", "A"), ("wet", "B")]
    assert campaigns(2100) == [("dry", "A"), ("wet", "A")]
