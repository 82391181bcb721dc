"""The user's demands in their own words, for explaining a plant that cannot be built."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Plant
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.geometry import Shape, extent
from batchfw_layout.spec import Distance, Layout, Position


class Wording:
    """Every sentence names the site, because the bounds of every row come from it."""

    def __init__(self, plant: Plant) -> None:
        self.layout, self.unit = plant.section(Layout), plant.units.length
        self.site = [span.most for span in self.layout.spans or ()]
        """The largest on offer."""
        self.on_site = ""
        if self.site and min(self.site) < math.inf:
            wall, floors = self.layout.wall_clearance, self.layout.most_floors
            self.on_site = f" on the {self.by(*self.site)} site"
            self.on_site += f" with {floors} floors" if floors > 1 else ""
            self.on_site += f", {self.length(wall)} from its walls" if wall else ""

    def length(self, value: float) -> str:
        return f"{value:,.6g} {self.unit}"

    def by(self, width: float, depth: float) -> str:
        return f"{round(width, 3):,.6g} x {self.length(round(depth, 3))}"

    def fit(self) -> str:
        gap = self.layout.clearance
        apart = f"at least {self.length(gap)} apart" if gap else "without overlapping"
        return (
            f"the units must fit{self.on_site}, {apart}"
            if self.on_site
            else f"the units must stand {apart}"
        )

    def clearance(self, name: str, gap: float) -> str:
        return f"{name} needs {self.length(gap)} clear all round{self.on_site}"

    def keep_out(self, name: str) -> str:
        area = next(area for area in self.layout.keep_out if area.name == name)
        size = self.by(area.x[1] - area.x[0], area.y[1] - area.y[0])
        return f"no unit may stand in '{name}', which takes {size}{self.on_site}"

    def distance(self, distance: Distance, bound: str, gap: float) -> str:
        first, second = distance.between
        who = f"the units of {first}" if first == second else f"{first} and {second}"
        return f"{who} must be {bound} {self.length(gap)} apart{self.on_site}"

    def position(self, name: str, position: Position) -> str:
        fixed = [
            f"{k} = {self.length(v)}"
            for k, v in (("x", position.x), ("y", position.y))
            if v is not None
        ]
        fixed += [f"a turn of {position.turn} degrees"] if position.turn is not None else []
        fixed += [f"floor {position.floor}"] if position.floor is not None else []
        return f"{name} is fixed at {', '.join(fixed)}{self.on_site}"

    def aspect(self) -> str:
        return f"the site may be at most {self.layout.max_aspect:g} times as long as it is wide"

    def row(self, candidate: Candidate) -> str:
        name, most = candidate.item.name, candidate.group.per_row
        return f"the units of {name} must stand in rows of up to {most}{self.on_site}"

    def gravity(self, link: Link) -> str:
        floors = self.layout.most_floors
        return f"'{link.connection.name}' must run down by gravity, within {floors} floors"

    def too_large(self, candidate: Candidate, size: float, shape: Shape) -> str:
        room, item = self.layout.room, candidate.item
        width, depth = extent(shape.bounds, 0), extent(shape.bounds, 1)
        if min(width, depth) <= min(room):
            limit = self.by(*room)
        elif room[1] <= room[0]:
            limit = f"{self.length(room[1])} deep"
        else:
            limit = f"{self.length(room[0])} wide"
        limit += " within its wall clearance" if self.layout.wall_clearance else ""
        which = ""
        if (
            candidate.footprint.at_size or candidate.footprint.by_size
        ) and item.size_range.least < item.size_range.most:
            amount = f"{size:,.6g} {item.unit}".strip()
            which = f" at {amount}" if candidate.shapes else f" at its smallest ({amount})"
        return f"unit {item.name} is {self.by(width, depth)}{which} and the site is {limit}"

    def proofs(self, candidates: list[Candidate]) -> Iterator[str]:
        """What arithmetic alone shows about the units that every design has."""
        (width, depth), gap, floors = (
            self.layout.room,
            self.layout.clearance,
            self.layout.most_floors,
        )
        needed = [c for c in candidates if c.item.installed.is_always(1)]
        if misfits := [c for c in needed if not c.shapes]:
            yield from (self.too_large(c, *next(iter(c.too_large.items()))) for c in misfits)
            return
        for margin in dict.fromkeys((0.0, gap)):
            area = sum(
                c.least_copies
                * c.footprint.floors
                * min(s.moved(scale=c.least_scale).area(margin) for s in c.shapes.values())
                for c in needed
            )
            room = (width + margin) * (depth + margin) * floors
            if area > room * (1 + 1e-9):
                # Half the clearance round each unit may hang over the edge of the site.
                area -= room - width * depth * floors
                with_gaps = f" with {self.length(gap)} between them" if margin else ""
                has = f"{width * depth * floors:,.6g} {self.unit}2"
                yield (
                    f"the units need at least {area:,.6g} {self.unit}2{with_gaps}, "
                    f"and{self.on_site.removeprefix(' on')} has {has}"
                )
                return
