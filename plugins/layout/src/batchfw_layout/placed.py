"""The units of a result, for verification.

Only the centres, turns and floors are taken from the result. Footprints are drawn again from the
file, with complex numbers for points, so that no geometry is shared with the model.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from batchfw.sdk import InstalledItem
from batchfw_layout import lookup
from batchfw_layout.spec import Layout

_TURNS = {0: 1 + 0j, 90: 1j, 180: -1 + 0j, 270: -1j}


@dataclass(frozen=True)
class Rectangle:
    centre: complex
    width: float
    depth: float

    @classmethod
    def spanning(cls, *corners: complex) -> Rectangle:
        xs, ys = [c.real for c in corners], [c.imag for c in corners]
        centre = complex(min(xs) + max(xs), min(ys) + max(ys)) / 2
        return cls(centre, max(xs) - min(xs), max(ys) - min(ys))

    @property
    def corners(self) -> tuple[complex, complex]:
        half = complex(self.width, self.depth) / 2
        return self.centre - half, self.centre + half

    def gaps(self, other: Rectangle) -> tuple[float, float]:
        """Along x and along y. Both are negative if the two overlap."""
        apart = self.centre - other.centre
        return (
            abs(apart.real) - (self.width + other.width) / 2,
            abs(apart.imag) - (self.depth + other.depth) / 2,
        )

    @property
    def cells(self) -> dict[str, Any]:
        return cells_of(self.centre) | {"width": self.width, "depth": self.depth}


def cells_of(point: complex, prefix: str = "") -> dict[str, Any]:
    return {f"{prefix}x": point.real, f"{prefix}y": point.imag}


@dataclass(frozen=True)
class Placed:
    label: str
    names: tuple[str, ...]
    parts: list[Rectangle]
    floors: range
    clearance: float | None = None
    """None for a keep-out area."""
    ports: dict[str | None, complex] = field(default_factory=dict)
    port_floors: Mapping[str, int] = field(default_factory=dict)
    turn: int = 0
    is_round: bool = False

    def floor_of(self, port: str | None) -> int:
        return self.floors.start + self.port_floors.get(port or "", 0)

    @property
    def bounds(self) -> Rectangle:
        return Rectangle.spanning(*(corner for part in self.parts for corner in part.corners))


def place(layout: Layout, item: InstalledItem, row: Mapping[str, Any]) -> Placed:
    names, size = lookup.names_of(item), item.size or 0.0
    footprint = lookup.footprint_of(layout, names)
    outline = footprint and lookup.listed_outline(footprint, size)
    if footprint is None or outline is None:
        raise LookupError(f"the file has no footprint for {item.name} at size {size:g}")
    factor = _TURNS[row["turn"]]
    if footprint.at_size:
        factor *= (max(size, 0.0) / footprint.at_size) ** footprint.exponent
    drawn = [Rectangle(complex(r.x, r.y), r.width, r.depth) for r in outline.rectangles]
    middle = Rectangle.spanning(*(corner for r in drawn for corner in r.corners)).centre

    def on_floor(point: complex) -> complex:
        return complex(row["x"], row["y"]) + (point - middle) * factor

    ports: dict[str | None, complex] = {None: on_floor(middle)}
    ports.update({name: on_floor(complex(*at)) for name, at in outline.ports.items()})
    return Placed(
        item.name if item.copies == 1 else f"{item.name} (copy {row['copy']})",
        names,
        [Rectangle.spanning(*map(on_floor, r.corners)) for r in drawn],
        range(row.get("floor", 0), row.get("floor", 0) + footprint.floors),
        footprint.clearance,
        ports,
        footprint.port_floors,
        row["turn"],
        bool(outline.diameter),
    )
