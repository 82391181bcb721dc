"""The tables `marginal_values` and `headroom`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from batchfw.host import Index, Problem, Row
from batchfw.sdk import Monitor, Result, Solution
from batchfw_builtin.solver.linear import Floats
from batchfw_builtin.solver.shadow_prices import Limit, shadow_prices

TITLE = "Marginal values: they hold only while the design and all whole numbers stay as they are"
HOURS, DEMAND, OVERTIME = "hours", "demand", "max_overtime"
IMPLIED_ROWS = ("plan_lot_size", "campaign_fits_period")
"""Valid inequalities. They repeat a demand or a period's hours, and would not move with them."""
IN_MASS = ("plan_", "campaign_least_amount")
NOT_LIMITS = ("campaign_", "changeovers_", "plan_min_profit")
"""Rows that only add up times, or that only a change of design could meet."""
WORTH_SHOWING = 0.005
"""A plant with this share of its time to spare has its headroom in the summary."""


class _Entry(NamedTuple):
    name: str
    at: Index
    per: str
    limit: Limit


def add_marginal_values(problem: Problem, values: Floats, monitor: Monitor, result: Result) -> None:
    minlp, entries = problem.minlp(), list(_entries(problem))
    solution = Solution(values[minlp.labels].tolist())
    implied = [
        label
        for label, row in problem.translation.rows.items()
        if row.name in IMPLIED_ROWS
        or (
            row.name == "made_only_if_run" and solution.is_on(problem.variable("runs", **row.index))
        )
    ]
    prices = shadow_prices(minlp, values, [entry.limit for entry in entries], implied, monitor)
    if prices is None:
        return
    periods, rows = {period.name: period for period in problem.periods}, list[dict[str, Any]]()
    for (name, index, per, _), price in zip(entries, prices, strict=True):
        if price or name == DEMAND or (name == HOURS and price is not None):
            row = {"limit": name, "item": index.get("product") or index.get("material")}
            if period := periods.get(str(index.get("period"))):
                row |= {"scenario": period.scenario, "period": period.plain_name}
            rows.append(row | {"value": price, "per": per})
    keys = ["limit", "item", *["scenario"] * bool(problem.periods[0].scenario), "period"]
    columns = dict.fromkeys(keys, "") | {"value": problem.plant.units.currency, "per": ""}
    result.add_table("marginal_values", TITLE, columns, rows)


def _entries(problem: Problem) -> Iterator[_Entry]:
    units, rows = problem.plant.units, problem.translation.rows
    least_sales = {}
    for label, row in rows.items():
        if row.name == "time_fits":
            yield _Entry(HOURS, row.index, units.time, _eased(label, row))
        elif row.name == "plan_min_demand":
            least_sales[next(iter(row.condition.expr.terms))] = label
    firm = set[int]()
    for variable, most in _upper_bounds(problem, "plan_sales"):
        # A demand that must be met exactly has one value, for both its ends.
        label = least_sales.get(variable)
        is_firm = label is not None and -rows[label].condition.expr.constant == most
        both: dict[Any, float] = {label: 1.0} if is_firm else {}
        firm |= both.keys()
        yield _Entry(DEMAND, problem.coordinates[variable], units.mass, Limit(most, both, variable))
    for variable, most in _upper_bounds(problem, "plan_overtime"):
        if most:
            yield _Entry(
                OVERTIME, problem.coordinates[variable], units.time, Limit(most, {}, variable)
            )
    for label, row in rows.items():
        if row.because and row.name != "time_fits" and label not in firm and _is_a_limit(row):
            per = units.mass if row.name.startswith(IN_MASS) else "unit of the limit"
            yield _Entry(row.because, row.index, per, _eased(label, row))


def _upper_bounds(problem: Problem, name: str) -> list[tuple[int, float]]:
    block = problem.variable_blocks.get(name)
    variables = block.members.values() if block else ()
    return [(v, problem.upper[v]) for v in variables if problem.upper[v] < math.inf]


def _is_a_limit(row: Row) -> bool:
    """It compares with a number of the user's, where other rows tie decisions to each other."""
    expr = row.condition.expr
    stated = (expr.constant != 0 or len(expr.terms) == 1) and not row.name.startswith(NOT_LIMITS)
    return row.condition.sign != "=" and (stated or row.name == "campaign_least_amount")


def _eased(label: int, row: Row) -> Limit:
    return Limit(row.condition.expr.constant, {label: 1.0 if row.condition.sign == "<=" else -1.0})


def add_headroom(result: Result) -> None:
    """With fixed demand: how much more fits in the spare hours, at the answer's own pace."""
    made = [row for row in result.rows("production") if row["amount"] and row["hours"]]
    if not made or not result.horizon:
        return
    busy, whole = (sum(row[column] for row in made) for column in ("hours", "amount"))
    spare = result.horizon - busy - sum(row["hours"] for row in result.rows("reserved_time"))
    spare = max(0.0, round(spare / result.horizon, 7)) * result.horizon
    together = {"product": "all products alike", "amount": whole, "hours": busy}
    mass = result.units["mass"]
    result.add_table(
        "headroom",
        "How far demand can grow before the plant is full",
        {"growing": "", "demand": mass, "spare_hours": result.units["time"]}
        | {"can_grow_by": mass, "growth": "share"},
        [
            {"growing": row["product"], "demand": row["amount"], "spare_hours": spare}
            | {"can_grow_by": row["amount"] * spare / row["hours"], "growth": spare / row["hours"]}
            for row in [*made, *[together] * (len(made) > 1)]
        ],
        index=["growing"],
        summary=spare >= WORTH_SHOWING * result.horizon,
    )
