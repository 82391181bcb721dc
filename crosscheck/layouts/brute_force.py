"""The cheapest layout on a grid of whole metres, by trying every one.

Where every edge, port and centre of a footprint is a whole number, some best layout is on it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np

from crosscheck.drawing import Data
from crosscheck.layouts.placings import PORTS, Placings, distance_rule, gaps, placings
from crosscheck.reference import Floats, Reference

LONGEST = 20
"""No best layout of the few small units here is longer, whatever the site."""


def optimum(plant: Data) -> Reference:
    layout = plant["layout"]
    # A greatest distance ties x to y, so a best layout may then lie between the grid's points.
    on_grid = not any("max" in rule for rule in layout.get("distances", ()))
    return Reference(plant.get("capital_charge", 1) * cheapest(layout), on_grid)


def cheapest(layout: Data) -> float:
    """The least cost of the land, floors and pipes of a bare list; infinity if it does not fit."""
    floors, best = layout.get("floors", {}), np.inf
    sides = layout["site"].values() if isinstance(layout["site"], dict) else layout["site"]
    for width, depth, upper in product(*map(_lengths, sides), range(floors.get("max", 1))):
        prices, area = floors.get("cost", {}), width * depth
        in_use = int(upper) + 1
        spent = in_use * (prices.get("fixed", 0) + prices.get("per_area", 0) * area)
        spent += layout.get("land_cost", 0) * area
        if spent < best:
            site = int(min(width, LONGEST)), int(min(depth, LONGEST))
            found = {name: placings(layout, name, site, in_use) for name in layout["equipment"]}
            pairs = {(a, b): _pair_costs(layout, a, b, found) for a, b in combinations(found, 2)}
            own = {name: np.zeros(len(ways.floor)) for name, ways in found.items()}
            best = min(best, spent + _least_sum(own, pairs, best - spent))
    return float(best)


def _lengths(side: Any) -> Sequence[float]:
    if isinstance(side, dict):
        return range(side["min"], int(min(side["max"], LONGEST)) + 1)
    return side if isinstance(side, list) else [side]


def _pair_costs(layout: Data, a: str, b: str, found: dict[str, Placings]) -> Floats:
    """For each placing of each: the cost of the pipes between them, or infinity."""
    first, second, rule = found[a], found[b], distance_rule(layout, a, b)
    holders = layout, layout["equipment"][a], layout["equipment"][b]
    between = gaps(first.rectangles, second.rectangles)
    apart = between.max(axis=-1).min(axis=(2, 3))
    allowed = apart >= max(keys.get("clearance", 0) for keys in holders)
    allowed |= (first.floor[:, None] > second.top_floor) | (first.top_floor[:, None] < second.floor)
    allowed &= apart >= rule.get("min", -np.inf)
    allowed &= between.clip(0).sum(axis=-1).min(axis=(2, 3)) <= rule.get("max", np.inf)
    costs = np.where(allowed, 0.0, np.inf)
    for pipe in layout["pipes"]:
        if {pipe["from"], pipe["to"]} == {a, b}:
            own = _pipe_costs(layout, pipe, found)
            costs += own if pipe["from"] == a else own.T
    return costs


def _pipe_costs(layout: Data, pipe: Data, found: dict[str, Placings]) -> Floats:
    boxes, floors = [], []
    for name, port in ((pipe["from"], "outlet"), (pipe["to"], "inlet")):
        boxes.append(found[name].ports[:, [PORTS.index(port)]])
        floors.append(
            found[name].floor + layout["equipment"][name].get("port_floors", {}).get(port, 0)
        )
    across = gaps(*boxes).clip(0).sum(axis=(2, 3, 4))
    rise = (floors[1] - floors[0][:, None]) * layout.get("floors", {}).get("height", 0)
    lengths = {"fixed": 1, "per_length": across + abs(rise)}
    lengths |= {"per_horizontal": across, "per_rise": rise.clip(0)}
    prices = pipe.get("cost") or layout["pipe_cost"]
    costs = sum((price * lengths[key] for key, price in prices.items()), 0 * across)
    return np.where(rise < 0, costs, np.inf) if pipe.get("gravity") else np.asarray(costs)


def _least_sum(
    own: dict[str, Floats], pairs: dict[tuple[str, str], Floats], to_beat: float
) -> float:
    """The least sum of the units' and the pairs' costs, over all placings; `to_beat` at most."""
    lowest = {pair: costs.min(initial=np.inf) for pair, costs in pairs.items()}

    def place(own: dict[str, Floats], spent: float, best: float) -> float:
        name, *rest = own
        after = {other: own[other] + pairs[name, other] for other in rest}
        at_least = own[name] + spent + sum(lowest[pair] for pair in combinations(rest, 2))
        at_least += sum(costs.min(axis=1, initial=np.inf) for costs in after.values())
        if len(rest) <= 1:
            return float(at_least.min(initial=best))
        for n in at_least.argsort():
            if at_least[n] < best:
                best = place({other: after[other][n] for other in rest}, spent + own[name][n], best)
        return best

    return place(own, 0.0, to_beat)
