"""The cheapest layout on a grid of whole metres, by trying every one. It uses no batchfw code."""

from itertools import combinations, product

import numpy as np


def placings(footprint, site, fixed):
    """Every place and turn of a unit: its rectangles as (x0, y0, x1, y1), and its ports."""
    shape = footprint.get("shape") or [[footprint["width"], footprint["depth"], 0, 0]]
    rectangles, ports = [], []
    for turn in (0, 90, 180, 270):
        points = {"centre": (0, 0), **footprint.get("ports", {})}
        parts = shape
        for _ in range(turn // 90):
            parts = [(d, w, -y, x) for w, d, x, y in parts]
            points = {name: (-y, x) for name, (x, y) in points.items()}
        for x, y in product(range(site[0] + 1), range(site[1] + 1)):
            edges = [
                (x + u - w / 2, y + v - d / 2, x + u + w / 2, y + v + d / 2) for w, d, u, v in parts
            ]
            inside = all(min(e) >= 0 and e[2] <= site[0] and e[3] <= site[1] for e in edges)
            if inside and fixed.items() <= {"x": x, "y": y, "turn": turn}.items():
                rectangles.append(edges)
                at = [points.get(port, (0, 0)) for port in ("inlet", "outlet")]
                ports.append([(x + u, y + v) for u, v in at])
    return np.reshape(rectangles, (-1, len(shape), 4)), np.reshape(ports, (-1, 2, 2))


def gaps(first, second):
    """Along x and y, for each two placings and each two of their rectangles."""
    a, b = first[:, None, :, None], second[None, :, None, :]
    return np.maximum(a[..., :2] - b[..., 2:], b[..., :2] - a[..., 2:])


def cheapest(layout):
    """The least cost of the pipes of a bare list; infinity if it does not fit."""
    units, found = layout["equipment"], {}
    for name, footprint in units.items():
        fixed = layout.get("positions", {}).get(name, {})
        rectangles, ports = placings(footprint, layout["site"], fixed)
        for area in layout.get("keep_out", ()):
            barred = np.array([[[area["x"][0], area["y"][0], area["x"][1], area["y"][1]]]])
            clear = (gaps(rectangles, barred).max(axis=-1) >= 0).all(axis=(1, 2, 3))
            rectangles, ports = rectangles[clear], ports[clear]
        found[name] = rectangles, ports
    total = np.zeros([len(ports) for _, ports in found.values()], dtype=np.float32)
    for a, b in combinations(units, 2):
        rule = next((d for d in layout.get("distances", ()) if set(d["between"]) == {a, b}), {})
        least = max(
            rule.get("min", 0), *(e.get("clearance", 0) for e in (layout, units[a], units[b]))
        )
        between = gaps(found[a][0], found[b][0])
        allowed = (between.max(axis=-1) >= least).all(axis=(2, 3))
        allowed &= (between.clip(0).sum(axis=-1) <= rule.get("max", np.inf)).any(axis=(2, 3))
        cost = np.where(allowed, 0.0, np.inf)
        for pipe in layout["pipes"]:
            if {pipe["from"], pipe["to"]} == {a, b}:
                out = int(pipe["from"] == a)
                apart = found[a][1][:, None, out] - found[b][1][None, :, 1 - out]
                cost += pipe["cost"]["per_length"] * np.abs(apart).sum(axis=-1)
        total += cost.reshape([len(found[n][1]) if n in (a, b) else 1 for n in units])
    return float(total.min(initial=np.inf))
