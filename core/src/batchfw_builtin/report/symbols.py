"""The flowsheet's symbol for one unit, drawn about its centre in a square of side 1, y down."""

from __future__ import annotations

import math
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from batchfw.sdk import InstalledItem

INK = "#222222"
_VESSEL, _STORE, _MACHINE = "#B8C4D2", "#E8E2CF", "#FFFFFF"
"""Muted, since the bright colours stand for products."""
Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Symbol:
    fill: str
    outline: Points
    strokes: tuple[Points, ...] = ()


def _arc(width: float, height: float, y: float, start: int, end: int) -> Points:
    angles = map(math.radians, range(start, end + 1, 15))
    return [(width * math.cos(angle), y + height * math.sin(angle)) for angle in angles]


def _box(x: float, y: float) -> Points:
    return [(-x, -y), (x, -y), (x, y), (-x, y)]


_DISHED = [(-0.5, -0.5), (0.5, -0.5), *_arc(0.5, 0.25, 0.4, 0, 180)]
_CIRCLE = _arc(0.5, 0.5, 0, 0, 360)
SYMBOLS = {
    "stirred tank": Symbol(_VESSEL, _DISHED, ([(0, -0.7), (0, 0.3), (-0.25, 0.3), (0.25, 0.3)],)),
    "vessel": Symbol(_VESSEL, _DISHED),
    "tank": Symbol(_STORE, [(-0.5, 0.6), (-0.5, -0.4), (0, -0.65), (0.5, -0.4), (0.5, 0.6)]),
    "column": Symbol(
        _VESSEL,
        _arc(0.28, 0.2, 0.6, 0, 180) + _arc(0.28, 0.2, -0.6, 180, 360),
        tuple([(-0.28, y), (0.28, y)] for y in (-0.4, -0.13, 0.13, 0.4)),
    ),
    "dryer": Symbol(
        _VESSEL,
        [(-0.5, 0.6), (-0.5, -0.35), (-0.25, -0.6), (0.25, -0.6), (0.5, -0.35), (0.5, 0.6)],
        tuple([(-0.32, y), (0.32, y)] for y in (-0.2, 0.08, 0.36)),
    ),
    "filter": Symbol(
        _MACHINE, _box(0.5, 0.5), tuple([(x, 0), (x + 0.2, 0)] for x in (-0.45, -0.1, 0.25))
    ),
    "centrifuge": Symbol(
        _MACHINE,
        _box(0.5, 0.5),
        ([(-0.2, -0.3), (-0.32, 0.25), (0.32, 0.25), (0.2, -0.3)], [(0, 0.25), (0, 0.7)]),
    ),
    "exchanger": Symbol(
        _MACHINE,
        _CIRCLE,
        ([(-0.5, 0), (-0.28, 0), (-0.12, -0.25), (0.12, 0.25), (0.28, 0), (0.5, 0)],),
    ),
    "pump": Symbol(_MACHINE, _CIRCLE, ([(-0.3, -0.4), (0.5, 0), (-0.3, 0.4)],)),
    "box": Symbol(_MACHINE, _box(0.5, 0.5)),
}
_OLD = "#FFFFFF", "#9AA0A8"
"""The fill and the ink of a unit that stands already."""


def symbol_of(item: InstalledItem, chosen: str | None) -> Symbol:
    """What its stage chose, or else what suits its role."""
    vessel = "stirred tank" if item.stage else "tank"
    by_role = {"rate item": "pump", "tank": "tank", "vessel": vessel}.get(item.role, "vessel")
    return SYMBOLS.get(chosen or "", SYMBOLS[by_role])


def draw_symbol(
    axes: Axes, symbol: Symbol, x: float, y: float, size: float, old: bool = False
) -> None:
    def placed(points: Points) -> Points:
        return [(x + size * right, y + size * down) for right, down in points]

    fill, ink = _OLD if old else (symbol.fill, INK)
    axes.add_patch(Polygon(placed(symbol.outline), fc=fill, ec=ink, linewidth=0.8))
    for stroke in symbol.strokes:
        axes.plot(*zip(*placed(stroke), strict=True), color=ink, linewidth=0.8)
