"""The least that change-overs can take, whatever the order within each period.

The search over designs sees this in place of the order. A product is changed over to unless the
line is set up for it already, and it is set up for one product at a time.
"""

from __future__ import annotations

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_scheduling.campaigns.spec import Campaigns


class LeastChangeovers:
    """By product and period: whether it is changed over to, and whether it is the last one made."""

    def __init__(self, problem: PlantProblem, spec: Campaigns) -> None:
        self._spec, self._products = spec, problem.products
        self.changes: dict[tuple[str, str], Expr] = {}
        self.last: dict[tuple[str, str], Expr] = {}
        # A clean line, and one whose plan repeats, may open with any product.
        opening = {p: Expr(p == spec.initial) for p in problem.products}
        if spec.initial is None:
            opening = {
                p: problem.continuous("campaign_opens_with", 0, 1, product=p) for p in opening
            }
            problem.require("campaign_one_set_up", total(opening.values()) <= 1)
        before = opening
        for period in (period.name for period in problem.periods):
            for product in problem.products:
                case, index = (product, period), {"product": product, "period": period}
                self.changes[case] = problem.continuous("campaign_changes", 0, 1, **index)
                self.last[case] = problem.continuous("campaign_last", 0, 1, **index)
                ready = before[product] + self.changes[case]
                with problem.at(**index):
                    problem.require("campaign_needs_set_up", problem.runs(*case) <= ready)
                    problem.require("campaign_needs_set_up", self.last[case] <= ready)
            before = {product: self.last[product, period] for product in problem.products}
            with problem.at(period=period):
                problem.require("campaign_one_set_up", total(before.values()) <= 1)

    def time(self, product: str, period: str) -> Expr:
        times = (self._spec.time_between(before, product) for before in self._befores(product))
        return min(times, default=0.0) * self.changes[product, period]

    def cost(self, product: str, period: str) -> Expr:
        costs = (self._spec.cost_between(before, product) for before in self._befores(product))
        return min(costs, default=0.0) * self.changes[product, period]

    def _befores(self, product: str) -> list[str]:
        return [p for p in self._products if p != product and not self._spec.forbids(p, product)]
