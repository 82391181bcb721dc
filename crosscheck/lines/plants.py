"""Seeded lines: tiny ones with any mix of plugins and keys, and small plans."""

from __future__ import annotations

from itertools import islice

from crosscheck.drawing import Data, Draw
from crosscheck.layouts.plants import footprint
from crosscheck.lines.designs import designs, items_of

VESSELS = [400.0, 630.0, 1000.0, 1600.0, 2500.0, 4000.0, 6300.0]
TANKS = [1000.0, 2500.0, 4000.0, 10000.0]
RATE_ITEMS = [1.0, 2.0, 4.0, 8.0]
MOST_DESIGNS = {"fixed demand": 300, "multiperiod": 48, "ranges": 12, "campaigns": 8}
"""What keeps brute force quick."""


def tiny_line(draw: Draw, placed: bool = False) -> Data:
    """With any mix of plugins and keys. One that is `placed` has a layout."""
    while True:
        plant, limits = _any_line(draw, placed), ["fixed demand"]
        limits += ["multiperiod"] * ("multiperiod" in plant)
        limits += ["campaigns"] * ("multiperiod" in plant and "scheduling" in plant)
        if draw.chance(0.3) and not {"layout", "series_duplication"} & set(plant):
            limits.append("ranges")
        most = min(MOST_DESIGNS[limit] for limit in limits)
        if len(list(islice(designs(plant), most + 1))) <= most:
            return _with_ranges(draw, plant) if "ranges" in limits else plant


def _any_line(draw: Draw, placed: bool) -> Data:
    planned, scheduled, stored = (draw.chance(p) for p in (0.55, 0.4, 0.6))
    exact = stored and not scheduled and draw.chance(0.1 if planned else 0.35)
    simple = stored and (scheduled or exact)
    products = list("ABC"[: 1 if planned and exact else draw.randint(1, 2 if planned else 3)])
    stages = [
        _stage(draw, n, products, 2, flows=not simple and n != 0)
        for n in range(2 if placed else draw.choice([1 + stored, 2, 3]))
    ]
    for stage in stages:
        _vary(draw, stage, products, placed)
        if simple:
            stage.pop("skip", None)
    if not simple and not placed and draw.chance(0.2):
        stages.reverse()
    plant: Data = {"plugins": [], "stages": stages} | draw.some(0.3, capital_charge=0.3)
    # Campaigns are short, so that whole batches and start-up matter.
    hours = draw.choice([100, 300]) if scheduled else 2000
    demand = hours * draw.choice([10, 30, 60]) / len(products)
    if scheduled:
        plant["capital_charge"] = hours / 5000
        _switch_on(plant, "scheduling", {"campaigns": _campaigns(draw, products, hours, planned)})
    if planned:
        plant["products"] = {name: draw.some(0.1, max_batch=500) for name in products}
        plan = _plan(draw, products, 2 if scheduled else draw.randint(2, 3), hours, 2 * demand)
        _switch_on(plant, "multiperiod", plan | _stock_keys(draw, products, demand))
        seasonal = draw.choice(stages)
        if draw.chance(0.25) and "time" in seasonal:
            seasonal["time"]["A"] = {"default": draw.figure(2, 18), "q1": draw.figure(2, 18)}
    else:
        demands = draw.each(products, demand / 4, demand)
        demands |= {products[-1]: 0} if len(products) > 1 and draw.chance(0.15) else {}
        plant |= {"horizon": hours, "products": {p: {"demand": d} for p, d in demands.items()}}
    if stored:
        sites = draw.sample(stages[:-1], 1 if simple else draw.randint(1, len(stages) - 1))
        tanks = [_tank(draw, stage, products) for stage in sites]
        for tank in tanks:
            tank |= draw.some(0.3, max_batch_ratio=draw.choice([1.5, 2, 3]))
            if exact:
                tank |= {"rule": "exact", "size": draw.catalogue([200.0, 500.0, *TANKS], 1, 2)}
            elif not simple:
                tank |= draw.some(0.15, fill_rate=draw.figure(30, 300), draw_rate=200)
        _switch_on(plant, "storage", {"tanks": tanks} | draw.some(0.1, vessel_margin=0.1))
    if placed:
        _switch_on(plant, "layout", _floor(draw, plant))
    elif draw.chance(0.3) and (series := _series(draw, stages)):
        _switch_on(plant, "series_duplication", {"operations": [series]})
    return plant


