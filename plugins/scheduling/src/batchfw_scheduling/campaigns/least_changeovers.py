"""The least that change-overs can take, whatever the order within each period.

The search over designs sees this in place of the order. A product is changed over to unless the
line is set up for it already, and it is set up for one product at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_scheduling.campaigns.spec import Campaigns

Between = Callable[[str, str], float]


class LeastChangeovers:
    """By product and period: whether it is changed over to, and whether it is the last one made."""

    def __init__(self, problem: PlantProblem, spec: Campaigns, periods: list[str]) -> None:
        self._spec, self._products = spec, problem.products
        self.changes: dict[tuple[str, str], Expr] = {}
        self._ends: dict[tuple[str, str], Expr] = {}
        self.last: dict[tuple[str, str], Expr] = {}
        # A clean line, and one whose plan repeats, may open with any product.
        opening = {p: Expr(p == spec.initial) for p in problem.products}
        if spec.initial is None:
            opening = {
                p: problem.continuous("campaign_opens_with", 0, 1, product=p, first=periods[0])
                for p in opening
            }
            problem.require("campaign_one_set_up", total(opening.values()) <= 1)
        before = opening
        for period in periods:
            for product in problem.products:
                case, index = (product, period), {"product": product, "period": period}
                self.changes[case] = problem.continuous("campaign_changes", 0, 1, **index)
                self.last[case] = problem.continuous("campaign_last", 0, 1, **index)
                ready = before[product] + self.changes[case]
                self._ends[case] = ready - self.last[case]
                with problem.at(**index):
                    problem.require("campaign_needs_set_up", problem.runs(*case) <= ready)
                    problem.require("campaign_needs_set_up", self.last[case] <= ready)
            before = {product: self.last[product, period] for product in problem.products}
            with problem.at(period=period):
                problem.require("campaign_one_set_up", total(before.values()) <= 1)

    def time_before(self, product: str, period: str) -> Expr:
        into = self._least(self._spec.time_between, into=True)[product]
        return into * self.changes[product, period]

    def floors(self, between: Between, period: str) -> Iterator[Expr]:
        """Each change-over costs at least a part for the product it ends and one for the next."""
        into, out = self._least(between, into=True), self._least(between, into=False)
        for entering, leaving in (
            (into, self._least(lambda a, b: between(a, b) - into[b], into=False)),
            (self._least(lambda a, b: between(a, b) - out[a], into=True), out),
        ):
            yield total(
                entering[p] * self.changes[p, period] + leaving[p] * self._ends[p, period]
                for p in self._products
            )

    def _least(self, between: Between, *, into: bool) -> dict[str, float]:
        pairs = [pair for pair in permutations(self._products, 2) if not self._spec.forbids(*pair)]
        return {
            product: min((between(*pair) for pair in pairs if pair[into] == product), default=0.0)
            for product in self._products
        }
