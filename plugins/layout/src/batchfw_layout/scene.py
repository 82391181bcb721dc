"""What a floor plan shows, gathered from a result for the picture and the CAD file alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from batchfw.sdk import Result
from batchfw_layout.spec import Layout

Point = tuple[float, float]


@dataclass(frozen=True)
class Block:
    """A rectangle by its centre."""

    x: float
    y: float
    width: float
    depth: float

    @classmethod
    def between(cls, xs: tuple[float, ...], ys: tuple[float, ...]) -> Block:
        left, right, low, high = min(xs), max(xs), min(ys), max(ys)
        return cls((left + right) / 2, (low + high) / 2, right - left, high - low)

    @property
    def corners(self) -> list[Point]:
        """Anticlockwise from the lower left."""
        signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        return [(self.x + i * self.width / 2, self.y + j * self.depth / 2) for i, j in signs]

    def crossed(self, start: Point, end: Point) -> bool:
        """Whether a run along x or y passes through it."""
        run = Block.between(*zip(start, end, strict=True))
        return (
            2 * abs(run.x - self.x) < run.width + self.width - 1e-6
            and 2 * abs(run.y - self.y) < run.depth + self.depth - 1e-6
        )


@dataclass(frozen=True)
class Unit:
    item: str
    label: str
    parts: list[Block]

    @property
    def main_part(self) -> Block:
        return max(self.parts, key=lambda part: part.width * part.depth)


class Scene:
    def __init__(self, result: Result) -> None:
        layout = Layout.model_validate(result.inputs["layout"])
        self.unit = result.units.get("length", "m")
        self.site = layout.site and Block.between((0, layout.site.width), (0, layout.site.depth))
        self.areas = {area.name: Block.between(area.x, area.y) for area in layout.keep_out}
        parts: dict[tuple[str, int], list[Block]] = {}
        for row in result.rows("layout_rectangles"):
            block = Block(row["x"], row["y"], row["width"], row["depth"])
            parts.setdefault((row["item"], row["copy"]), []).append(block)
        self.units = [
            Unit(item, f"{item} #{copy}" if (item, 2) in parts else item, blocks)
            for (item, copy), blocks in parts.items()
        ]
        self.ports = [(row["port"], (row["x"], row["y"])) for row in result.rows("layout_ports")]
        self.pipes = [self._route(row) for row in result.rows("pipes")]
        self.pipe_length: float = sum(row["length"] for row in result.rows("pipes"))

    @cached_property
    def blocks(self) -> list[Block]:
        return [*(part for unit in self.units for part in unit.parts), *self.areas.values()]

    @cached_property
    def bounds(self) -> Block:
        blocks = [*self.blocks, self.site] if self.site else self.blocks
        return Block.between(*zip(*(c for block in blocks for c in block.corners), strict=True))

    def _route(self, pipe: Mapping[str, Any]) -> list[Point]:
        """Of the shortest runs with one bend or two, the one that crosses the fewest units."""
        start, end = (x, y), (u, v) = (pipe["from_x"], pipe["from_y"]), (pipe["to_x"], pipe["to_y"])
        routes = [
            [start, (u, y), end],
            [start, (x, v), end],
            [start, ((x + u) / 2, y), ((x + u) / 2, v), end],
            [start, (x, (y + v) / 2), (u, (y + v) / 2), end],
        ]
        return min(
            routes,
            key=lambda route: sum(
                any(block.crossed(*leg) for leg in pairwise(route)) for block in self.blocks
            ),
        )
