"""Seeded lines: tiny ones with any mix of plugins and keys, and small plans."""

from __future__ import annotations

from crosscheck.drawing import (
    Data,
    Draw,
)

VESSELS = [400.0, 630.0, 1000.0, 1600.0, 2500.0, 4000.0, 6300.0]
TANKS = [1000.0, 2500.0, 4000.0, 10000.0]
RATE_ITEMS = [1.0, 2.0, 4.0, 8.0]


def small_plan(draw: Draw) -> Data:
    """3 or 4 each of products, stages and periods, with catalogues and with no scheduling."""
    products = list("ABCD"[: draw.randint(3, 4)])
    stages = [_stage(draw, n, products, 3, flows=n > 0) for n in range(draw.randint(3, 4))]
    if draw.chance(0.3):
        stages[0]["size_factor"]["A"] = {"default": draw.figure(1, 5), "q0": draw.figure(1, 5)}
    plant = {"plugins": ["multiperiod"], "capital_charge": draw.choice([0.3, 1])}
    plant |= {"products": products, "stages": stages}
    plant["multiperiod"] = _plan(draw, products, draw.randint(3, 4), 1700, draw.choice([1e4, 4e4]))
    if draw.chance(0.6):
        sites = draw.sample(stages[:-1], draw.randint(1, 2))
        _switch_on(plant, "storage", {"tanks": [_tank(draw, s, products) for s in sites]})
    return plant


def _switch_on(plant: Data, plugin: str, section: Data) -> None:
    plant["plugins"].append(plugin)
    plant[plugin] = section


def _cost(draw: Draw, coefficient: float) -> Data:
    law = {
        "coefficient": draw.figure(coefficient / 2, coefficient),
        "exponent": draw.figure(0.4, 0.9),
    }
    return law | draw.some(0.4, fixed=draw.figure(coefficient, 10 * coefficient))


def _rate_item(draw: Draw, products: list[str], sizes: int) -> Data:
    item = {"size": draw.catalogue(RATE_ITEMS, sizes - 1, 2), "cost": _cost(draw, 7000)}
    return item | {"duty": draw.each(products, 0.004, 0.02)}


def _stage(draw: Draw, number: int, products: list[str], sizes: int, flows: bool) -> Data:
    """With up to so many `sizes`. If it `flows`, it may be semicontinuous."""
    stage = {"name": f"s{number}"} | draw.some(0.2, cost_per_kg=draw.each(products, 0.03, 0.15))
    if flows and draw.chance(0.3):
        return stage | {"kind": "semicontinuous"} | _rate_item(draw, products, sizes)
    stage |= {"size": draw.catalogue(VESSELS, sizes - 1, sizes), "cost": _cost(draw, 600)}
    stage |= {"size_factor": draw.each(products, 1, 5), "time": draw.each(products, 2, 18)}
    stage |= draw.some(0.4, out_of_phase=draw.randint(2, sizes))
    stage |= draw.some(0.35, cost_per_batch=draw.each(products, 50, 300))
    stage |= draw.some(0.15, in_phase=2, cost_per_batch_per_size=draw.each(products, 0.02, 0.06))
    if draw.chance(0.3):
        stage["time_per_kg"] = draw.each(products, 0.004, 0.018)
        stage |= draw.some(0.5, time_exponent=draw.figure(0.5, 0.95))
    if number and len(products) > 1 and draw.chance(0.12):
        stage["skip"] = [draw.choice(products)]
    return stage


def _tank(draw: Draw, stage: Data, products: list[str]) -> Data:
    tank = {"after": stage["name"], "rule": draw.choice(["sum", "twice"])}
    tank |= {"size": draw.catalogue(TANKS, 1, 2), "cost": _cost(draw, 90)}
    return tank | {"size_factor": draw.each(products, 1, 2.6)} | draw.some(0.25, required=True)


def _plan(draw: Draw, products: list[str], periods: int, hours: float, demand: float) -> Data:
    """With periods of about `hours`, and up to `demand` of each product in each."""

    def series(least: float, most: float) -> list[float]:
        return [draw.figure(least, most) for _ in range(periods)]

    def table(least: float, most: float) -> Data:
        return {name: series(least, most) for name in products}

    lengths = series(0.6 * hours, 1.4 * hours)
    plan: Data = {
        "periods": [{"name": f"q{t}", "hours": length} for t, length in enumerate(lengths)]
    }
    plan |= {"price": table(1, 4), "max_demand": table(0.12 * demand, demand)}
    plan |= {"holding_cost": draw.each(products, 0.03 / hours, 0.3 / hours)}
    plan |= draw.some(0.6, campaign_cost=draw.each(products, 0.04 * demand, 0.6 * demand))
    plan |= draw.some(0.3, min_demand=table(0, 0.1 * demand))
    if draw.chance(0.3):
        plan |= {"discount_rate": 0.1, "hours_per_year": 3.5 * hours}
    if draw.chance(0.5):
        oil = {"use": draw.each(products, 0.5, 1), "price": series(0.3, 1)}
        oil |= draw.some(0.4, loss=0.05, holding_cost=0.15 / hours, opening_stock=demand / 4)
        oil |= draw.some(0.4, max_supply=draw.figure(0.3, 1) * demand * len(products))
        plan["raw_materials"] = {"oil": oil}
    return plan
