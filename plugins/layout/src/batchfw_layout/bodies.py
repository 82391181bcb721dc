"""The variables of each unit: where it stands, how it is turned and how large it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.candidates import Candidate
from batchfw_layout.geometry import SIDES, Box, Shape, box_of, extent
from batchfw_layout.spec import KeepOut, Layout

LengthOf = Callable[[Shape], float]
POSITIONS = ("layout_x", "layout_y", "layout_width", "layout_depth", "layout_turn", "layout_floor")
"""The variables that say where a unit stands."""


@dataclass(frozen=True, eq=False)
class Pose:
    """One shape at one turn. Its `weight` is the scale while it is taken, and else 0."""

    shape: Shape
    turn: int
    weight: Expr


@dataclass(eq=False)
class Body:
    """One copy of an item, or a keep-out area. While absent it shrinks to a point."""

    names: tuple[str, ...]
    copy: int
    candidate: Candidate | None
    present: Expr
    centre: tuple[Expr, Expr]
    turns: list[Expr]
    """A switch for each quarter turn."""
    poses: list[Pose]
    """Turns at which it looks the same share a pose."""
    limits: Box
    """No part of it is ever outside this."""
    floor: Expr
    tall: int
    """The floors that it takes, from `floor` up."""
    sides: tuple[Expr, ...] = ()
    """The width and depth of its bounding box, as turned."""

    @cached_property
    def index(self) -> dict[str, str | int]:
        return {"item": self.names[0], "copy": self.copy}

    @cached_property
    def parts(self) -> range:
        return range(max(len(pose.shape.parts) for pose in self.poses))

    @property
    def period(self) -> int:
        return self.candidate.period if self.candidate else 1

    def label(self, part: int | None = None) -> str:
        name = f"{self.names[0]} #{self.copy}" if self.candidate else self.names[0]
        return name if part is None or len(self.parts) == 1 else f"{name} part {part + 1}"

    def measure(self, length: LengthOf) -> Expr:
        """A length of the shape that it takes."""
        return total(length(pose.shape) * pose.weight for pose in self.poses)

    def span(self, length: LengthOf) -> tuple[float, float]:
        """The least and most of that length while it is present."""
        scales = (self.candidate.least_scale if self.candidate else 1.0, 1.0)
        values = [length(p.shape) * s for p in self.poses for s in scales]
        return min(values), max(values)

    def towards(self, side: int, length: LengthOf) -> Expr:
        """How far towards a side of the floor something lies that is `length` from the centre."""
        return self.centre[side % 2] * (1 if side < 2 else -1) + self.measure(length)

    def outer_edge(self, side: int) -> Expr:
        return self.centre[side % 2] * (1 if side < 2 else -1) + self.sides[side % 2] / 2

    @cached_property
    def edges(self) -> list[list[Expr]]:
        """By part and side."""

        def edge(part: int, side: int) -> Expr:
            if self.sides and len(self.parts) == 1:
                return self.outer_edge(side)
            return self.towards(side, lambda shape: shape.part(part)[side])

        return [[edge(part, side) for side in SIDES] for part in self.parts]

    @cached_property
    def least_extents(self) -> list[list[float]]:
        """By part: its least width and depth."""

        def least(part: int, side: int) -> float:
            return self.span(lambda shape: extent(shape.part(part), side))[0]

        return [[least(part, side) for side in (0, 1)] for part in self.parts]

    def to_port(self, name: str | None, side: int) -> Expr:
        """From its centre."""
        return self.measure(lambda shape: shape.ports[name][side])


def area_body(layout: Layout, area: KeepOut) -> Body:
    limits, one = box_of(area), Expr(1)
    poses, origin = [Pose(Shape((limits,), {}), 0, one)], (Expr(), Expr())
    floor, tall = (0, layout.most_floors) if area.floor is None else (area.floor, 1)
    return Body((area.name,), 1, None, one, origin, [one], poses, limits, Expr(floor), tall)


@dataclass(frozen=True, eq=False)
class Copies:
    """One body for each unit that an item may have."""

    candidate: Candidate
    bodies: list[Body]
    sizes: dict[float, Expr]
    """The scale of each of the candidate's shapes while it is chosen, and else 0."""

    def row(self, numbers: range) -> list[Body]:
        return [self.bodies[number - 1] for number in numbers]

    def measure(self, length: LengthOf) -> tuple[Expr, float, float]:
        """A length of the shape before any turn, in the design's terms; and its least and most."""
        lengths = {size: length(self.candidate.shapes[size]) for size in self.sizes}
        ends = [n * scale for n in lengths.values() for scale in (self.candidate.least_scale, 1)]
        return total(n * self.sizes[size] for size, n in lengths.items()), min(ends), max(ends)


