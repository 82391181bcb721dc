"""Lot-sizing inequalities between campaigns, demand and stock. They change no answer."""

from __future__ import annotations

import math

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_multiperiod.plan import Plan, Product

LONGEST_COVER = 4
"""Periods that one inequality spans. Longer ones add little to the bound."""


def add_lot_sizing(plan: Plan, problem: PlantProblem) -> None:
    """Call it once all constraints are in, as any plugin may have asked for `problem.runs`."""
    if problem.plant.uses_speedup("lot-sizing"):
        for product in plan.products:
            _cover_sales(plan, problem, product)


def _cover_sales(plan: Plan, problem: PlantProblem, product: Product) -> None:
    """Sales come from the stock before, or from a campaign that is run in time (Wagner-Whitin)."""
    at = [{"product": product.name, "period": period.name} for period in plan.periods]
    if not (runs := _series(problem, "runs", at)):
        return
    # Where change-overs are counted, a later campaign is a change-over or carries the first one on.
    starts = [runs, *filter(None, [_series(problem, "campaign_changes", at)])]
    sold = _series(problem, "plan_sales", at)
    stock = [
        Expr(product.opening_stock),
        *(problem.variable("plan_product_stock", **i) for i in at),
    ]
    demand = product.max_demand
    for first in range(len(at)):
        for end in range(first + 1, min(first + LONGEST_COVER, len(at)) + 1):
            if sum(demand[first:end]) == math.inf:
                break
            for later in starts if end > first + 1 else starts[:1]:
                covered = sum(demand[first:end]) * runs[first]
                covered += total(sum(demand[t:end]) * later[t] for t in range(first + 1, end))
                with problem.at(**at[first], periods=end - first):
                    problem.require(
                        "plan_lot_size", total(sold[first:end]) <= stock[first] + covered
                    )


def _series(problem: PlantProblem, name: str, at: list[dict[str, str]]) -> list[Expr]:
    """A variable in each period; nothing if no plugin made it."""
    try:
        return [problem.variable(name, **index) for index in at]
    except KeyError:
        return []
