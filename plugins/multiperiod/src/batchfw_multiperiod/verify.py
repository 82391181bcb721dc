"""Replays every balance by plain arithmetic on the plant file and the result."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from batchfw.sdk import Audit, Result
from batchfw_multiperiod.plan import (
    CAMPAIGNS,
    MATERIAL_HOLDING,
    PRODUCT_HOLDING,
    PURCHASES,
    SALES,
    Material,
    Plan,
    Product,
    Stocked,
)

Row = dict[str, Any]
Keyed = dict[tuple[Any, ...], Row]


def verify_plan(plan: Plan, result: Result, audit: Audit) -> None:
    audit.require(result.sense == "max", "the objective of a plan is profit")
    periods = len(plan.periods)
    for table, count in {
        "plan": len(plan.products) * periods,
        "plan_totals": len(plan.products),
        "purchases": len(plan.materials) * periods,
        "periods": periods,
    }.items():
        audit.require(len(result.rows(table)) == count, f"table {table} should have {count} rows")
    production, totals = result.keyed("production"), result.keyed("plan_totals")
    planned, purchases = result.keyed("plan"), result.keyed("purchases")
    for product in plan.products:
        rows = [planned[product.name, period.name] for period in plan.periods]
        _check_product(plan, product, rows, production, audit)
        _check_totals(product, rows, totals[product.name,], audit)
    for material in plan.materials:
        rows = [purchases[material.name, period.name] for period in plan.periods]
        _check_material(plan, material, rows, production, audit)
    _check_periods(plan, result, audit)


def _check_product(
    plan: Plan, product: Product, rows: list[Row], production: Keyed, audit: Audit
) -> None:
    scale = _scale(rows, "made", "sold")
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
        supply, outlet = row["opening_stock"] + row["made"], row["sold"] + row["closing_stock"]
        audit.equal(outlet, supply, f"sales and closing stock of {what}", scale=scale)
        audit.revenue(SALES, product.price[t] * row["sold"], period.name)
        if row["campaign"]:
            audit.cost(CAMPAIGNS, product.campaign_cost[t], period.name)
        elif product.campaign_cost[t]:
            audit.at_most(row["made"], 0, f"production of {what} with no campaign", scale=scale)
    _check_stock(plan, product, rows, PRODUCT_HOLDING, scale, audit)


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
        outlet = used + row["closing_stock"]
        audit.equal(outlet, supply, f"use and closing stock of {what}", scale=scale)
        audit.cost(PURCHASES, material.price[t] * row["bought"], period.name)
    _check_stock(plan, material, rows, MATERIAL_HOLDING, scale, audit)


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
        audit.cost(account, item.holding_cost[t] * period.hours * mean, period.name)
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


def _check_periods(plan: Plan, result: Result, audit: Audit) -> None:
    used: defaultdict[str, float] = defaultdict(float)
    for row in (*result.rows("production"), *result.rows("reserved_time")):
        used[row["period"]] += row["hours"] or 0.0
    for period, row in zip(plan.periods, result.rows("periods"), strict=False):
        what = f"period {period.name}"
        audit.require(row["period"] == period.name, f"{what} is out of order")
        audit.equal(row["hours"], period.hours, f"length of {what}")
        audit.equal(row["hours_used"], used[period.name], f"hours used in {what}")
        audit.equal(row["discount_factor"], period.weight, f"discount factor of {what}")
