"""Small plants for the tests."""

import random

import batchfw


def stage(name, time, **more):
    return {
        "name": name,
        "size": {"min": 1, "max": 40},
        "cost": {"coefficient": 10, "exponent": 0.7},
        "size_factor": 1,
        "time": time,
    } | more


def pump(name, **more):
    spec = {"name": name, "kind": "semicontinuous", "size": 4, "cost": 0, "duty": 1}
    return spec | more


def tank(**more):
    spec = {"name": "tank", "after": "first", "size": {"max": 100}, "size_factor": 1}
    return spec | {"cost": {"coefficient": 1, "exponent": 0.7}} | more


def plant(*tanks, stages=None, **storage):
    """One unit of volume an hour. With nothing changed, the stages want batches of 12 and 4."""
    return {
        "plugins": ["storage"],
        "horizon": 1000,
        "products": {"A": {"demand": 1000}},
        "stages": stages or [stage("first", 12), stage("second", 4)],
        "storage": {"tanks": list(tanks)} | storage,
    }


def solve(data, solver="highs", **how):
    result = batchfw.solve(batchfw.load(data, **how), solver=solver, gap=1e-6)
    assert result.status in ("optimal", "infeasible")
    return result


def random_plant(seed):
    """Any rule, with any mix of pumps, stock, disturbances, steps and semicontinuous stages."""
    rng = random.Random(seed)
    products = ["A", "B"][: rng.randint(1, 2)]

    def each(*values):
        return {product: rng.choice(values) for product in products}

    def sometimes(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.4}

    def deviations():
        return sometimes(early=1, late=2.5, under=0.1, over=0.25)

    first = stage("first", each(6, 9, 14), size_factor=each(1, 1.3), out_of_phase=2)
    second = stage("second", each(2, 5, 11))
    stages, after = rng.choice(
        [([first, second], "first")] * 3
        + [
            ([first, pump("pump"), second], rng.choice(["first", "pump"])),
            ([first, pump("pump")], "first"),
            ([pump("pump"), second], "pump"),
        ]
    )
    rule = rng.choice(["twice", "sum", "exact", "exact", "flexible", "flexible"])
    candidate = tank(after=after, rule=rule, size_factor=each(1, 0.8), max_ratio_term=3)
    candidate |= sometimes(fill_rate=rng.choice([2, 9]), draw_rate=rng.choice([3, 9]))
    candidate |= sometimes(opening_stock=rng.choice([1, 4.5]), max_batch_ratio=2.5)
    candidate["required"] = rng.random() < 0.6
    if rule == "flexible":
        candidate["disturbances"] = {"inflow": deviations(), "outflow": deviations()}
    storage = sometimes(cycle_times={"step": 3, "max": 18}, vessel_margin=0.1)
    demands = {product: {"demand": 1000 / len(products)} for product in products}
    return plant(candidate, stages=stages, **storage) | {"products": demands}
