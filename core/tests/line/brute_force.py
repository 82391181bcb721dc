"""Prices every design of a line from the file's raw data. It imports nothing of batchfw.

A design gives each stage (copies in phase, copies out of phase, the size of each item). Without
tanks a larger batch is never slower or dearer per kg, so each batch is the largest that fits.
"""

import itertools
import math


def items(stage):
    return stage.get("items", [stage])


def number(holder, key, product):
    value = holder.get(key, 0)
    return value.get(product, 0) if isinstance(value, dict) else value


def copies(stage):
    most = stage.get("in_phase", 1), stage.get("out_of_phase", 1)
    return itertools.product(*(range(n if stage.get("existing") else 1, n + 1) for n in most))


def designs(data):
    def choices(stage):
        sizes = [i["size"] if isinstance(i["size"], list) else [i["size"]] for i in items(stage)]
        return [(*c, chosen) for c in copies(stage) for chosen in itertools.product(*sizes)]

    return itertools.product(*map(choices, data["stages"]))


def capital(data, design):
    return data.get("capital_charge", 1) * sum(
        sharing * turns * item.get("count", 1) * unit_price(item["cost"], size)
        for stage, (sharing, turns, sizes) in zip(data["stages"], design, strict=True)
        for item, size in zip(items(stage), sizes, strict=True)
        if not stage.get("existing")
    )


def unit_price(cost, size):
    return cost.get("fixed", 0) + cost["coefficient"] * size ** cost.get("exponent", 1)


def route(data, design, product):
    pairs = zip(data["stages"], design, strict=True)
    return [(stage, *chosen) for stage, chosen in pairs if product not in stage.get("skip", ())]


def batch_ranges(way, product):
    """The least and most that each vessel on the way may hold."""
    return [
        (item.get("min_fill", 0) * sharing * size / factor, sharing * size / factor)
        for stage, sharing, _, sizes in way
        for item, size in zip(items(stage), sizes, strict=True)
        if (factor := number(item, "size_factor", product))
    ]


def per_kg(way, product, batch):
    """Times per kg, of which the largest sets the pace; and the running cost per kg."""
    rates = [
        [number(i, "duty", product) / (sharing * s) for i, s in zip(items(stage), sizes)]  # noqa: B905
        for stage, sharing, _, sizes in way
    ]
    flows = [stage.get("kind") == "semicontinuous" for stage, *_ in way]

    def subtrain(places):
        return [t for n in itertools.takewhile(flows.__getitem__, places) for t in rates[n]] or [0]

    times, cost = [], 0
    for n, (stage, sharing, turns, sizes) in enumerate(way):
        cost += number(stage, "cost_per_kg", product)
        if flows[n]:
            times += rates[n]
            continue
        growing = (batch / sharing) ** stage.get("time_exponent", 1)
        held = number(stage, "time", product) + number(stage, "time_per_kg", product) * growing
        times += [
            (fill + held / batch + sum(rates[n]) + empty) / turns
            for fill in subtrain(range(n - 1, -1, -1))
            for empty in subtrain(range(n + 1, len(way)))
        ]
        cost += number(stage, "cost_per_batch", product) / batch
        for item, size in zip(items(stage), sizes, strict=True):
            installed = size * sharing * item.get("count", 1)
            cost += number(item, "cost_per_batch_per_size", product) * installed / batch
    return times, cost


def rates(data, design):
    """(hours per kg, cost per kg) by product; None if some vessel cannot be full enough."""
    found = {}
    for product in data["products"]:
        way = route(data, design, product)
        least, most = zip(*batch_ranges(way, product), strict=True)
        if max(least) > min(most):
            return None
        times, cost = per_kg(way, product, min(most))
        found[product] = max(times), cost
    return found


def cost(data, design):
    if (found := rates(data, design)) is None:
        return math.inf
    hours, running = (
        sum(data["products"][product]["demand"] * pair[n] for product, pair in found.items())
        for n in (0, 1)
    )
    return capital(data, design) + running if hours <= data["horizon"] else math.inf


def least_cost(data):
    return min(cost(data, design) for design in designs(data))
