"""Replays every balance by plain arithmetic on the plant file and the result."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from batchfw.sdk import Audit, Result
from batchfw_multiperiod.plan import (
    BACKLOG,
    CAMPAIGNS,
    MATERIAL_HOLDING,
    OVERTIME,
    PRODUCT_HOLDING,
    PURCHASES,
    SALES,
    Material,
    Plan,
    Plans,
    Product,
    Stocked,
)

Row = dict[str, Any]
Keyed = dict[tuple[Any, ...], Row]


def verify_plan(plans: Plans, min_profit: float | None, result: Result, audit: Audit) -> None:
    audit.require(result.sense == "max", "the objective of a plan is profit")
    periods, products = len(plans.periods), len(plans[0].products)
    for table, count in {
        "plan": products * periods,
        "plan_totals": products * len(plans),
        "purchases": len(plans[0].materials) * periods,
        "periods": periods,
        "scenarios": len(plans) if plans[0].scenario else 0,
    }.items():
        audit.require(len(result.rows(table)) == count, f"table {table} should have {count} rows")
    production, totals = result.keyed("production"), result.keyed("plan_totals")
    planned, purchases = result.keyed("plan"), result.keyed("purchases")
    for plan in plans:
        scenario = [plan.scenario] if plan.scenario else []
        for product in plan.products:
            rows = [planned[*scenario, product.name, p.plain_name] for p in plan.periods]
            _check_product(plan, product, rows, production, audit)
            _check_totals(product, rows, totals[*scenario, product.name], audit)
        for material in plan.materials:
            rows = [purchases[*scenario, material.name, p.plain_name] for p in plan.periods]
            _check_material(plan, material, rows, production, audit)
    _check_periods(plans, result, audit)
    _check_profits(plans, min_profit, result, audit)


def _check_profits(plans: Plans, min_profit: float | None, result: Result, audit: Audit) -> None:
    """The core has checked each scenario's profit against all that the verifiers booked."""
    rows, scale = result.rows("scenarios"), max([1.0, *result.revenues.values()])
    profits = [row["profit"] for row in rows] or [result.objective]
    if min_profit is not None:
        audit.at_most(min_profit, min(profits), "the floor on the profit", scale=scale)
    if not rows:
        return
    for plan, row in zip(plans, rows, strict=True):
        what = f"probability of {plan.scenario}"
        audit.equal(row["probability"], plan.periods[0].probability, what, scale=0)
    expected = sum(row["probability"] * row["profit"] for row in rows)
    outlook = result.keyed("outlook")
    for outcome, profit in {
        "expected": expected,
        "worst": min(profits),
        "best": max(profits),
    }.items():
        audit.equal(outlook[outcome,]["profit"], profit, f"the {outcome} profit", scale=scale)


def _check_product(
    plan: Plan, product: Product, rows: list[Row], production: Keyed, audit: Audit
) -> None:
    scale = _scale(rows, "made", "sold")
    delivered = _check_backlog(plan, product, rows, scale, audit)
    for t, (period, row) in enumerate(zip(plan.periods, rows, strict=True)):
        what, made = f"{product.name} in {period.name}", production[product.name, period.name]
        audit.equal(row["made"], made["amount"], f"planned production of {what}")
        audit.equal(row["hours"] or 0.0, made["hours"] or 0.0, f"planned hours of {what}")
        audit.at_most(row["made"], product.max_production[t], f"production of {what}", scale=scale)
        audit.at_most(product.min_demand[t], row["sold"], f"least sales of {what}", scale=scale)
        audit.at_most(row["sold"], product.max_demand[t], f"sales of {what}", scale=scale)
        stated = (row["min_demand"], math.inf if row["max_demand"] is None else row["max_demand"])
        market = (product.min_demand[t], product.max_demand[t])
        audit.require(stated == market, f"the demand for {what} is not the file's")
        supply = row["opening_stock"] + row["made"]
        outlet = delivered[t] + row.get("discarded", 0.0) + row["closing_stock"]
        audit.equal(outlet, supply, f"sales and closing stock of {what}", scale=scale)
        audit.revenue(SALES, product.price[t] * row["sold"], period.name)
        if row["campaign"]:
            audit.cost(CAMPAIGNS, product.campaign_cost[t], period.name)
        elif product.campaign_cost[t]:
            audit.at_most(row["made"], 0, f"production of {what} with no campaign", scale=scale)
    _check_stock(plan, product, rows, PRODUCT_HOLDING, scale, audit)
    _check_ages(plan, product, rows, "made", scale, audit)


def _check_backlog(
    plan: Plan, product: Product, rows: list[Row], scale: float, audit: Audit
) -> list[float]:
    """Returns what is delivered in each period."""
    before, delivered, hours, most = 0.0, [], plan.normal_hours, product.max_backlog
    for t, (period, row) in enumerate(zip(plan.periods, rows, strict=True)):
        what, owed = f"{product.name} in {period.name}", row.get("owed", 0.0)
        audit.at_most(0, owed, f"least backlog of {what}")
        audit.at_most(owed, min(most[t], before + row["sold"]), f"backlog of {what}", scale=scale)
        if (before or owed) and product.backlog_cost[t] < math.inf:
            audit.cost(
                BACKLOG, product.backlog_cost[t] * hours[t] * (before + owed) / 2, period.name
            )
        delivered.append(before + row["sold"] - owed)
        before = owed
    return delivered


