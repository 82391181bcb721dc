"""Of layouts that are turned, mirrored or renumbered copies of each other, keep one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from batchfw.sdk import Condition, PlantProblem, total
from batchfw_layout.bodies import POSITIONS, Body, Copies
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.geometry import SIDES
from batchfw_layout.ground import SITE_SIDES
from batchfw_layout.site import positions_of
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
        # A row is numbered towards +x or +y, which matters once its units are in series.
        directed = any(c.group.per_row > 1 and c.group.in_series > 1 for c in candidates)
        if layout.positions or layout.keep_out or directed:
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
        fixed = [p.turn // 90 for p in positions_of(layout, candidate.names) if p.turn is not None]
        return sorted({*range(candidate.period), *fixed})

    def orders(self, pair: Pair) -> bool:
        return (pair.first.candidate, pair.second.candidate) == self.ordered

    def break_it(
        self, problem: PlantProblem, layout: Layout, items: list[Copies], pairs: Iterable[Pair]
    ) -> None:
        """It is all in rows of one name, so that they can be taken out again."""

        def require(body: Body, rule: str, condition: Condition) -> None:
            with problem.at(**body.index, rule=rule):
                problem.require("layout_symmetry", condition)

        for copies in items:
            kept = self.turns(layout, copies.candidate)
            for body in copies.bodies if len(kept) < 4 else ():
                require(body, "turn", total(body.turns[t] for t in SIDES if t not in kept) <= 0)
            # An absent copy is a point, free to stand at the far edge.
            for (a, *_), (b, *_) in pairwise(interchangeable(layout, copies)):
                require(b, "order", a.centre[0] <= b.centre[0])
        for pair in filter(self.orders, pairs):
            sides = pair.separations[0, 0].sides
            others = total(on for side, on in sides.items() if side >= self.quarters)
            require(pair.second, "side", others <= 0)
            for axis, name in enumerate("xy" if self.mirrors else ""):
                require(pair.second, name, pair.first.centre[axis] <= pair.second.centre[axis])
        problem.assume("layout-symmetry", [*POSITIONS, *SITE_SIDES], rows=["layout_symmetry"])


def interchangeable(layout: Layout, copies: Copies) -> list[list[Body]]:
    """The copies, each a series of units, if they are alike and piped alike and so can be numbered
    from left to right."""
    group = copies.candidate.group
    if group.per_row > 1 or positions_of(layout, copies.candidate.names):
        return []
    return [copies.bodies[n : n + group.in_series] for n in range(0, group.units, group.in_series)]
