"""Rectangles and points, written so that one rule serves all four sides.

The sides are numbered anticlockwise: 0 faces +x, 1 faces +y, 2 faces -x and 3 faces -y.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from batchfw_layout.footprints import Outline
from batchfw_layout.spec import KeepOut

SIDES = range(4)
SIDE_NAMES = ("+x", "+y", "-x", "-y")
SLACK = 1e-9
"""What fits exactly must not be lost to rounding."""
Box = tuple[float, ...]
"""How far a rectangle reaches towards each side: right, top, -left, -bottom."""


def opposite(side: int) -> int:
    return (side + 2) % 4


def box(x: float, y: float, width: float = 0.0, depth: float = 0.0) -> Box:
    """A rectangle by its centre. With no width and depth, a point."""
    return (x + width / 2, y + depth / 2, width / 2 - x, depth / 2 - y)


def around(boxes: Iterable[Box]) -> Box:
    return tuple(map(max, zip(*boxes, strict=True)))


def extent(rectangle: Box, side: int) -> float:
    """The width for sides 0 and 2, and the depth for 1 and 3."""
    return rectangle[side] + rectangle[opposite(side)]


def shifted(rectangle: Box, x: float, y: float) -> Box:
    return (rectangle[0] + x, rectangle[1] + y, rectangle[2] - x, rectangle[3] - y)


def box_of(area: KeepOut) -> Box:
    return (area.x[1], area.y[1], -area.x[0], -area.y[0])


@dataclass(frozen=True)
class Shape:
    """Measured from the centre of its bounding box, which is also the port called None."""

    parts: tuple[Box, ...]
    ports: Mapping[str | None, Box]

    @classmethod
    def of(cls, outline: Outline) -> Shape:
        right, top, left, bottom = around(
            box(r.x, r.y, r.width, r.depth) for r in outline.rectangles
        )
        x, y = (right - left) / 2, (top - bottom) / 2
        ports: dict[str | None, Box] = {None: box(0, 0)}
        ports.update({name: box(at[0] - x, at[1] - y) for name, at in outline.ports.items()})
        return cls(
            tuple(box(r.x - x, r.y - y, r.width, r.depth) for r in outline.rectangles), ports
        )

    @cached_property
    def bounds(self) -> Box:
        return around(self.parts)

    def part(self, number: int) -> Box:
        """Sizes may differ in their number of parts. A missing part repeats the last."""
        return self.parts[min(number, len(self.parts) - 1)]

    def area(self, margin: float = 0.0) -> float:
        """The ground covered once every part is `margin` wider and deeper."""
        grown = [[reach + margin / 2 for reach in part] for part in self.parts]
        xs, ys = (sorted({e for p in grown for e in (p[s], -p[s + 2])}) for s in (0, 1))
        return sum(
            (xs[i] - xs[i - 1]) * (ys[j] - ys[j - 1])
            for i in range(1, len(xs))
            for j in range(1, len(ys))
            if any(-p[2] < xs[i] <= p[0] and -p[3] < ys[j] <= p[1] for p in grown)
        )

    def moved(self, quarters: int = 0, scale: float = 1.0) -> Shape:
        """Turned anticlockwise about its centre, and scaled."""

        def move(reach: Box) -> Box:
            return tuple(scale * reach[(side - quarters) % 4] for side in SIDES)

        return Shape(tuple(map(move, self.parts)), {n: move(p) for n, p in self.ports.items()})
