"""What a floor plan shows, gathered from a result for the picture and the CAD file alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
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

    @classmethod
    def around(cls, blocks: list[Block]) -> Block:
        return cls.between(*zip(*(c for block in blocks for c in block.corners), strict=True))

    @property
    def corners(self) -> list[Point]:
        """Anticlockwise from the lower left."""
        signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        return [(self.x + i * self.width / 2, self.y + j * self.depth / 2) for i, j in signs]

    def holds(self, point: Point) -> bool:
        """Inside it or on its edge."""
        dx, dy = 2 * abs(point[0] - self.x), 2 * abs(point[1] - self.y)
        return dx <= self.width * (1 + 1e-6) and dy <= self.depth * (1 + 1e-6)


@dataclass(frozen=True)
class Unit:
    """Or a keep-out area."""

    item: str
    label: str
    parts: list[Block]
    floors: range
    is_round: bool = False
    is_old: bool = False

    @property
    def main_part(self) -> Block:
        return max(self.parts, key=lambda part: part.width * part.depth)

    @property
    def bounds(self) -> Block:
        return Block.around(self.parts)

    def holds(self, point: Point) -> bool:
        return any(part.holds(point) for part in self.parts)


class Scene:
    def __init__(self, result: Result) -> None:
        self.unit = result.units.get("length", "m")
        parts: dict[tuple[str, int], list[dict[str, Any]]] = {}
        for row in result.rows("layout_rectangles"):
            parts.setdefault((row["item"], row["copy"]), []).append(row)
        placed = result.keyed("layout")
        old = {item.name: item.existing for item in result.equipment}
        self.units = {
            (item, copy): Unit(
                item,
                f"{item} #{copy}" if (item, 2) in parts else item,
                list(map(_block, rows)),
                _floors(placed[item, copy]),
                rows[0].get("round", False),
                copy <= old.get(item, 0),
            )
            for (item, copy), rows in parts.items()
        }
        site, areas = _ground(result)
        self.site = (
            Block.between((0, site["width"]), (0, site["depth"])) if "width" in site else None
        )
        self.floors = range(site.get("floors", 1))
        self.floor_height: float = site.get("floor_height", 0.0)
        self.areas = [Unit(a["name"], a["name"], [_block(a)], _floors(a)) for a in areas]
        self.ports = [
            (row["port"], (row["x"], row["y"]), row.get("floor", 0))
            for row in result.rows("layout_ports")
        ]
        self.pipes = result.rows("pipes")

    @cached_property
    def bounds(self) -> Block:
        blocks = [unit.bounds for unit in (*self.units.values(), *self.areas)]
        taken = Block.around(blocks)
        # A site that stands for "no limit" would shrink the plant to a dot.
        if self.site and max(self.site.width, self.site.depth) < 20 * max(taken.width, taken.depth):
            return Block.around([taken, self.site])
        return taken

    @cached_property
    def focus(self) -> Block:
        """What to draw large: the whole, or only the units if they take a small part of it."""
        taken, whole = Block.around([unit.bounds for unit in self.units.values()]), self.bounds
        return (
            taken if max(taken.width, taken.depth) < 0.7 * max(whole.width, whole.depth) else whole
        )

    def on_floor(self, floor: int) -> tuple[list[Unit], list[Unit]]:
        """The units and the keep-out areas."""
        units = [unit for unit in self.units.values() if floor in unit.floors]
        return units, [area for area in self.areas if floor in area.floors]


def _block(row: Mapping[str, Any]) -> Block:
    return Block(row["x"], row["y"], row["width"], row["depth"])


def _floors(row: Mapping[str, Any]) -> range:
    return range(row.get("floor", 0), row.get("top_floor", 0) + 1)


def _ground(result: Result) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The site and the keep-out areas. Results of version 0.1 have them only in their inputs."""
    if "kind" in result.tables["pipes"].columns:
        return next(iter(result.rows("layout_site")), {}), result.rows("layout_keep_out")
    layout = Layout.model_validate(result.inputs["layout"])
    site = dict(zip(("width", "depth"), (span.most for span in layout.spans or ()), strict=False))
    return site, [{"name": a.name, **vars(Block.between(a.x, a.y))} for a in layout.keep_out]
