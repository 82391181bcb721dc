"""The cheapest layout on a grid of whole metres, by trying every one.

Where every edge, port and centre of a footprint is a whole number, some best layout is on it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from crosscheck.drawing import Data
from crosscheck.reference import Floats, Reference

LONGEST = 20
"""No best layout of the few small units here is longer, whatever the site."""


@dataclass(frozen=True)
class Placings:
    """For each way to place a unit: its rectangles as (x0, y0, x1, y1), its inlet and outlet."""

    rectangles: Floats
    ports: Floats


def optimum(plant: Data) -> Reference:
    layout = plant["layout"]
    # A greatest distance ties x to y, so a best layout may then lie between the grid's points.
    on_grid = not any("max" in rule for rule in layout.get("distances", ()))
    return Reference(plant.get("capital_charge", 1) * cheapest(layout), on_grid)


def cheapest(layout: Data) -> float:
    """The least cost of the pipes of a bare list; infinity if it does not fit."""
    found = {name: _placings(layout, name) for name in layout["equipment"]}
    costs = {}
    for a, b in combinations(found, 2):
        costs[a, b] = np.where(_may_stand(layout, a, b, found), 0.0, np.inf)
        for pipe in layout["pipes"]:
            if {pipe["from"], pipe["to"]} == {a, b}:
                out = int(pipe["from"] == a)
                apart = found[a].ports[:, None, out] - found[b].ports[None, :, 1 - out]
                prices = pipe.get("cost", layout.get("pipe_cost", {}))
                costs[a, b] += prices.get("fixed", 0) + prices.get("per_length", 0) * abs(
                    apart
                ).sum(-1)
    return _least_sum({name: np.zeros(len(p.ports)) for name, p in found.items()}, costs)


def _least_sum(own: dict[str, Floats], pairs: dict[tuple[str, str], Floats]) -> float:
    """The least sum of each unit's own cost and each pair's, over every placing of each unit."""
    floors = {pair: costs.min(initial=np.inf) for pair, costs in pairs.items()}

    def place(own: dict[str, Floats], spent: float, best: float) -> float:
        name, *rest = own
        after = {other: own[other] + pairs[name, other] for other in rest}
        at_least = own[name] + spent + sum(floors[pair] for pair in combinations(rest, 2))
        at_least += sum(costs.min(axis=1, initial=np.inf) for costs in after.values())
        if len(rest) <= 1:
            return float(at_least.min(initial=best))
        for n in at_least.argsort():
            if at_least[n] < best:
                best = place({other: after[other][n] for other in rest}, spent + own[name][n], best)
        return best

    return place(own, 0.0, np.inf)


def _placings(layout: Data, name: str) -> Placings:
    footprint, site = layout["equipment"][name], [int(min(s, LONGEST)) for s in layout["site"]]
    fixed = layout.get("positions", {}).get(name, {})
    parts = footprint.get("shape") or [[footprint["width"], footprint["depth"], 0, 0]]
    ports = [footprint.get("ports", {}).get(port, (0, 0)) for port in ("inlet", "outlet")]
    ways = set()
    for turn in (0, 90, 180, 270):
        for x, y in product(range(site[0] + 1), range(site[1] + 1)):
            edges = tuple(
                (x + u - w / 2, y + v - d / 2, x + u + w / 2, y + v + d / 2) for w, d, u, v in parts
            )
            inside = all(min(e) >= 0 and e[2] <= site[0] and e[3] <= site[1] for e in edges)
            if inside and fixed.items() <= {"x": x, "y": y, "turn": turn}.items():
                ways.add((edges, tuple((x + u, y + v) for u, v in ports)))
        parts, ports = [(d, w, -v, u) for w, d, u, v in parts], [(-v, u) for u, v in ports]
    rectangles = np.reshape([edges for edges, _ in ways], (-1, len(parts), 4))
    clear = np.full(len(ways), True)
    for area in layout.get("keep_out", ()):
        barred = np.array([[[area["x"][0], area["y"][0], area["x"][1], area["y"][1]]]])
        least = _rule(layout, name, area["name"]).get("min", 0)
        clear &= (_gaps(rectangles, barred).max(axis=-1) >= least).all(axis=(1, 2, 3))
    return Placings(rectangles[clear], np.reshape([at for _, at in ways], (-1, 2, 2))[clear])


def _rule(layout: Data, a: str, b: str) -> Data:
    return next((d for d in layout.get("distances", ()) if set(d["between"]) == {a, b}), {})


def _may_stand(layout: Data, a: str, b: str, found: dict[str, Placings]) -> Floats:
    rule, holders = _rule(layout, a, b), (layout, layout["equipment"][a], layout["equipment"][b])
    least = max(rule.get("min", 0), *(keys.get("clearance", 0) for keys in holders))
    between = _gaps(found[a].rectangles, found[b].rectangles)
    apart = (between.max(axis=-1) >= least).all(axis=(2, 3))
    near = (between.clip(0).sum(axis=-1) <= rule.get("max", np.inf)).any(axis=(2, 3))
    return np.asarray(apart & near)


def _gaps(first: Floats, second: Floats) -> Floats:
    """Along x and y, for each two placings and each two of their rectangles."""
    a, b = first[:, None, :, None], second[None, :, None, :]
    return np.maximum(a[..., :2] - b[..., 2:], b[..., :2] - a[..., 2:])
