"""What is known of each item and of the floor before any variable exists."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from batchfw.sdk import Connection, Equipment, PlantProblem, Solution
from batchfw_layout import lookup
from batchfw_layout.geometry import Box, Shape, around, box, box_of, extent
from batchfw_layout.spec import Footprint, Layout, Site

SLACK = 1e-9
"""What fits exactly must not be lost to rounding."""


def shape_at(footprint: Footprint, size: float) -> Shape:
    outline = lookup.listed_outline(footprint, size)
    assert outline is not None
    scale = (size / footprint.at_size) ** footprint.exponent if footprint.at_size else 1.0
    return Shape.of(outline).moved(scale=scale)


def fits(shape: Shape, site: Site | None) -> bool:
    """Whether it fits the empty site one way round or the other."""
    if site is None:
        return True
    sides = sorted(extent(shape.bounds, side) for side in (0, 1))
    return all(a <= b + SLACK for a, b in zip(sides, sorted((site.width, site.depth)), strict=True))


@dataclass(eq=False)
class Candidate:
    """An item, with the shapes that it may take.

    `shapes` has one for each catalogue size that matters. A footprint that follows a continuous
    size has only the largest, and `least_scale` is below 1.
    """

    item: Equipment
    footprint: Footprint
    shapes: dict[float, Shape]
    too_large: dict[float, Shape]
    least_scale: float
    priced_ports: set[str | None] = field(default_factory=set)
    pull: float = 0.0
    """The cost per length of all its pipes."""

    @classmethod
    def of(cls, item: Equipment, layout: Layout) -> Candidate:
        footprint, sizes = lookup.footprint_of(layout, lookup.names_of(item)), item.size_range
        assert footprint is not None
        follows = bool(footprint.at_size or footprint.by_size)
        if follows and not sizes.options:
            smallest = shape_at(footprint, sizes.least)
            if not fits(smallest, layout.site):
                return cls(item, footprint, {}, {sizes.least: smallest}, 1.0)
            least_scale = (sizes.least / sizes.most) ** footprint.exponent
            return cls(
                item, footprint, {sizes.most: shape_at(footprint, sizes.most)}, {}, least_scale
            )
        listed = sizes.options if follows and sizes.options else (sizes.least,)
        shapes = {size: shape_at(footprint, size) for size in listed}
        too_large = {size: shape for size, shape in shapes.items() if not fits(shape, layout.site)}
        fitting = {size: shape for size, shape in shapes.items() if size not in too_large}
        return cls(item, footprint, fitting, too_large, 1.0)

    @property
    def names(self) -> tuple[str, ...]:
        return lookup.names_of(self.item)

    def shape_in(self, design: Solution) -> Shape:
        item = self.item
        if item.catalogue:
            return shape_at(self.footprint, design.pick(item.catalogue))
        if item.logarithmic:
            return shape_at(self.footprint, math.exp(design.value(item.log_size)))
        return shape_at(self.footprint, max(design.value(item.size_to_the(1)), 0.0))

    @property
    def least_copies(self) -> int:
        """How many units it has at least, if it is installed."""
        parallel = self.item.parallel
        fewest = min(parallel.in_phase.options) * min(parallel.out_of_phase.options)
        return fewest * self.item.max_copies // parallel.most

    @property
    def period(self) -> int:
        """After how many quarter turns it looks the same again, priced ports included."""

        def look(shape: Shape) -> object:
            return sorted(shape.parts), [shape.ports[port] for port in self.priced_ports]

        shapes = self.shapes.values()
        return next(q for q in (1, 2, 4) if all(look(s.moved(q)) == look(s) for s in shapes))

    @property
    def is_plain(self) -> bool:
        """One rectangle, piped at its centre: it is its own mirror image, and larger is worse."""
        return all(
            len(shape.parts) == 1 and not any(any(shape.ports[p]) for p in self.priced_ports)
            for shape in self.shapes.values()
        )


@dataclass(frozen=True)
class Link:
    """A connection between two candidates."""

    connection: Connection
    source: Candidate
    target: Candidate
    piping: lookup.Piping


def survey(layout: Layout, problem: PlantProblem) -> tuple[list[Candidate], list[Link]]:
    candidates = {name: Candidate.of(item, layout) for name, item in problem.equipment.items()}
    links = []
    for connection in problem.connections.values():
        source, target = candidates[connection.source], candidates[connection.target]
        piping = lookup.piping_of(layout, connection.name, source.names, target.names)
        links.append(Link(connection, source, target, piping))
        if piping.cost.per_length and not connection.used.is_always(0):
            for end, port in ((source, piping.from_port), (target, piping.to_port)):
                end.priced_ports.add(port)
                end.pull += piping.cost.per_length
    return list(candidates.values()), links


def floor_of(layout: Layout, candidates: list[Candidate]) -> Box:
    """The site. With none, a floor so large that it cuts off no best layout.

    A band that is empty beyond the gaps asked for can be closed at no cost, so the units need no
    more room than they take in one row, on any side of whatever is fixed.
    """
    if layout.site:
        return (layout.site.width, layout.site.depth, 0.0, 0.0)
    row = widest_gap = 0.0
    for c in candidates:
        asked = [d.min for d in layout.distances if set(d.between) & set(c.names)]
        gap = max([layout.clearance, c.footprint.clearance, *asked])
        length = max(2 * max(shape.bounds) for shape in c.shapes.values())
        # Its own clearance acts on both sides of it.
        row += c.item.max_copies * (length + gap + c.footprint.clearance)
        widest_gap = max(widest_gap, gap)
    fixed = [box_of(area) for area in layout.keep_out]
    fixed += [box(p.x or 0, p.y or 0) for listed in layout.positions.values() for p in listed]
    if not fixed:
        return (row, row, 0.0, 0.0)
    return tuple(reach + row + widest_gap for reach in around(fixed))
