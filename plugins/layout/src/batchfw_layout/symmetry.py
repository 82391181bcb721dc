"""Of layouts that are turned, mirrored or renumbered copies of each other, keep one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from batchfw.sdk import PlantProblem
from batchfw_layout import lookup
from batchfw_layout.bodies import Body
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.spacing import Pair
from batchfw_layout.spec import Layout


@dataclass(frozen=True)
class Symmetry:
    """How the whole layout is pinned: by the turn of one item, or by where two items stand.

    `quarters` is the least turn that maps the floor onto itself, and so the number of turns, or
    of sides, that are left to choose from.
    """

    quarters: int = 4
    turned: Candidate | None = None
    ordered: tuple[Candidate, Candidate] | None = None
    mirrors: bool = False

    @classmethod
    def of(cls, layout: Layout, candidates: list[Candidate], links: list[Link]) -> Symmetry:
        if layout.positions or layout.keep_out:
            return cls()
        quarters = 2 if layout.site and layout.site.width != layout.site.depth else 1
        # Copies are put in order of x, which a turn of the whole would undo.
        single = [c for c in candidates if c.item.max_copies == 1]
        if lopsided := [c for c in single if c.period == 4]:
            return cls(quarters, turned=max(lopsided, key=lambda c: c.pull))
        pulls: Counter[tuple[Candidate, Candidate]] = Counter()
        for link in links:
            ends = [c for c in single if c in (link.source, link.target)]
            if len(ends) == 2:
                pulls[ends[0], ends[1]] += 1
        pairs = [p for p in pulls or pairwise(single) if not p[0].item.excludes(p[1].item)]
        # Which side a unit is on survives a turn of the whole only if it is one rectangle.
        pairs = [p for p in pairs if all(len(s.parts) == 1 for c in p for s in c.shapes.values())]
        if not pairs:
            return cls()
        ordered = max(
            pairs,
            key=lambda p: (sum(c.item.installed.is_always(1) for c in p), p[0].pull + p[1].pull),
        )
        return cls(quarters, ordered=ordered, mirrors=all(c.is_plain for c in candidates))

    def turns(self, layout: Layout, candidate: Candidate) -> Sequence[int]:
        if candidate is self.turned:
            return range(self.quarters)
        key = lookup.key_for(layout.positions, candidate.names)
        fixed = [p.turn // 90 for p in (layout.positions[key] if key else ()) if p.turn is not None]
        return sorted({*range(candidate.period), *fixed})

    def orders(self, first: Body, second: Body) -> bool:
        return (first.candidate, second.candidate) == self.ordered

    def sides(self, first: Body, second: Body) -> Sequence[int]:
        return range(self.quarters if self.orders(first, second) else 4)

    def break_mirrors(self, problem: PlantProblem, bodies: dict[Candidate, list[Body]]) -> None:
        if self.ordered and self.mirrors:
            first, second = (bodies[candidate][0] for candidate in self.ordered)
            for a, b in zip(first.centre, second.centre, strict=True):
                problem.require("layout_mirror", a <= b)


def order_copies(problem: PlantProblem, layout: Layout, copies: list[Body]) -> None:
    """Copies are alike and piped alike, so number them from left to right."""
    if lookup.key_for(layout.positions, copies[0].names) is None:
        for a, b in pairwise(copies):  # an absent copy is a point, free to stand at the far edge
            problem.require("layout_copy_order", a.centre[0] <= b.centre[0])


def settle_absent(problem: PlantProblem, pair: Pair) -> None:
    """An absent unit is on no side of anything, so leave the solver nothing to branch on."""
    optional = [body for body in (pair.first, pair.second) if not body.present.is_always(1)]
    for separation, body in product(pair.separations.values(), optional):
        for bit in separation.bits:
            problem.require("layout_bit_unused", bit <= body.present)
