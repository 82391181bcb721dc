"""The plan's part of a result."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from batchfw.sdk import Period, PlantProblem, Result, Solution
from batchfw_multiperiod.plan import NOT_WORKED, Plan, Plans

Row = dict[str, Any]
MOST_IN_SUMMARY = 12


def read_plan(plans: Plans, problem: PlantProblem, solution: Solution, result: Result) -> None:
    units, production = problem.plant.units, result.keyed("production")
    mass, price = units.mass, f"{units.currency}/{units.mass}"
    rows = [row for plan in plans for row in _product_rows(plan, problem, solution, production)]
    owed = ["owed"] * plans.have_backlog
    discarded = ["discarded"] * any(p.perishes for plan in plans for p in plan.products)
    _add_table(
        result,
        "plan",
        "Production, sales and stocks",
        ["product", "period"],
        dict.fromkeys(("opening_stock", "made", "sold", *discarded, "closing_stock", *owed), mass)
        | {"hours": units.time, "campaign": "", "price": price}
        | {"min_demand": mass, "max_demand": mass},
        rows,
        ["made", "sold", *discarded, "hours"],
    )
    by_product = groupby(rows, itemgetter("scenario", "product"))
    _add_table(
        result,
        "plan_totals",
        "The plan by product",
        ["product"],
        {"made": mass, "sold": mass, "demand_met": "share", "peak_stock": mass},
        [_totals(list(own)) for _, own in by_product],
        ["made", "sold"],
    )
    result.tables["plan_totals"].summary = not plans[0].scenario
    if plans[0].materials:
        discarded = ["discarded"] * any(m.perishes for plan in plans for m in plan.materials)
        flows = ["lost", "bought", "used", *discarded]
        _add_table(
            result,
            "purchases",
            "Raw materials",
            ["material", "period"],
            dict.fromkeys(("opening_stock", *flows, "closing_stock"), mass) | {"price": price},
            [row for plan in plans for row in _material_rows(plan, problem, solution, production)],
            flows,
        )
    if plans[0].scenario:
        _add_scenarios(plans, problem, solution, result)
    problem.defer(lambda: _add_periods(plans, problem, solution, result))


def _add_table(
    result: Result,
    name: str,
    title: str,
    index: list[str],
    columns: dict[str, str],
    rows: list[Row],
    totals: list[str],
) -> None:
    """Scenarios come first in the index, and are not added up."""
    if any(row["scenario"] for row in rows):
        index, totals = ["scenario", *index], []
    columns = dict.fromkeys(index, "") | columns
    result.add_table(name, title, columns, rows, index=index, totals=totals)


def _add_scenarios(plans: Plans, problem: PlantProblem, solution: Solution, result: Result) -> None:
    currency = problem.plant.units.currency
    rows: list[Row] = [
        {"scenario": plan.scenario, "probability": plan.periods[0].probability}
        | {"profit": solution.value(problem.ledger.profit(plan.scenario))}
        for plan in plans
    ]
    worst, best = (pick(rows, key=itemgetter("profit")) for pick in (min, max))
    expected = {"profit": sum(row["probability"] * row["profit"] for row in rows)}
    result.add_table(
        "outlook",
        "Profit over the scenarios",
        {"outcome": "", "scenario": "", "profit": currency},
        [
            expected | {"outcome": "expected"},
            worst | {"outcome": "worst"},
            best | {"outcome": "best"},
        ],
        index=["outcome"],
        summary=True,
    )
    result.add_table(
        "scenarios",
        "Profit in each scenario",
        {"scenario": "", "probability": "share", "profit": currency},
        rows,
        index=["scenario"],
        summary=len(rows) <= MOST_IN_SUMMARY,
    )


def _add_periods(plans: Plans, problem: PlantProblem, solution: Solution, result: Result) -> None:
    """Only once each plugin has put its true hours in place of the model's, which hold slack."""
    if plans.have_overtime:  # the model's device, and no use of the plant's time
        reserved = result.tables["reserved_time"]
        reserved.rows = [row for row in reserved.rows if row["use"] != NOT_WORKED]
        if not reserved.rows:
            del result.tables["reserved_time"]
    busy: defaultdict[str, float] = defaultdict(float)
    for row in (*result.rows("production"), *result.rows("reserved_time")):
        busy[row["period"]] += row["hours"] or 0.0
    rows = []
    for plan in plans:
        for p, hours, cost in zip(plan.periods, plan.normal_hours, plan.overtime_cost, strict=True):
            overtime = min(max(0.0, busy[p.name] - hours), p.overtime)
            if cost and p.overtime:
                overtime = _amount(problem, solution, "plan_overtime", {"period": p.name})
            rows.append(
                _where(p)
                | {"hours": hours, "overtime": overtime, "hours_used": busy[p.name]}
                | {"discount_factor": p.weight / p.probability}
            )
    times = ["hours", *["overtime"] * plans.have_overtime, "hours_used"]
    columns = dict.fromkeys(times, problem.plant.units.time) | {"discount_factor": ""}
    _add_table(result, "periods", "Periods", ["period"], columns, rows, times)


def _where(period: Period) -> Row:
    return {"scenario": period.scenario, "period": period.plain_name}


def _product_rows(
    plan: Plan, problem: PlantProblem, solution: Solution, production: dict[Any, Row]
) -> list[Row]:
    rows = []
    for product in plan.products:
        name, stock = product.name, product.opening_stock
        for t, (period, may_owe) in enumerate(zip(plan.periods, product.max_backlog, strict=True)):
            made = production[name, period.name]
            row = _where(period) | {"product": name, "opening_stock": stock}
            amount = partial(
                _amount, problem, solution, at={"product": name, "period": period.name}
            )
            stock = amount("plan_product_stock")
            charged = product.campaign_cost[t] > 0
            row |= {
                "made": made["amount"],
                "sold": amount("plan_sales"),
                "discarded": amount("plan_product_discarded") if product.perishes else 0.0,
                "closing_stock": stock,
                "owed": amount("plan_backlog") if may_owe else 0.0,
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


def _totals(rows: list[Row]) -> Row:
    sold = sum(row["sold"] for row in rows)
    market = sum(math.inf if row["max_demand"] is None else row["max_demand"] for row in rows)
    return {
        "scenario": rows[0]["scenario"],
        "product": rows[0]["product"],
        "made": sum(row["made"] for row in rows),
        "sold": sold,
        "demand_met": sold / market if 0 < market < math.inf else None,
        "peak_stock": max(rows[0]["opening_stock"], *(row["closing_stock"] for row in rows)),
    }


def _material_rows(
    plan: Plan, problem: PlantProblem, solution: Solution, production: dict[Any, Row]
) -> list[Row]:
    rows = []
    for material in plan.materials:
        name, stock = material.name, material.opening_stock
        for t, period in enumerate(plan.periods):
            row = _where(period) | {"material": name, "opening_stock": stock}
            row |= {"lost": stock * material.loss[t], "discarded": 0.0}
            at = {"material": name, "period": period.name}
            stock = _amount(problem, solution, "plan_material_stock", at)
            if material.perishes:
                row["discarded"] = _amount(problem, solution, "plan_material_discarded", at)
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