def _check_ages(
    plan: Plan, item: Stocked, rows: list[Row], inflow: str, scale: float, audit: Audit
) -> None:
    """Follows each period's lot through the store, the oldest leaving first."""
    lots = [item.opening_stock]
    for t, (period, row) in enumerate(zip(plan.periods, rows, strict=True)):
        what, discarded = f"{item.name} in {period.name}", row.get("discarded", 0.0)
        audit.require(
            discarded >= 0 if item.perishes else not discarded, f"{what} is wrongly discarded"
        )
        if not item.perishes:
            continue
        loss = item.loss[t] if isinstance(item, Material) else 0.0
        lots = [*(lot * (1 - loss) for lot in lots), row[inflow]]
        leaving = sum(lots) - row["closing_stock"]
        for n, lot in enumerate(lots):
            lots[n], leaving = max(0.0, lot - max(0.0, leaving)), leaving - lot
        expired = sum(lots[: max(0, len(lots) - int(item.shelf_life))])
        audit.at_most(expired, 0, f"stock of {what} beyond its shelf life", scale=scale)


def _check_material(
    plan: Plan, material: Material, rows: list[Row], production: Keyed, audit: Audit
) -> None:
    scale = _scale(rows, "bought", "used")
    for t, (period, row) in enumerate(zip(plan.periods, rows, strict=True)):
        what = f"{material.name} in {period.name}"
        used = sum(use[t] * production[p, period.name]["amount"] for p, use in material.use.items())
        audit.equal(row["used"], used, f"use of {what}")
        audit.equal(row["lost"], material.loss[t] * row["opening_stock"], f"loss of {what}")
        audit.at_most(0, row["bought"], f"least purchase of {what}")
        audit.at_most(row["bought"], material.max_supply[t], f"purchase of {what}", scale=scale)
        supply = row["opening_stock"] - row["lost"] + row["bought"]
        outlet = used + row.get("discarded", 0.0) + row["closing_stock"]
        audit.equal(outlet, supply, f"use and closing stock of {what}", scale=scale)
        audit.cost(PURCHASES, material.price[t] * row["bought"], period.name)
    _check_stock(plan, material, rows, MATERIAL_HOLDING, scale, audit)
    _check_ages(plan, material, rows, "bought", scale, audit)


def _scale(rows: list[Row], *flows: str) -> float:
    """A solver's rounding goes with the largest flow, also in a period with none."""
    return max(1.0, *(0.1 * float(row[flow]) for row in rows for flow in flows))


def _check_stock(
    plan: Plan, item: Stocked, rows: list[Row], account: str, scale: float, audit: Audit
) -> None:
    before = item.opening_stock
    for t, (period, row) in enumerate(zip(plan.periods, rows, strict=True)):
        what, after = f"{item.name} in {period.name}", row["closing_stock"]
        audit.equal(row["price"], item.price[t], f"price of {what}", scale=0)
        audit.equal(row["opening_stock"], before, f"opening stock of {what}")
        audit.at_most(0, after, f"least stock of {what}")
        audit.at_most(after, item.max_stock[t], f"stock of {what}", scale=scale)
        charged = before if t or plan.charge_opening_stock else 0.0
        mean = (charged + after) / 2
        audit.cost(
            account, item.holding_cost[t] * (period.hours - period.overtime) * mean, period.name
        )
        before = after
    audit.at_most(item.closing_stock, before, f"required closing stock of {item.name}", scale=scale)


def _check_totals(product: Product, rows: list[Row], stated: Row, audit: Audit) -> None:
    sold, market = sum(row["sold"] for row in rows), sum(product.max_demand)
    for column, value in {
        "made": sum(row["made"] for row in rows),
        "sold": sold,
        "demand_met": sold / market if market else 0.0,
        "peak_stock": max(product.opening_stock, *(row["closing_stock"] for row in rows)),
    }.items():
        audit.equal(stated[column] or 0.0, value, f"the total '{column}' of {product.name}")


def _check_periods(plans: Plans, result: Result, audit: Audit) -> None:
    used: defaultdict[str, float] = defaultdict(float)
    for row in (*result.rows("production"), *result.rows("reserved_time")):
        used[row["period"]] += row["hours"] or 0.0
    costs = [cost for plan in plans for cost in plan.overtime_cost]
    for period, cost, row in zip(plans.periods, costs, result.rows("periods"), strict=False):
        what, overtime = f"period {period.name}", row.get("overtime", 0.0)
        in_order = (row.get("scenario", ""), row["period"]) == (period.scenario, period.plain_name)
        audit.require(in_order, f"{what} is out of order")
        audit.equal(row["hours"], period.hours - period.overtime, f"length of {what}")
        audit.equal(row["hours_used"], used[period.name], f"hours used in {what}")
        discount = period.weight / period.probability
        audit.equal(row["discount_factor"], discount, f"discount factor of {what}")
        audit.at_most(0, overtime, f"least overtime in {what}")
        audit.at_most(overtime, period.overtime, f"overtime in {what}")
        if period.overtime:
            audit.at_most(used[period.name], row["hours"] + overtime, f"time worked in {what}")
            audit.cost(OVERTIME, cost * overtime, period.name)
