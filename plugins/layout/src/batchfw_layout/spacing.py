"""No two bodies overlap, and the distances between them hold."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from batchfw.sdk import Condition, Expr, PlantProblem, total
from batchfw_layout import lookup
from batchfw_layout.bodies import Body
from batchfw_layout.geometry import SIDE_NAMES, SIDES, SLACK, around, opposite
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

    def setting(self, side: int | None) -> list[tuple[Expr, float]]:
        """The values of the binaries that choose this side, or none."""
        if self.bits:
            return list(zip(self.bits, _BITS[side or 0], strict=True))
        return [(on, s == side) for s, on in self.sides.items()]


class Near(NamedTuple):
    most: float
    because: str


@dataclass(eq=False)
class Pair:
    """Two bodies that may both be present. `separations` and `nearest` go by their parts."""

    first: Body
    second: Body
    gap: float
    because: str
    near: Near | None
    may_stack: bool
    """Whether one may stand on a floor above the other, and so need no gap."""
    level_extra: float = 0.0
    """What a clearance adds to `gap`, a distance on any floors, while the two share a floor."""
    separations: dict[tuple[int, int], Separation] = field(default_factory=dict)
    nearest: dict[tuple[int, int], Expr] = field(default_factory=dict)
    stacked: tuple[Expr, ...] = ()
    """Switches for the second being wholly above the first, and wholly below it."""
    parted: tuple[Expr, ...] = ()
    """The same, where that spares them only `level_extra`."""

    def index(self, i: int | None = None, j: int | None = None) -> dict[str, str]:
        return {"unit": self.first.label(i), "other": self.second.label(j)}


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
            (own, say.clearance(c.item.name, own)) for c in (a, b) if (own := c.footprint.clearance)
        ]
    distances = lookup.distances_between(layout, first.names, second.names)
    asked += [(d.min, say.distance(d, "at least", d.min)) for d in distances]
    near = [
        Near(d.max, say.distance(d, "at most", d.max))
        for d in distances
        if d.max is not None and d.max < sum(around((first.limits, second.limits)))
    ]
    gap, because = max(asked, key=lambda demand: demand[0])
    may_part = first.tall + second.tall <= layout.most_floors
    on_any_floors = max((d.min for d in distances), default=0.0)
    always = on_any_floors if may_part and on_any_floors else gap
    may_stack = may_part and not on_any_floors
    return Pair(first, second, always, because, min(near, default=None), may_stack, gap - always)


def separate(problem: PlantProblem, layout: Layout, pair: Pair, *, switches: bool) -> None:
    """Keep every part of one body clear of every part of the other.

    `switches` asks for a switch a side, which bounds on a pipe's length need. Two bits make a
    smaller model.
    """
    a, b = pair.first, pair.second
    gap: Expr | float = pair.gap
    if pair.may_stack:
        pair.stacked = _stack(problem, pair, layout.most_floors)
    elif pair.level_extra:
        pair.parted = _stack(problem, pair, layout.most_floors)
        gap = pair.gap + pair.level_extra * (1 - total(pair.parted))
    widest = pair.gap + pair.level_extra
    for i, j in product(a.parts, b.parts):
        # The sides of `a` on which the floor has room for `b`.
        possible = [
            side
            for side in SIDES
            if a.least_extents[i][side % 2] + pair.gap + b.least_extents[j][side % 2]
            <= a.limits[opposite(side)] + b.limits[side] + SLACK
        ]
        with problem.at(**pair.index(i, j)):
            if switches or len(possible) < 4:
                pair.separations[i, j], excuses = _switches(problem, pair, possible)
            else:
                pair.separations[i, j], excuses = _bits(problem, pair)
            for side, excuse in excuses.items():
                most = max(a.limits[side] + widest + b.limits[opposite(side)], 0.0)
                edges = a.edges[i][side], b.edges[j][opposite(side)]
                apart = Condition(total((*edges, gap, excuse * -most)), "<=")
                with problem.at(side=SIDE_NAMES[side]):
                    problem.require("layout_apart", apart, because=pair.because)


def _stack(problem: PlantProblem, pair: Pair, floors: int) -> tuple[Expr, ...]:
    ways = {"above": (pair.first, pair.second), "below": (pair.second, pair.first)}
    switches = []
    for way, (low, high) in ways.items():
        with problem.at(**pair.index(), side=way):
            switches.append(on := problem.binary("layout_stacked"))
            clear = high.floor - low.floor >= low.tall - floors * (1 - on)
            problem.require("layout_stacked_clear", clear, because=pair.because)
    return tuple(switches)


def _switches(
    problem: PlantProblem, pair: Pair, possible: list[int]
) -> tuple[Separation, dict[int, Expr]]:
    """With it, for each side, what is 1 or more when that side's gap need not hold."""
    sides = {}
    for side in possible:
        with problem.at(side=SIDE_NAMES[side]):
            sides[side] = problem.binary("layout_side")
    both = problem.all_of([pair.first.present, pair.second.present])
    one = total((*sides.values(), *pair.stacked)) == both
    problem.require("layout_one_side", one, because=pair.because)
    return Separation(sides), {side: 1 - on for side, on in sides.items()}


def _bits(problem: PlantProblem, pair: Pair) -> tuple[Separation, dict[int, Expr]]:
    bits = []
    for number in (1, 2):
        with problem.at(bit=number):
            bits.append(problem.binary("layout_side_bit"))
    excused = total((2, -pair.first.present, -pair.second.present, *pair.stacked))
    (first,), (second,) = (bit.terms for bit in bits)
    # Each bit that differs from the side's adds 1. Written out, as a large plant has very many.
    return Separation({}, tuple(bits)), {
        side: Expr(excused.constant + i + j, excused.terms | {first: 1 - 2 * i, second: 1 - 2 * j})
        for side, (i, j) in enumerate(_BITS)
    }


def settle_unused(problem: PlantProblem, pair: Pair) -> None:
    """An absent or stacked unit is on no side, so leave the solver nothing to branch on."""
    needs = {"unit": pair.first.present, "other": pair.second.present}
    if pair.stacked:
        needs["level"] = 1 - total(pair.stacked)
    for name, needed in needs.items():
        for parts, separation in pair.separations.items():
            if separation.bits and not needed.is_always(1):
                with problem.at(**pair.index(*parts), needs=name):
                    problem.require("layout_bits_unused", total(separation.bits) <= 2 * needed)


def keep_near(problem: PlantProblem, pair: Pair) -> None:
    """For some two of their parts, the gaps along x and y add up to no more than is allowed."""
    if pair.near is None:
        return
    a, b, (most, because) = pair.first, pair.second, pair.near
    with problem.at(**pair.index()):
        both = problem.all_of([a.present, b.present])
    choices = list(product(a.parts, b.parts))
    for i, j in choices:
        with problem.at(**pair.index(i, j)):
            if len(choices) > 1:
                pair.nearest[i, j] = problem.binary("layout_nearest")
            off, gaps = 1 - pair.nearest.get((i, j), both), []
            for side in SIDES:
                with problem.at(side=SIDE_NAMES[side]):
                    gaps.append(problem.continuous("layout_gap", 0, most))
                    clear = -a.edges[i][side] - b.edges[j][opposite(side)]
                    widest = max(a.limits[opposite(side)] + b.limits[side], 0.0)
                    problem.require(
                        "layout_gap_is", clear <= gaps[-1] + widest * off, because=because
                    )
            problem.require("layout_near", total(gaps) <= most, because=because)
    if pair.nearest:
        with problem.at(**pair.index()):
            problem.require("layout_one_nearest", total(pair.nearest.values()) == both)
