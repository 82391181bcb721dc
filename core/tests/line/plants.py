"""Small line plants, as the data of a plant file."""

import copy
import random

import batchfw

PRODUCTS = ("A", "B")


def solve(data, solver="highs", *, without=(), plugins=None, **settings):
    """`plugins` maps names to in-test plugins, all of which are turned on."""
    return batchfw.solve(load(data, without=without, plugins=plugins), solver=solver, **settings)


def load(data, *, without=(), plugins=None):
    data = data | {"solve": {"without": list(without), "time_limit": 60}}
    return batchfw.load(data, plugins=list(plugins or ()), extra_plugins=plugins)


def two_stages(reactor=(), dryer=(), **top):
    """As it stands, the cheapest design is three reactors and a dryer of 1000 L, for 80,000."""
    common = {"size": [1000, 2000, 4000], "cost": {"coefficient": 20}, "size_factor": 3}
    return {
        "horizon": 6000,
        "products": {"A": {"demand": 300000}},
        "stages": [
            {"name": "reactor", "time": 18, "out_of_phase": 3} | common | dict(reactor),
            {"name": "dryer", "time": 6} | common | dict(dryer),
        ],
    } | top


def random_line(seed, *, continuous=False):
    """A plant with every feature of a line, and few enough designs to try them all."""
    rng = random.Random(seed)

    def each(low, high):
        return {product: round(rng.uniform(low, high), 4) for product in PRODUCTS}

    def item(sizes, price):
        cost = {"coefficient": rng.uniform(0.5, 1.5) * price, "exponent": rng.uniform(0.4, 0.9)}
        size = {"min": sizes[0], "max": sizes[-1]} if continuous else sizes
        return {"size": size, "cost": cost | {"fixed": rng.choice([0, 4000])}}

    def pump(name):
        return {"name": name, "kind": "semicontinuous", "duty": each(0.005, 0.03)}

    reactor = {"name": "reactor", "size_factor": each(2, 5), "time": each(5, 14)}
    reactor |= item([700, 1500, 3500], 400) | {"out_of_phase": 2, "in_phase": 2}
    reactor |= {"time_per_kg": each(0.005, 0.05), "time_exponent": rng.choice([0.6, 0.8])}
    reactor |= {"cost_per_batch": each(0, 60), "min_fill": rng.choice([0, 0.6])}
    vessel = {"name": "vessel", "size_factor": each(1, 3), "count": rng.randint(1, 2)}
    vessel |= item([800, 2400], 200) | {"cost_per_batch_per_size": rng.choice([0, 0.01])}
    membrane = {"name": "membrane", "duty": each(0.01, 0.08)} | item([4, 16], 2000)
    separator = {"name": "filter", "items": [vessel, membrane], "time": each(1, 5)}
    separator |= {"out_of_phase": 1 if continuous else 2, "cost_per_kg": each(0, 0.1)}
    dryer = {"name": "dryer", "size": 2500, "existing": True, "out_of_phase": 2}
    dryer |= {"size_factor": each(1, 3), "time": each(4, 12), "skip": rng.choice([[], ["B"]])}
    stages = [
        pump("feed") | item([3, 12], 1500),
        reactor,
        pump("pump") | item([3, 12], 1500) | {"in_phase": 1 if continuous else 2},
        pump("cooler") | item([6], 1000) | {"skip": rng.choice([[], ["A"]])},
        separator,
        dryer,
    ]
    return {
        "horizon": 6000,
        "capital_charge": rng.choice([1, 0.3]),
        "products": {name: {"demand": amount} for name, amount in each(3e4, 2.2e5).items()},
        "stages": stages,
    }


def in_other_units(data, mass, money):
    """The same plant, with every mass times `mass` and every sum of money times `money`."""
    data = copy.deepcopy(data)

    def scale(holder, key, factor):
        if isinstance(value := holder.get(key), dict):
            holder[key] = {name: number * factor for name, number in value.items()}
        elif value is not None:
            holder[key] = value * factor

    for product in data["products"].values():
        scale(product, "demand", mass)
    for stage in data["stages"]:
        scale(stage, "time_per_kg", mass ** -stage.get("time_exponent", 1))
        scale(stage, "cost_per_batch", money)
        scale(stage, "cost_per_kg", money / mass)
        for item in stage.get("items", [stage]):
            scale(item, "size_factor", 1 / mass)
            scale(item, "duty", 1 / mass)
            scale(item, "cost_per_batch_per_size", money)
            scale(item.get("cost", {}), "coefficient", money)
            scale(item.get("cost", {}), "fixed", money)
    return data