def _vary(draw: Draw, stage: Data, products: list[str], placed: bool) -> None:
    """Add the rarer keys. A stage that is to be `placed` keeps to few units."""
    if placed:
        for key in ("in_phase", "skip", *["out_of_phase"] * (stage["name"] != "s0")):
            stage.pop(key, None)
    if "size_factor" in stage:
        stage |= draw.some(0.25, min_fill=draw.figure(0.2, 0.7))
        stage |= draw.some(0.08, max_fill=0.8, max_batch=draw.figure(200, 900))
    if placed:  # its sizes are never edited, so it can have a price list, in any order
        stage |= draw.some(0.4, cost=[draw.figure(1e4, 9e4) for _ in stage["size"]])
        return
    stage |= draw.some(0.08, count=2)
    if draw.chance(0.12):
        stage |= {"existing": True, "size": stage["size"][0]}
        if "out_of_phase" in stage and draw.chance(0.7):
            stage["out_of_phase"] = {"min": 1, "max": 2}
        else:
            del stage["cost"]
    elif "size_factor" in stage and draw.chance(0.1):
        own = {"size", "cost", "size_factor", "count", "min_fill", "max_fill"}
        own &= set(stage)
        own |= {"cost_per_batch_per_size"} & set(stage)
        vessel = {"name": "vessel"} | {key: stage.pop(key) for key in sorted(own)}
        stage["items"] = [vessel, {"name": "membrane"} | _rate_item(draw, products, 2)]


def _with_ranges(draw: Draw, plant: Data) -> Data:
    items = [item for s in plant["stages"] if "existing" not in s for item in items_of(s)]
    items += plant.get("storage", {}).get("tanks", ())
    for item in draw.sample(items, min(len(items), 1 if "multiperiod" in plant else 2)):
        item["size"] = {"min": item["size"][0] / 2, "max": item["size"][-1] * 2}
    return plant


def _stock_keys(draw: Draw, products: list[str], demand: float) -> Data:
    def amounts(least: float, most: float) -> Data:
        return draw.each(products, least * demand, most * demand)

    keys = draw.some(0.25, max_stock=amounts(0.1, 0.6))
    keys |= draw.some(0.15, max_production=amounts(0.4, 2), closing_stock=amounts(0, 0.1))
    keys = keys or draw.some(0.3, max_stock=0)
    if draw.chance(0.2):
        keys |= {"opening_stock": amounts(0, 0.3)} | draw.some(0.3, charge_opening_stock=False)
    return keys


def _campaigns(draw: Draw, products: list[str], hours: float, planned: bool) -> Data:
    def table(most: float) -> Data:
        return {a: draw.each((b for b in products if b != a), 0, most) for a in products}

    rules: Data = {"min_amount": draw.choice([10, 2 * hours])} if planned else {}
    if len(products) > 1:
        rules |= draw.some(0.7, changeover_time=table(hours / 8), changeover_cost=table(4 * hours))
        rules |= draw.some(0.15, forbidden={"B": ["A"]})
        rules |= draw.some(0.3, cyclic=True) or draw.some(0.5, initial="B")
    return rules


def _series(draw: Draw, stages: list[Data]) -> Data | None:
    new = [stage for stage in stages if "time" in stage and "existing" not in stage]
    form = draw.choice([{}, {"at_once": True}, {"identical": True}])
    keys = {"in_series": draw.randint(2, 3) if form else 2, "divide": ["time"]} | form
    return {"stage": draw.choice(new)["name"]} | keys if new else None


def _floor(draw: Draw, plant: Data) -> Data:
    def outlines(sizes: list[float]) -> Data:
        ported = {"ports": {"inlet": [0, 0], "outlet": [0, 0]}}
        return {"by_size": {size: ported | footprint(draw) for size in sizes}}

    footprints = {stage["name"]: outlines(stage["size"]) for stage in plant["stages"]}
    layout: Data = {"site": draw.choice([[8, 4], [6, 6], [10, 2]]), "footprints": footprints}
    layout |= {"default_footprint": {"width": 2, "depth": 2}} if "storage" in plant else {}
    first = plant["stages"][0]
    if "out_of_phase" in first:
        layout |= draw.some(0.5, rows=[first["name"]])
    elif draw.chance(0.3):
        first["count"] = 2
    layout |= draw.some(0.2, floors={"max": 2, "height": 2, "cost": {"fixed": 2000}})
    return layout | {"pipe_cost": {"fixed": 300, "per_length": draw.choice([100, 1000, 4000])}}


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
