"""The plan's part of a result."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from batchfw.sdk import PlantProblem, Result, Solution
from batchfw_multiperiod.plan import Plan

Row = dict[str, Any]


def read_plan(plan: Plan, problem: PlantProblem, solution: Solution, result: Result) -> None:
    units = problem.plant.units
    mass, price = units.mass, f"{units.currency}/{units.mass}"
    rows = _product_rows(plan, problem, solution, result)
    result.add_table(
        "plan",
        "Production, sales and stocks",
        {"product": "", "period": ""}
        | dict.fromkeys(("opening_stock", "made", "sold", "closing_stock"), mass)
        | {"hours": units.time, "campaign": "", "price": price}
        | {"min_demand": mass, "max_demand": mass},
        rows,
        index=["product", "period"],
        totals=["made", "sold", "hours"],
    )
    result.add_table(
        "plan_totals",
        "The plan by product",
        {"product": "", "made": mass, "sold": mass, "demand_met": "share", "peak_stock": mass},
        [
            _totals([row for row in rows if row["product"] == p.name], sum(p.max_demand))
            for p in plan.products
        ],
        index=["product"],
        summary=True,
        totals=["made", "sold"],
    )
    if plan.materials:
        result.add_table(
            "purchases",
            "Raw materials",
            {"material": "", "period": ""}
            | dict.fromkeys(("opening_stock", "lost", "bought", "used", "closing_stock"), mass)
            | {"price": price},
            _material_rows(plan, problem, solution, result),
            index=["material", "period"],
            totals=["lost", "bought", "used"],
        )
    problem.defer(lambda: _add_periods(plan, units.time, result))


def _add_periods(plan: Plan, time: str, result: Result) -> None:
    """Only once each plugin has put its true hours in place of the model's, which hold slack."""
    busy: defaultdict[str, float] = defaultdict(float)
    for row in (*result.rows("production"), *result.rows("reserved_time")):
        busy[row["period"]] += row["hours"] or 0.0
    result.add_table(
        "periods",
        "Periods",
        {"period": "", "hours": time, "hours_used": time, "discount_factor": ""},
        [
            {"period": p.name, "hours": p.hours, "hours_used": busy[p.name]}
            | {"discount_factor": p.weight}
            for p in plan.periods
        ],
        index=["period"],
        totals=["hours", "hours_used"],
    )


def _product_rows(
    plan: Plan, problem: PlantProblem, solution: Solution, result: Result
) -> list[Row]:
    production, rows = result.keyed("production"), []
    for product in plan.products:
        name, stock = product.name, product.opening_stock
        for t, period in enumerate(plan.periods):
            made = production[name, period.name]
            row: Row = {"product": name, "period": period.name, "opening_stock": stock}
            at = {"product": name, "period": period.name}
            stock = _amount(problem, solution, "plan_product_stock", at)
            charged = product.campaign_cost[t] > 0
            row |= {
                "made": made["amount"],
                "sold": _amount(problem, solution, "plan_sales", at),
                "closing_stock": stock,
                "hours": made["hours"],
                "campaign": solution.is_on(problem.runs(name, period.name)) if charged else None,
                "price": product.price[t],
                "min_demand": product.min_demand[t],
                "max_demand": product.max_demand[t] if product.max_demand[t] < math.inf else None,
            }
            rows.append(row)
    return rows


def _amount(problem: PlantProblem, solution: Solution, variable: str, at: dict[str, str]) -> float:
    return max(0.0, solution.value(problem.variable(variable, **at)))


def _totals(rows: list[Row], market: float) -> Row:
    sold = sum(row["sold"] for row in rows)
    return {
        "product": rows[0]["product"],
        "made": sum(row["made"] for row in rows),
        "sold": sold,
        "demand_met": sold / market if 0 < market < math.inf else None,
        "peak_stock": max(rows[0]["opening_stock"], *(row["closing_stock"] for row in rows)),
    }


def _material_rows(
    plan: Plan, problem: PlantProblem, solution: Solution, result: Result
) -> list[Row]:
    production, rows = result.keyed("production"), []
    for material in plan.materials:
        name, stock = material.name, material.opening_stock
        for t, period in enumerate(plan.periods):
            row: Row = {"material": name, "period": period.name, "opening_stock": stock}
            row["lost"] = stock * material.loss[t]
            at = {"material": name, "period": period.name}
            stock = _amount(problem, solution, "plan_material_stock", at)
            row |= {
                "bought": _amount(problem, solution, "plan_purchases", at),
                "used": sum(
                    use[t] * production[p, period.name]["amount"] for p, use in material.use.items()
                ),
                "closing_stock": stock,
                "price": material.price[t],
            }
            rows.append(row)
    return rows
