"""No two bodies overlap, and the distances between them hold."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout import lookup
from batchfw_layout.bodies import Body, least_extent
from batchfw_layout.candidates import SLACK
from batchfw_layout.geometry import SIDES, opposite
from batchfw_layout.spec import Layout
from batchfw_layout.wording import Wording

_BITS = ((0, 0), (0, 1), (1, 1), (1, 0))


@dataclass(frozen=True, eq=False)
class Separation:
    """On which side of one rectangle another lies.

    There is a switch for each possible side, or else two bits that spell its number.
    """

    sides: dict[int, Expr]
    bits: tuple[Expr, ...] = ()

    def setting(self, side: int) -> list[tuple[Expr, int]]:
        """The values of the binaries that choose this side."""
        if self.bits:
            return list(zip(self.bits, _BITS[side], strict=True))
        return [(on, int(s == side)) for s, on in self.sides.items()]


class Near(NamedTuple):
    most: float
    because: str


@dataclass(eq=False)
class Pair:
    """Two bodies that may both be present. `separations` go by their parts' numbers."""

    first: Body
    second: Body
    gap: float
    because: str
    near: Near | None
    separations: dict[tuple[int, int], Separation]
    nearest: dict[tuple[int, int], Expr] = field(default_factory=dict)


def pair_of(layout: Layout, first: Body, second: Body, say: Wording) -> Pair | None:
    """The pair with the widest gap that is asked of it; None if the two never meet."""
    a, b = first.candidate, second.candidate
    if a is None or (b is not None and a.item.excludes(b.item)):
        return None  # keep-out areas come last, so `first` is one only if both are
    if b is None:
        asked = [(0.0, say.keep_out(second.names[0]))]
    else:
        asked = [(layout.clearance, say.fit())]
        asked += [
            (c.footprint.clearance, say.clearance(c.item.name, c.footprint.clearance))
            for c in (a, b)
        ]
    distances = lookup.distances_between(layout, first.names, second.names)
    asked += [(d.min, say.distance(d, "at least", d.min)) for d in distances]
    near = [Near(d.max, say.distance(d, "at most", d.max)) for d in distances if d.max is not None]
    gap, because = max(asked, key=lambda demand: demand[0])
    return Pair(first, second, gap, because, min(near, default=None), {})


def separate(
    problem: PlantProblem, pair: Pair, *, switches: bool, allowed: Collection[int] = SIDES
) -> None:
    """Keep every part of one body clear of every part of the other.

    `switches` asks for a switch a side, which the bounds on a pipe's length need. Two bits make a
    smaller model. `allowed` narrows the sides of the first parts.
    """
    a, b = pair.first, pair.second
    for i, j in product(a.parts, b.parts):
        # The sides of `a` on which the floor has room for `b`.
        possible = [
            side
            for side in (allowed if (i, j) == (0, 0) else SIDES)
            if least_extent(a, i, side) + pair.gap + least_extent(b, j, side)
            <= a.limits[opposite(side)] + b.limits[side] + SLACK
        ]
        if switches or len(possible) < 4:
            separation = Separation({side: problem.binary("layout_side") for side in possible})
            both = problem.all_of([a.present, b.present])
            problem.require(
                "layout_one_side", total(separation.sides.values()) == both, because=pair.because
            )
            excuses = {side: 1 - on for side, on in separation.sides.items()}
        else:
            separation = Separation(
                {}, (problem.binary("layout_bit"), problem.binary("layout_bit"))
            )
            absent = 2 - a.present - b.present
            excuses = {
                side: absent
                + total(1 - bit if value else bit for bit, value in separation.setting(side))
                for side in SIDES
            }
        pair.separations[i, j] = separation
        for side, excuse in excuses.items():
            intrusion = a.edge(i, side) + pair.gap + b.edge(j, opposite(side))
            most = max(a.limits[side] + pair.gap + b.limits[opposite(side)], 0.0)
            problem.require("layout_apart", intrusion <= most * excuse, because=pair.because)


def keep_near(problem: PlantProblem, pair: Pair) -> None:
    """For some two of their parts, the gaps along x and y add up to no more than is allowed."""
    if pair.near is None:
        return
    a, b, (most, because) = pair.first, pair.second, pair.near
    both = problem.all_of([a.present, b.present])
    nearest = dict.fromkeys(product(a.parts, b.parts), both)
    if len(nearest) > 1:
        nearest = {parts: problem.binary("layout_nearest") for parts in nearest}
        pair.nearest = nearest
        problem.require("layout_one_nearest", total(nearest.values()) == both)
    for (i, j), on in nearest.items():
        gaps = [problem.continuous("layout_gap", 0, most) for _ in "xy"]
        problem.require("layout_near", total(gaps) <= most, because=because)
        for side in SIDES:
            clear = -a.edge(i, side) - b.edge(j, opposite(side))
            widest = max(a.limits[opposite(side)] + b.limits[side], 0.0)
            problem.require(
                "layout_near", clear <= gaps[side % 2] + widest * (1 - on), because=because
            )
