"""Check a layout by plain arithmetic."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations, pairwise, product
from typing import Any

from batchfw.sdk import Audit, Plant, Result
from batchfw_layout import lookup
from batchfw_layout.network import built, header_name, pipes_between
from batchfw_layout.placed import Placed, Rectangle, cells_of, place
from batchfw_layout.spec import Layout, PipeCost

_OPTIONAL = {"floor", "top_floor", "from_floor", "to_floor", "round", "kind"}
"""Columns that a table has only where they say something."""


def verify_layout(plant: Plant, result: Result, audit: Audit) -> None:
    layout, rows = plant.section(Layout), result.keyed("layout")
    wanted = {(i.name, copy): i for i in result.equipment for copy in range(1, i.copies + 1)}
    if not _has_rows(result, audit, "layout", wanted):
        return
    units = {key: place(layout, item, rows[key]) for key, item in wanted.items()}
    checker = _Checker(layout, result, audit, units)
    checker.check_drawing()
    checker.check_site()
    checker.check_positions()
    checker.check_distances()
    checker.check_rows()
    checker.check_pipes()


def _has_rows(result: Result, audit: Audit, table: str, wanted: Mapping[Any, object]) -> bool:
    stated = result.keyed(table)
    faults = [f"lacks {key}" for key in wanted if key not in stated]
    faults += [f"should not have {key}" for key in stated if key not in wanted]
    faults += ["repeats a row"] * (len(stated) != len(result.rows(table)))
    return audit.require(not faults, f"the table '{table}' {', '.join(faults[:5])}")


class _Checker:
    def __init__(
        self, layout: Layout, result: Result, audit: Audit, units: dict[tuple[str, int], Placed]
    ) -> None:
        self.layout, self.result, self.audit, self.units = layout, result, audit, units
        self.groups, self.connections = built(layout, result)
        self.areas = [
            Placed(
                a.name,
                (a.name,),
                [Rectangle.spanning(*map(complex, a.x, a.y))],
                range(layout.most_floors) if a.floor is None else range(a.floor, a.floor + 1),
            )
            for a in layout.keep_out
        ]
        # Lengths agree within a millionth of the largest unit, wherever the origin is.
        self.scale = max((max(u.bounds.width, u.bounds.depth) for u in units.values()), default=1)

    def at_most(self, value: float, limit: float, what: str) -> None:
        self.audit.at_most(value, limit, what, scale=self.scale)

    def check_table(self, table: str, wanted: Mapping[Any, Mapping[str, float | str]]) -> None:
        if not _has_rows(self.result, self.audit, table, wanted):
            return
        for key, row in self.result.keyed(table).items():
            for column, value in wanted[key].items():
                if column in _OPTIONAL and column not in row:
                    continue
                what = f"{column} of {key} in the table '{table}'"
                if isinstance(value, str):
                    self.audit.require(row[column] == value, f"{what} should be {value}")
                else:
                    self.audit.equal(row[column], value, what, scale=self.scale)

    def check_drawing(self) -> None:
        units = self.units.items()
        self.check_table(
            "layout", {key: u.bounds.cells | {"top_floor": u.floors[-1]} for key, u in units}
        )
        self.check_table(
            "layout_rectangles",
            {
                (*key, n): part.cells | {"round": u.is_round}
                for key, u in units
                for n, part in enumerate(u.parts, 1)
            },
        )
        self.check_table(
            "layout_ports",
            {
                (*key, name): cells_of(at) | {"floor": u.floor_of(name)}
                for key, u in units
                for name, at in u.ports.items()
                if name
            },
        )

        if "layout_keep_out" in self.result.tables:
            wanted = {
                (a.label,): a.bounds.cells | {"floor": a.floors[0], "top_floor": a.floors[-1]}
                for a in self.areas
            }
            self.check_table("layout_keep_out", wanted)

    def check_site(self) -> None:
        layout, audit = self.layout, self.audit
        site: dict[str, Any] = {"floors": 1}
        if not (layout.decides_ground or "layout_site" in self.result.tables):
            site |= zip(("width", "depth"), (s.most for s in layout.spans or ()), strict=False)
        elif audit.require(len(self.result.rows("layout_site")) == 1, "the site is not stated"):
            (site,) = self.result.rows("layout_site")
        else:
            return
        floors, area = site["floors"], 0.0
        audit.equal(site.get("floor_height", 0), layout.floor_height, "height of a floor")
        audit.require(
            floors in range(1, layout.most_floors + 1), f"{floors} floors are not on offer"
        )
        for unit in self.units.values():
            within = unit.floors.start >= 0 and unit.floors.stop <= floors
            audit.require(within, f"{unit.label} is not within the {floors} floors in use")
        if layout.spans:
            area = site["width"] * site["depth"]
            audit.equal(site.get("area", area), area, "area of the site")
            short, long = sorted((site["width"], site["depth"]))
            self.at_most(long / layout.max_aspect, short, "length of the site, for its width")
            for name, span in zip(("width", "depth"), layout.spans, strict=True):
                nearest = min(span.options, key=lambda n: abs(n - site[name]), default=None)
                offer = nearest or min(max(site[name], span.min), span.most)
                audit.equal(site[name], offer, f"{name} of the site", scale=self.scale)
            for unit in self.units.values():
                low, high = unit.bounds.corners
                over = max(
                    -low.real, -low.imag, high.real - site["width"], high.imag - site["depth"]
                )
                self.at_most(
                    over + layout.wall_clearance,
                    0,
                    f"overhang of {unit.label} beyond the site's limits",
                )
        each = layout.floor_cost
        costs = {
            "land": layout.land_cost * area,
            "floors": floors * (each.fixed + each.per_area * area),
        }
        for account, cost in costs.items():
            if cost or account in self.result.costs:
                audit.capital(account, cost)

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
                    self.audit.equal(
                        rows[item.name, copy].get(column, 0), fixed, what, scale=self.scale
                    )

    def check_distances(self) -> None:
        units = self.units.values()
        for a, b in (*combinations(units, 2), *product(units, self.areas)):
            gaps = [p.gaps(q) for p in a.parts for q in b.parts]
            asked = lookup.distances_between(self.layout, a.names, b.names)
            least = max((distance.min for distance in asked), default=0.0)
            level = set(a.floors) & set(b.floors)
            meet = least or level
            if level and a.clearance is not None and b.clearance is not None:
                least = max(least, self.layout.clearance, a.clearance, b.clearance)
            clear, both = min(map(max, gaps)), f"{a.label} and {b.label}"
            if meet and least:
                self.at_most(least, clear, f"least distance of {both}, against their gap")
            elif meet:
                self.at_most(-clear, 0, f"overlap of {both}")
            walk = min(max(x, 0) + max(y, 0) for x, y in gaps)
            for most in (distance.max for distance in asked if distance.max is not None):
                self.at_most(walk, most, f"distance between {both}")

    def check_rows(self) -> None:
        for name, group in self.groups.items():
            for i, j in (pair for row in group.rows for pair in pairwise(row)):
                a, b = self.units[name, i], self.units[name, j]
                asked = lookup.distances_between(self.layout, a.names, b.names)
                gap = max(self.layout.clearance, a.clearance or 0, *(d.min for d in asked))
                step = (a.bounds.depth + gap) * 1j if a.turn % 180 else a.bounds.width + gap
                off = abs(b.bounds.centre - a.bounds.centre - step)
                self.at_most(off, 0, f"distance of {b.label} from its place in the row")
                alike = (a.turn, a.floors) == (b.turn, b.floors)
                self.audit.require(alike, f"{b.label} lacks the turn or the floor of its row")

    def check_pipes(self) -> None:
        wanted: dict[tuple[str, int, int], dict[str, Any]] = {}
        for name, *items in self.connections:
            source, target = (self.groups[item] for item in items)
            piping = lookup.piping_of(self.layout, name, *(self.units[i, 1].names for i in items))
            kind = "series" if name == source.series_connection else "pipe"
            for numbers in pipes_between(name, source, target):
                ends = []
                for end, (item, row, port) in enumerate(
                    zip(items, numbers, piping.ports, strict=True)
                ):
                    first, last = self.units[item, row[0]], self.units[item, row[-1]]
                    ends.append((first.ports[port], last.ports[port], first.floor_of(port)))
                    if len(row) > 1:
                        header = {"from": item, "to": item, "kind": "header"}
                        header |= self._priced(piping.cost, *ends[-1], ends[-1][2])
                        key = header_name(item, end, port), row[0], row[-1]
                        wanted[key] = max(wanted.get(key, header), header, key=lambda h: h["cost"])
                (a, b, low), (c, d, high) = ends
                middle = _within(a, c, d) + _within(b, c, d)
                middle = (middle + _within(c, a, b) + _within(d, a, b)) / 4
                pipe = self._priced(
                    piping.cost, _within(middle, a, b), _within(middle, c, d), low, high
                )
                wanted[name, numbers[0][0], numbers[1][0]] = pipe | {
                    "from": items[0],
                    "to": items[1],
                    "kind": kind,
                }
                self.audit.require(
                    high < low or not piping.gravity, f"'{name}' cannot run by gravity"
                )
        for pipe in wanted.values():
            self.audit.capital("pipes", pipe["cost"])
        self.check_table("pipes", wanted)

    def _priced(
        self, cost: PipeCost, start: complex, end: complex, low: int, high: int
    ) -> dict[str, Any]:
        level = abs((end - start).real) + abs((end - start).imag)
        rise = (high - low) * self.layout.floor_height
        length = level + abs(rise)
        pumping = cost.per_horizontal * level + cost.per_rise * max(rise, 0)
        return (
            {"length": length, "cost": cost.fixed + cost.per_length * length + pumping}
            | {"from_floor": low, "to_floor": high}
            | cells_of(start, "from_")
            | cells_of(end, "to_")
        )


def _within(point: complex, first: complex, last: complex) -> complex:
    """The nearest point of a header, which runs towards +x or +y."""
    return complex(
        min(max(point.real, first.real), last.real), min(max(point.imag, first.imag), last.imag)
    )
