"""The variables of each unit: where it stands, how it is turned and how large it is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.candidates import Candidate
from batchfw_layout.geometry import Box, Shape, box_of, extent
from batchfw_layout.spec import KeepOut, Layout

Measure = Callable[[Shape], float]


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
    turns: dict[int, Expr]
    poses: list[Pose]
    limits: Box
    """No part of it is ever outside this."""

    @property
    def parts(self) -> range:
        return range(max(len(pose.shape.parts) for pose in self.poses))

    def measure(self, length: Measure) -> Expr:
        """A length of the shape that it takes."""
        return total(length(pose.shape) * pose.weight for pose in self.poses)

    def span(self, length: Measure) -> tuple[float, float]:
        """The least and most of that length while it is present."""
        scales = (self.candidate.least_scale if self.candidate else 1.0, 1.0)
        values = [length(p.shape) * s for p in self.poses for s in scales]
        return min(values), max(values)

    def towards(self, side: int, length: Measure) -> Expr:
        """How far towards a side of the floor something lies that is `length` from the centre."""
        return self.centre[side % 2] * (1 if side < 2 else -1) + self.measure(length)

    def edge(self, part: int, side: int) -> Expr:
        return self.towards(side, lambda shape: shape.part(part)[side])

    def outer_edge(self, side: int) -> Expr:
        return self.towards(side, lambda shape: shape.bounds[side])

    def port(self, name: str | None, side: int) -> Expr:
        return self.towards(side, lambda shape: shape.ports[name][side])


def area_body(area: KeepOut) -> Body:
    limits, one = box_of(area), Expr(1)
    pose = Pose(Shape((limits,), {}), 0, one)
    return Body((area.name,), 1, None, one, (Expr(), Expr()), {0: one}, [pose], limits)


def add_bodies(
    problem: PlantProblem, layout: Layout, candidate: Candidate, turns: Sequence[int], floor: Box
) -> list[Body]:
    """One body for each copy that the item may have."""
    item, sizes, bodies = candidate.item, _size_weights(layout, candidate), []
    for copy in range(1, item.max_copies + 1):
        present = item.installed if copy <= candidate.least_copies else item.has_copy(copy)
        x = problem.continuous("layout_x", -floor[2], floor[0], item=item.name, copy=copy)
        y = problem.continuous("layout_y", -floor[3], floor[1], item=item.name, copy=copy)
        turned = {turns[0]: present}
        if len(turns) > 1:
            turned = {
                t: problem.binary("layout_turn", item=item.name, copy=copy, turn=t) for t in turns
            }
            problem.require("layout_one_turn", total(turned.values()) == present)
        poses = _poses(problem, candidate, sizes, turned, copy)
        bodies.append(Body(candidate.names, copy, candidate, present, (x, y), turned, poses, floor))
    return bodies


def _size_weights(layout: Layout, candidate: Candidate) -> dict[float, Expr]:
    """The scale of each of the candidate's shapes while it is chosen, and else 0."""
    item, first = candidate.item, next(iter(candidate.shapes))
    if candidate.least_scale < 1:
        # A footprint that is too large is harmless, unless it brings a port or an edge nearer.
        near = any(
            d.max is not None and set(d.between) & set(candidate.names) for d in layout.distances
        )
        exponent = candidate.footprint.exponent
        return {
            first: item.size_to_the(exponent, exact=near or not candidate.is_plain)
            / first**exponent
        }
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
    turned: dict[int, Expr],
    copy: int,
) -> list[Pose]:
    """Each weight is the product of a size's weight and a turn's switch."""
    scales = candidate.least_scale < 1
    if len(sizes) == 1 and not scales:
        weights = {(size, turn): on for size in sizes for turn, on in turned.items()}
    elif len(turned) == 1 and copy == 1 and not scales:
        weights = {(size, turn): weight for size, weight in sizes.items() for turn in turned}
    else:
        weights = {(s, t): problem.continuous("layout_pose", 0, 1) for s in sizes for t in turned}
        absent = candidate.item.installed - total(turned.values()) if copy > 1 else Expr()
        for size, weight in sizes.items():
            taken = total(weights[size, turn] for turn in turned)
            problem.require("layout_pose_size", taken <= weight)
            if scales:
                problem.require("layout_pose_size", taken >= weight - absent)
        for turn, on in turned.items():
            taken = total(weights[size, turn] for size in sizes)
            problem.require("layout_pose_turn", taken <= on)
            problem.require("layout_pose_turn", taken >= candidate.least_scale * on)
    return [Pose(candidate.shapes[s].moved(t), t, weight) for (s, t), weight in weights.items()]


def least_extent(body: Body, part: int, side: int) -> float:
    return body.span(lambda shape: extent(shape.part(part), side))[0]
