"""Check a layout by plain arithmetic.

Only the centres and turns are taken from the result. Footprints are drawn again from the file,
with complex numbers for points, so that no geometry is shared with the model.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Any

from batchfw.sdk import Audit, InstalledItem, Plant, Result
from batchfw_layout import lookup
from batchfw_layout.spec import Layout

_TURNS = {0: 1 + 0j, 90: 1j, 180: -1 + 0j, 270: -1j}


@dataclass(frozen=True)
class _Rectangle:
    centre: complex
    width: float
    depth: float

    @classmethod
    def spanning(cls, *corners: complex) -> _Rectangle:
        xs, ys = [c.real for c in corners], [c.imag for c in corners]
        centre = complex(min(xs) + max(xs), min(ys) + max(ys)) / 2
        return cls(centre, max(xs) - min(xs), max(ys) - min(ys))

    @property
    def corners(self) -> tuple[complex, complex]:
        half = complex(self.width, self.depth) / 2
        return self.centre - half, self.centre + half

    def gaps(self, other: _Rectangle) -> tuple[float, float]:
        """Along x and along y. Both are negative if the two overlap."""
        apart = self.centre - other.centre
        return (
            abs(apart.real) - (self.width + other.width) / 2,
            abs(apart.imag) - (self.depth + other.depth) / 2,
        )

    @property
    def cells(self) -> dict[str, float]:
        return _cells(self.centre) | {"width": self.width, "depth": self.depth}


def _cells(point: complex, prefix: str = "") -> dict[str, float]:
    return {f"{prefix}x": point.real, f"{prefix}y": point.imag}


@dataclass(frozen=True)
class _Placed:
    label: str
    names: tuple[str, ...]
    parts: list[_Rectangle]
    clearance: float | None = None
    """None for a keep-out area."""
    ports: dict[str | None, complex] = field(default_factory=dict)

    @property
    def bounds(self) -> _Rectangle:
        return _Rectangle.spanning(*(corner for part in self.parts for corner in part.corners))


def verify_layout(plant: Plant, result: Result, audit: Audit) -> None:
    layout, rows = plant.section(Layout), result.keyed("layout")
    wanted = {(i.name, copy): i for i in result.equipment for copy in range(1, i.copies + 1)}
    if not _has_rows(result, audit, "layout", wanted):
        return
    units = {key: _place(layout, item, rows[key]) for key, item in wanted.items()}
    checker = _Checker(layout, result, audit, units)
    checker.check_drawing()
    checker.check_site()
    checker.check_positions()
    checker.check_distances()
    checker.check_pipes()


def _has_rows(result: Result, audit: Audit, table: str, wanted: Mapping[Any, object]) -> bool:
    stated = result.keyed(table)
    faults = [f"lacks {key}" for key in wanted if key not in stated]
    faults += [f"should not have {key}" for key in stated if key not in wanted]
    faults += ["repeats a row"] * (len(stated) != len(result.rows(table)))
    return audit.require(not faults, f"the table '{table}' {', '.join(faults[:5])}")


def _place(layout: Layout, item: InstalledItem, row: Mapping[str, Any]) -> _Placed:
    names, size = lookup.names_of(item), item.size or 0.0
    footprint = lookup.footprint_of(layout, names)
    outline = footprint and lookup.listed_outline(footprint, size)
    if footprint is None or outline is None:
        raise LookupError(f"the file has no footprint for {item.name} at size {size:g}")
    factor = _TURNS[row["turn"]]
    if footprint.at_size:
        factor *= (max(size, 0.0) / footprint.at_size) ** footprint.exponent
    drawn = [_Rectangle(complex(r.x, r.y), r.width, r.depth) for r in outline.rectangles]
    middle = _Rectangle.spanning(*(corner for r in drawn for corner in r.corners)).centre

    def on_floor(point: complex) -> complex:
        return complex(row["x"], row["y"]) + (point - middle) * factor

    ports: dict[str | None, complex] = {None: on_floor(middle)}
    ports.update({name: on_floor(complex(*at)) for name, at in outline.ports.items()})
    return _Placed(
        item.name if item.copies == 1 else f"{item.name} (copy {row['copy']})",
        names,
        [_Rectangle.spanning(*map(on_floor, r.corners)) for r in drawn],
        footprint.clearance,
        ports,
    )


class _Checker:
    def __init__(
        self, layout: Layout, result: Result, audit: Audit, units: dict[tuple[str, int], _Placed]
    ) -> None:
        self.layout, self.result, self.audit, self.units = layout, result, audit, units
        # Lengths agree within a millionth of the largest unit, wherever the origin is.
        self.scale = max((max(u.bounds.width, u.bounds.depth) for u in units.values()), default=1)

    def at_most(self, value: float, limit: float, what: str) -> None:
        self.audit.at_most(value, limit, what, scale=self.scale)

    def check_table(self, table: str, wanted: Mapping[Any, Mapping[str, float | str]]) -> None:
        if not _has_rows(self.result, self.audit, table, wanted):
            return
        for key, row in self.result.keyed(table).items():
            for column, value in wanted[key].items():
                what = f"{column} of {key} in the table '{table}'"
                if isinstance(value, str):
                    self.audit.require(row[column] == value, f"{what} should be {value}")
                else:
                    self.audit.equal(row[column], value, what, scale=self.scale)

    def check_drawing(self) -> None:
        units = self.units.items()
        self.check_table("layout", {key: unit.bounds.cells for key, unit in units})
        self.check_table(
            "layout_rectangles",
            {(*key, n): part.cells for key, u in units for n, part in enumerate(u.parts, 1)},
        )
        self.check_table(
            "layout_ports",
            {(*key, name): _cells(at) for key, u in units for name, at in u.ports.items() if name},
        )

    def check_site(self) -> None:
        if site := self.layout.site:
            for unit in self.units.values():
                low, high = unit.bounds.corners
                over = max(-low.real, -low.imag, high.real - site.width, high.imag - site.depth)
                self.at_most(over, 0, f"overhang of {unit.label} beyond the site")

    def check_positions(self) -> None:
        rows, taken = self.result.keyed("layout"), set()
        for item in self.result.equipment:
            key = lookup.key_for(self.layout.positions, lookup.names_of(item))
            if key is None or key in taken:
                continue
            taken.add(key)
            for copy, position in enumerate(self.layout.positions[key][: item.copies], 1):
                for column, fixed in position.model_dump(exclude_none=True).items():
                    what = f"fixed {column} of {self.units[item.name, copy].label}"
                    self.audit.equal(rows[item.name, copy][column], fixed, what, scale=self.scale)

    def check_distances(self) -> None:
        areas = [
            _Placed(a.name, (a.name,), [_Rectangle.spanning(*map(complex, a.x, a.y))])
            for a in self.layout.keep_out
        ]
        units = self.units.values()
        for a, b in (*combinations(units, 2), *product(units, areas)):
            gaps = [p.gaps(q) for p in a.parts for q in b.parts]
            asked = lookup.distances_between(self.layout, a.names, b.names)
            least = max((distance.min for distance in asked), default=0.0)
            if a.clearance is not None and b.clearance is not None:
                least = max(least, self.layout.clearance, a.clearance, b.clearance)
            clear, both = min(map(max, gaps)), f"{a.label} and {b.label}"
            if least:
                self.at_most(least, clear, f"least distance of {both}, against their gap")
            else:
                self.at_most(-clear, 0, f"overlap of {both}")
            walk = min(max(x, 0) + max(y, 0) for x, y in gaps)
            for most in (distance.max for distance in asked if distance.max is not None):
                self.at_most(walk, most, f"distance between {both}")

    def check_pipes(self) -> None:
        wanted: dict[tuple[str, int, int], dict[str, Any]] = {}
        for connection in self.result.rows("connections"):
            name = connection["name"]
            source, target = (self.result.item(connection[end]) for end in ("source", "target"))
            piping = lookup.piping_of(self.layout, name, *map(lookup.names_of, (source, target)))
            for i, j in product(range(1, source.copies + 1), range(1, target.copies + 1)):
                start = self.units[source.name, i].ports[piping.from_port]
                end = self.units[target.name, j].ports[piping.to_port]
                length = abs((end - start).real) + abs((end - start).imag)
                cost = piping.cost.fixed + piping.cost.per_length * length
                self.audit.capital("pipes", cost)
                wanted[name, i, j] = {
                    **{"from": source.name, "to": target.name, "length": length, "cost": cost},
                    **_cells(start, "from_"),
                    **_cells(end, "to_"),
                }
        self.check_table("pipes", wanted)
