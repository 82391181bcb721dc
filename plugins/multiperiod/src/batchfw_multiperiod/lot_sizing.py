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
        kept = _set_ups_kept(plan, problem)
        for product in plan.products:
            _cover_sales(plan, problem, product, kept.get(product.name, []))


def _set_ups_kept(plan: Plan, problem: PlantProblem) -> dict[str, list[Expr]]:
    """Whether the line stands idle for a whole period, set up for the product."""
    names = [product.name for product in plan.products]
    if not _series(problem, "campaign_changes", _at(plan, names[0])):
        return {}
    kept = {
        name: [problem.continuous("plan_set_up_kept", 0, 1, **at) for at in _at(plan, name)]
        for name in names
    }
    for t, period in enumerate(plan.periods):
        idle = total(kept[name][t] for name in names)
        for name in names:
            with problem.at(product=name, period=period.name):
                problem.require("plan_stands_idle", idle + problem.runs(name, period.name) <= 1)
    return kept


def _cover_sales(plan: Plan, problem: PlantProblem, product: Product, kept: list[Expr]) -> None:
    """Sales come from the stock before, or a campaign run in time, or are owed (Wagner-Whitin)."""
    at = _at(plan, product.name)
    if not (runs := _series(problem, "runs", at)):
        return
    changes, sold, owed = (
        _series(problem, name, at) for name in ("campaign_changes", "plan_sales", "plan_backlog")
    )
    stock = [Expr(product.opening_stock), *_series(problem, "plan_product_stock", at)]
    demand = product.max_demand
    for first in range(len(at)):
        for end in range(first + 1, min(first + LONGEST_COVER, len(at)) + 1):
            if sum(demand[first:end]) == math.inf:
                break
            later = range(first + 1, end)
            covers = [total(sum(demand[t:end]) * runs[t] for t in later)]
            if changes and later:  # a later campaign needs a change-over, or a set-up that is kept
                changed = total(sum(demand[t:end]) * changes[t] for t in later)
                covers.append(changed + sum(demand[first + 1 : end]) * kept[first])
            at_hand = stock[first] + sum(demand[first:end]) * runs[first] + total(owed[first:end])
            with problem.at(**at[first], periods=end - first):
                for cover in covers:
                    problem.require("plan_lot_size", total(sold[first:end]) <= at_hand + cover)


def _at(plan: Plan, product: str) -> list[dict[str, str]]:
    return [{"product": product, "period": period.name} for period in plan.periods]


def _series(problem: PlantProblem, name: str, at: list[dict[str, str]]) -> list[Expr]:
    """A variable in each period; nothing if no plugin made it."""
    try:
        return [problem.variable(name, **index) for index in at]
    except KeyError:
        return []
