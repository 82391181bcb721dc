"""Seeded retrofits, and their least cost by trying every purchase and every grouping."""

import itertools
import math
import random

PRODUCTS = ("A", "B")


def random_retrofit(seed):
    draw = random.Random(seed)

    def each(low, high):
        return {product: round(draw.uniform(low, high), 4) for product in PRODUCTS}

    stages = []
    for name, old, new in (("reactor", draw.randint(1, 2), 2), ("dryer", draw.randint(1, 2), 1)):
        stage = {
            "name": name,
            "existing": [draw.choice([800, 1500, 2500, 2500]) for _ in range(old)],
            "new_units": new,
            "size": sorted(draw.sample([600, 1000, 1800, 3000], 2)),
            "cost": {"fixed": draw.randint(5, 30) * 1000, "coefficient": 400, "exponent": 0.6},
            "size_factor": each(1, 4),
            "time": each(3, 14),
        }
        extras = {
            "cost_per_batch": each(10, 150),
            "cost_per_batch_per_size": each(0.01, 0.05),
            "time_per_kg": each(0.001, 0.006),
            "duty": each(2, 8),
            "min_fill": 0.6,
            "max_fill": 0.9,
        }
        stages.append(stage | {key: v for key, v in extras.items() if draw.random() < 0.3})
    products = {product: {"demand": draw.randint(15, 40) * 10_000} for product in PRODUCTS}
    return {"horizon": 6000, "products": products, "stages": stages}


def purchases(stage):
    for count in range(stage["new_units"] + 1):
        yield from itertools.combinations_with_replacement(stage["size"], count)


def groupings(old, new):
    """Each is a list of turns, and a turn is the sizes of its units."""
    for used in itertools.product((True, False), repeat=len(old)):
        running = list(itertools.compress(old, used))
        for uses in itertools.product(("idle", "own", *range(len(running))), repeat=len(new)):
            placed = list(zip(new, uses, strict=True))
            turns = [[size, *(s for s, u in placed if u == n)] for n, size in enumerate(running)]
            if turns := turns + [[size] for size, use in placed if use == "own"]:
                yield turns


def run(stages, grouping, product):
    """Hours and money per kg at the largest batch, which is best for both; None if too empty."""

    def number(stage, key):
        return stage.get(key, {}).get(product, 0)

    pairs = list(zip(stages, grouping, strict=True))
    batch = min(
        sum(turn) * stage.get("max_fill", 1) / number(stage, "size_factor")
        for stage, turns in pairs
        for turn in turns
    )
    cycle = money = 0
    for stage, turns in pairs:
        sizes = [sum(turn) for turn in turns]
        if batch * number(stage, "size_factor") < stage.get("min_fill", 0) * max(sizes) - 1e-9:
            return None
        time = number(stage, "time") + number(stage, "duty") * batch / min(sizes)
        time += number(stage, "time_per_kg") * batch * max(max(t) / sum(t) for t in turns)
        cycle = max(cycle, time / len(turns))
        money += number(stage, "cost_per_batch")
        money += number(stage, "cost_per_batch_per_size") * sum(sizes) / len(sizes)
    return cycle / batch, money / batch


def unbeaten(ways):
    kept = []
    for hours, money in sorted(ways):
        if not kept or money < kept[-1][1]:
            kept.append((hours, money))
    return kept


def least_cost(data):
    stages, best = data["stages"], math.inf
    for bought in itertools.product(*map(purchases, stages)):
        design = list(zip(stages, bought, strict=True))
        capital = sum(
            stage["cost"]["fixed"]
            + stage["cost"]["coefficient"] * size ** stage["cost"]["exponent"]
            for stage, sizes in design
            for size in sizes
        )
        if capital >= best:
            continue
        options = list(itertools.product(*(groupings(s["existing"], new) for s, new in design)))
        campaigns = [
            [
                (hours * product["demand"], money * product["demand"])
                for hours, money in unbeaten(filter(None, (run(stages, g, name) for g in options)))
            ]
            for name, product in data["products"].items()
        ]
        for chosen in itertools.product(*campaigns):
            if sum(hours for hours, _ in chosen) <= data["horizon"]:
                best = min(best, capital + sum(money for _, money in chosen))
    return best
