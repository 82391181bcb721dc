"""Reasons, proved by arithmetic, why no plan can meet the demands."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate

from batchfw.sdk import PlantProblem
from batchfw_multiperiod.plan import Material, Plan, Product

MARGIN = 1 + 1e-9


def explain_plan(plan: Plan, problem: PlantProblem) -> list[str]:
    reasons = list(_too_little_time(plan, problem))
    for product in plan.products:
        if not any(product.max_backlog):
            reasons += _too_little_product(plan, problem, product, by_plant=not reasons)
        if not product.perishes:  # or else it may be thrown away
            reasons += _too_much_product(plan, problem, product)
    for material in plan.materials:
        reasons += _too_little_material(plan, problem, material)
    return reasons


def _needed(product: Product) -> list[float]:
    """The least that must have been made by the end of each period."""
    ordered = zip(accumulate(product.min_demand), product.max_backlog, strict=True)
    due = [max(0.0, amount - may_owe) for amount, may_owe in ordered]
    due[-1] += product.closing_stock
    return [max(0.0, amount - product.opening_stock) for amount in due]


def _too_little_time(plan: Plan, problem: PlantProblem) -> Iterator[str]:
    if problem.line is None or problem.plant.structure.campaigns_overlap:
        return
    log_pace, time = problem.line.log_hours_per_kg, problem.plant.units.time
    hours = {}
    for product in plan.products:
        paces = (math.exp(problem.bounds(log_pace[product.name, p.name])[0]) for p in plan.periods)
        pairs = zip(_needed(product), accumulate(paces, min), strict=True)
        hours[product.name] = [mass * pace for mass, pace in pairs]
    for t, available in enumerate(accumulate(period.hours for period in plan.periods)):
        if (needed := sum(h[t] for h in hours.values())) > available * MARGIN:
            largest = sorted(((h[t], name) for name, h in hours.items() if h[t]), reverse=True)
            shares = ", ".join(f"{name} takes {h:,.5g} {time}" for h, name in largest[:5])
            yield (
                f"by the end of period {plan.periods[t].name}, the least demand needs "
                f"{needed:,.6g} {time} at the largest sizes, and the periods up to then have "
                f"{available:,.6g} {time}; {shares}"
            )
            return


def _too_little_product(
    plan: Plan, problem: PlantProblem, product: Product, by_plant: bool
) -> Iterator[str]:
    """Make all that can be made and sell the least; see whether the stock still runs out."""
    mass, stock = problem.plant.units.mass, product.opening_stock
    for t, period in enumerate(plan.periods):
        capacity = problem.bounds(problem.production[product.name, period.name])[1]
        most = min(product.max_production[t], capacity if by_plant else math.inf)
        due = product.min_demand[t] + (product.closing_stock if period is plan.periods[-1] else 0)
        if due > (stock + most) * MARGIN:
            limit = "`max_production`" if most == product.max_production[t] else "the largest plant"
            yield (
                f"period {period.name} needs {due:,.9g} {mass} of {product.name}, but {limit} "
                f"allows {most:,.6g} {mass}, and at most {stock:,.6g} {mass} can be in stock"
            )
            return
        stock = min(stock + most - product.min_demand[t], product.max_stock[t])


def _too_much_product(plan: Plan, problem: PlantProblem, product: Product) -> Iterator[str]:
    mass = problem.plant.units.mass
    for t, sold in enumerate(accumulate(product.max_demand)):
        if (left := product.opening_stock - sold) > product.max_stock[t] * MARGIN:
            yield (
                f"at least {left:,.9g} {mass} of the opening stock of {product.name} is unsold "
                f"after period {plan.periods[t].name}, and `max_stock` is "
                f"{product.max_stock[t]:,.9g} {mass}"
            )
            return


def _too_little_material(plan: Plan, problem: PlantProblem, material: Material) -> Iterator[str]:
    mass, needed = problem.plant.units.mass, [0.0] * len(plan.periods)
    for product in (p for p in plan.products if p.name in material.use):
        leanest = accumulate(material.use[product.name], min)
        for t, (made, use) in enumerate(zip(_needed(product), leanest, strict=True)):
            needed[t] += made * use
    needed[-1] += material.closing_stock
    for t, supply in enumerate(accumulate(material.max_supply)):
        if needed[t] > (available := material.opening_stock + supply) * MARGIN:
            yield (
                f"by the end of period {plan.periods[t].name}, the least demand needs "
                f"{needed[t]:,.9g} {mass} of {material.name}, and the opening stock and "
                f"`max_supply` give {available:,.9g} {mass}"
            )
            return
