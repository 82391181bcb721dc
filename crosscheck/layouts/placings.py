"""Every place, turn and floor that one unit can have, on a grid of whole metres."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from crosscheck.drawing import Data
from crosscheck.reference import Floats

PORTS = ("inlet", "outlet")


@dataclass(frozen=True)
class Placings:
    """Each array has an entry for each placing. A box is (x0, y0, x1, y1)."""

    rectangles: Floats
    ports: Floats
    """Those of `PORTS`, as boxes: a point, or the header of a row."""
    floor: Floats
    top_floor: Floats


def gaps(first: Floats, second: Floats) -> Floats:
    """Along x and y, for each two placings and each two of their boxes."""
    a, b = first[:, None, :, None], second[None, :, None, :]
    return np.maximum(a[..., :2] - b[..., 2:], b[..., :2] - a[..., 2:])


def distance_rule(layout: Data, a: str, b: str) -> Data:
    return next((d for d in layout.get("distances", ()) if set(d["between"]) == {a, b}), {})


def shape_of(footprint: Data) -> list[list[float]]:
    sides = [footprint.get("diameter") or footprint.get(side) for side in ("width", "depth")]
    return list(footprint.get("shape") or [[*sides, 0, 0]])


def placings(layout: Data, name: str, site: tuple[int, int], floors: int) -> Placings:
    """A footprint with a `pitch` stands for a row of two copies, so far apart."""
    footprint, wall = layout["equipment"][name], layout.get("wall_clearance", 0)
    fixed, height = layout.get("positions", {}).get(name, {}), footprint.get("floors", 1)
    pitch = footprint.get("pitch", 0)
    parts: list[tuple[float, ...]] = [
        (w, d, x + dx, y) for w, d, x, y in shape_of(footprint) for dx in {-pitch / 2, pitch / 2}
    ]
    count = len(parts)
    parts += [(pitch, 0, *footprint.get("ports", {}).get(port, (0, 0))) for port in PORTS]
    ways = set()
    for turn in (0, 90, 180, 270):
        for x, y, floor in product(
            range(site[0] + 1), range(site[1] + 1), range(floors - height + 1)
        ):
            if fixed.items() <= {"x": x, "y": y, "turn": turn, "floor": floor}.items():
                at = (
                    (x + u - w / 2, y + v - d / 2, x + u + w / 2, y + v + d / 2)
                    for w, d, u, v in parts
                )
                ways.add((tuple(at), floor))
        parts = [(d, w, -v, u) for w, d, u, v in parts]
    boxes = np.reshape([at for at, _ in ways], (-1, len(parts), 4))
    foot, rectangles = np.array([floor for _, floor in ways], float), boxes[:, :count]
    inside = (rectangles[..., :2] >= wall) & (rectangles[..., 2:] <= np.subtract(site, wall))
    allowed = inside.all(axis=(1, 2))
    for area in layout.get("keep_out", ()):
        barred = np.array([[[area["x"][0], area["y"][0], area["x"][1], area["y"][1]]]])
        clear = (gaps(rectangles, barred).max(axis=-1) >= 0).all(axis=(1, 2, 3))
        if "floor" in area:
            clear |= (area["floor"] < foot) | (area["floor"] >= foot + height)
        allowed &= clear
    foot = foot[allowed]
    return Placings(rectangles[allowed], boxes[allowed, count:], foot, foot + height - 1)
