"""Two pipes from one unit cannot both be short if the units at their far ends would collide.

The least that two such pipes can total is found before the solve, by trying every turn and side
of their two or three units alone on the site. Other units can only make it longer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, islice, product

from batchfw.sdk import PlantProblem
from batchfw_layout.bodies import Body
from batchfw_layout.geometry import SIDES, SLACK, Box, box, extent, opposite
from batchfw_layout.pipe_bounds import hosts
from batchfw_layout.pipes import Run
from batchfw_layout.spacing import Pair

MOST_TRIED = 500
"""Couples of pipes, to bound the time that a very large plant spends here."""
Floor = tuple[float, float]


@dataclass(frozen=True)
class _Berth:
    """A far unit at one turn on one side of the hub, whose centre is the origin."""

    floor: Floor
    """The hub keeps one turn, so the floor is tried both ways round."""
    part: Box
    bounds: Box
    room: Box
    """Where its centre may be."""
    ideal: Box
    """The centre that would need no pipe."""
    nearest: Box
    """The centre in `room` that is nearest to that."""
    shortest: float


def bound_couples(
    problem: PlantProblem, runs: list[Run], pairs: Mapping[frozenset[Body], Pair]
) -> None:
    """`runs` are certain to be laid, between rigid units on one floor."""
    leaving: dict[Body, list[tuple[Run, float]]] = {}
    for run in runs:
        for seen in (run, run.reversed()):
            leaving.setdefault(seen.ends[0], []).append((seen, pairs[frozenset(run.ends)].gap))
    berths = cache(lambda run, gap: list(_berths(run, gap)))
    couples = (couple for listed in leaving.values() for couple in combinations(listed, 2))
    for (one, gap), (other, other_gap) in islice(couples, MOST_TRIED):
        first, second = berths(one, gap), berths(other, other_gap)
        if not (first and second):
            continue
        if one.ends == other.ends and hosts(one) == hosts(other):
            alike = zip(first, second, strict=True)
            together = min(a.shortest + _distance(a.nearest, b.ideal) for a, b in alike)
        elif far := pairs.get(frozenset((one.ends[1], other.ends[1]))):
            together = _least_total(first, second, far.gap)
        else:
            continue
        alone = sum(min(berth.shortest for berth in berths) for berths in (first, second))
        if alone + 1e-6 < together < math.inf:
            names = {"unit": one.ends[0].label(), "first": one.label, "second": other.label}
            with problem.at(**names):
                problem.require("layout_crowding", one.length + other.length >= together)


def _distance(a: Box, b: Box) -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _berths(run: Run, gap: float) -> Iterator[_Berth]:
    hub, far = (end.poses[0].shape for end in run.ends)
    width, depth = (extent(run.ends[0].limits, side) for side in (0, 1))
    for floor, shape in product(sorted({(width, depth), (depth, width)}), map(far.moved, SIDES)):
        part, bounds = shape.part(hosts(run)[1]), shape.bounds
        ideal = tuple(hub.ports[run.ports[0]][s] - shape.ports[run.ports[1]][s] for s in SIDES)
        if any(extent(b, s) > floor[s] + SLACK for b in (hub.bounds, bounds) for s in (0, 1)):
            continue
        for side in SIDES:
            back, room = opposite(side), _leeway(hub.bounds, bounds, floor)
            room[back] = min(room[back], -hub.part(hosts(run)[0])[side] - gap - part[back])
            if room[side] + room[back] >= -SLACK:
                at = box(*(max(min(ideal[s], room[s]), -room[s + 2]) for s in (0, 1)))
                yield _Berth(floor, part, bounds, tuple(room), ideal, at, _distance(at, ideal))


def _leeway(first: Box, second: Box, floor: Floor) -> list[float]:
    """How far the second centre can be from the first, towards each side, with both on a floor."""
    return [floor[side % 2] - second[side] - first[opposite(side)] for side in SIDES]


def _least_total(first: list[_Berth], second: list[_Berth], gap: float) -> float:
    least = math.inf
    for a, b in sorted(product(first, second), key=lambda two: two[0].shortest + two[1].shortest):
        if a.shortest + b.shortest >= least:
            break
        if a.floor == b.floor:
            least = min(least, a.shortest + b.shortest + min(_steps(a, b, gap, s) for s in SIDES))
    return least


def _steps(a: _Berth, b: _Berth, gap: float, side: int) -> float:
    """How far the two must move in all from their nearest centres, for b to be on that side of a.

    Each step away from a nearest centre adds as much to its pipe.
    """
    back, leeway = opposite(side), _leeway(a.bounds, b.bounds, a.floor)
    leeway[back] = min(leeway[back], -a.part[side] - gap - b.part[back])
    leeway = [min(leeway[s], b.room[s] + a.room[opposite(s)]) for s in SIDES]
    if min(extent(tuple(leeway), s) for s in (0, 1)) < -SLACK:
        return math.inf
    return sum(max(b.nearest[s] - a.nearest[s] - leeway[s], 0.0) for s in SIDES)