def add_copies(problem: PlantProblem, layout: Layout, candidate: Candidate, limits: Box) -> Copies:
    item, tall = candidate.item, candidate.footprint.floors
    with problem.at(item=item.name):
        sizes, bodies = _size_weights(problem, layout, candidate), []
    for copy in range(1, item.max_copies + 1):
        present = item.installed if copy <= candidate.least_copies else item.has_copy(copy)
        index = {"item": item.name, "copy": copy}
        with problem.at(**index):
            x = problem.continuous("layout_x", -limits[2], limits[0], **index)
            y = problem.continuous("layout_y", -limits[3], limits[1], **index)
            floor = Expr()
            if layout.floors:
                floor = problem.integer("layout_floor", 0, layout.most_floors - tall, **index)
            there = problem.continuous("layout_present", 0, 1, **index)
            problem.require("layout_present_is", there == present)
            turns = [problem.binary("layout_turn", **index, turn=90 * turn) for turn in SIDES]
            problem.require("layout_one_turn", total(turns) == present)
            period = candidate.period
            looks = [total(turns[t::period]) for t in range(period)] if period > 1 else [present]
            poses = _poses(problem, candidate, sizes, looks, copy)
            body = Body(
                candidate.names, copy, candidate, present, (x, y), turns, poses, limits, floor, tall
            )
            body.sides = tuple(_add_side(problem, body, axis) for axis in (0, 1))
        bodies.append(body)
    return Copies(candidate, bodies, sizes)


def _add_side(problem: PlantProblem, body: Body, axis: int) -> Expr:
    name, length = POSITIONS[2 + axis], body.measure(lambda shape: extent(shape.bounds, axis))
    most = body.span(lambda shape: extent(shape.bounds, axis))[1]
    side = problem.continuous(name, 0, most, **body.index)
    problem.require(f"{name}_is", side == length)
    return side if len(length.terms) > 1 else length  # whichever makes the shorter rows


def _size_weights(problem: PlantProblem, layout: Layout, candidate: Candidate) -> dict[float, Expr]:
    item, first = candidate.item, next(iter(candidate.shapes))
    if candidate.least_scale < 1:
        # A footprint that is too large is harmless, unless it brings a port or an edge nearer,
        # sets the spacing of a row, or is read by another plugin.
        near = any(
            d.max is not None and set(d.between) & set(candidate.names) for d in layout.distances
        )
        exact = near or not candidate.is_plain or candidate.group.per_row > 1
        exact |= not problem.plant.uses_speedup("layout-symmetry")
        exponent = candidate.footprint.exponent
        return {first: item.size_to_the(exponent, exact=exact) / first**exponent}
    if item.catalogue is None or len(candidate.shapes) == 1:
        return {first: item.installed}
    weights = {size: item.catalogue.picked[size] for size in candidate.shapes}
    # Sizes too large for the site have rows of their own, which an explanation can then name.
    weights[first] += total(item.catalogue.picked[size] for size in candidate.too_large)
    return weights


def _poses(
    problem: PlantProblem,
    candidate: Candidate,
    sizes: dict[float, Expr],
    looks: list[Expr],
    copy: int,
) -> list[Pose]:
    """Each weight is the product of a size's weight and a turn's switch."""
    scales, turns = candidate.least_scale < 1, range(len(looks))
    if len(sizes) == 1 and not scales:
        weights = {(size, turn): looks[turn] for size in sizes for turn in turns}
    elif len(looks) == 1 and copy <= candidate.least_copies and not scales:
        weights = {(size, 0): weight for size, weight in sizes.items()}
    else:
        weights = {}
        absent = candidate.item.installed - total(looks) if copy > 1 else Expr()
        for size, weight in sizes.items():
            with problem.at(size=size):
                for turn in turns:
                    with problem.at(turn=90 * turn):
                        weights[size, turn] = problem.continuous("layout_pose", 0, 1)
                taken = total(weights[size, turn] for turn in turns)
                problem.require("layout_pose_size_most", taken <= weight)
                if scales:
                    problem.require("layout_pose_size_least", taken >= weight - absent)
        for turn, on in enumerate(looks):
            taken = total(weights[size, turn] for size in sizes)
            with problem.at(turn=90 * turn):
                problem.require("layout_pose_turn_most", taken <= on)
                problem.require("layout_pose_turn_least", taken >= candidate.least_scale * on)
    return [Pose(candidate.shapes[s].moved(t), t, weight) for (s, t), weight in weights.items()]
