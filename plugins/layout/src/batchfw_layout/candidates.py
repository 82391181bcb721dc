"""What is known of each item and of the floor before any variable exists."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

from batchfw.sdk import Connection, Equipment, PlantProblem, Solution
from batchfw_layout import lookup
from batchfw_layout.footprints import Footprint
from batchfw_layout.geometry import SLACK, Shape, extent
from batchfw_layout.network import Group, offered
from batchfw_layout.spec import Layout


def shape_at(footprint: Footprint, size: float) -> Shape:
    outline = lookup.listed_outline(footprint, size)
    assert outline is not None
    scale = (size / footprint.at_size) ** footprint.exponent if footprint.at_size else 1.0
    return Shape.of(outline).moved(scale=scale)


def fits(shape: Shape, layout: Layout) -> bool:
    """Whether it fits the empty site one way round or the other."""
    sides = sorted(extent(shape.bounds, side) for side in (0, 1))
    return all(a <= b + SLACK for a, b in zip(sides, sorted(layout.room), strict=True))


@dataclass(eq=False)
class Candidate:
    """An item, with the shapes that it may take.

    `shapes` has one for each catalogue size that matters. A footprint that follows a continuous
    size has only the largest, and `least_scale` is below 1.
    """

    item: Equipment
    group: Group
    footprint: Footprint
    shapes: dict[float, Shape]
    too_large: dict[float, Shape]
    least_scale: float
    priced_ports: set[str | None] = field(default_factory=set)
    pull: float = 0.0
    """The cost per length of all its pipes."""

    @classmethod
    def of(cls, item: Equipment, group: Group, layout: Layout) -> Candidate:
        footprint, sizes = lookup.footprint_of(layout, lookup.names_of(item)), item.size_range
        assert footprint is not None
        follows = bool(footprint.at_size or footprint.by_size)
        if follows and not sizes.options:
            smallest = shape_at(footprint, sizes.least)
            if not fits(smallest, layout):
                return cls(item, group, footprint, {}, {sizes.least: smallest}, 1.0)
            least_scale = (sizes.least / sizes.most) ** footprint.exponent
            return cls(
                item,
                group,
                footprint,
                {sizes.most: shape_at(footprint, sizes.most)},
                {},
                least_scale,
            )
        listed = sizes.options if follows and sizes.options else (sizes.least,)
        shapes = {size: shape_at(footprint, size) for size in listed}
        too_large = {size: shape for size, shape in shapes.items() if not fits(shape, layout)}
        fitting = {size: shape for size, shape in shapes.items() if size not in too_large}
        return cls(item, group, footprint, fitting, too_large, 1.0)

    @cached_property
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

    @cached_property
    def period(self) -> int:
        """After how many quarter turns it looks the same again, priced ports included."""

        def look(shape: Shape) -> object:
            return sorted(shape.parts), [shape.ports[port] for port in self.priced_ports]

        shapes = self.shapes.values()
        periods = (2, 4) if self.group.per_row > 1 else (1, 2, 4)  # a row turns with its units
        return next(q for q in periods if all(look(s.moved(q)) == look(s) for s in shapes))

    @property
    def is_rigid(self) -> bool:
        """It has one shape, whatever the design."""
        return len(self.shapes) == 1 and self.least_scale == 1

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
    groups, connections = offered(layout, problem)
    candidates = {n: Candidate.of(i, groups[n], layout) for n, i in problem.equipment.items()}
    links = []
    for connection in connections:
        source, target = candidates[connection.source], candidates[connection.target]
        piping = lookup.piping_of(layout, connection.name, source.names, target.names)
        links.append(Link(connection, source, target, piping))
        if piping.cost.level and not connection.used.is_always(0):
            for end, port in zip((source, target), piping.ports, strict=True):
                end.priced_ports.add(port)
                end.pull += piping.cost.level
    return list(candidates.values()), links
