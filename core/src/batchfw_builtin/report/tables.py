"""A result's tables, the same for the terminal, the page and the workbook."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from batchfw.sdk import Result, Table
from batchfw_builtin.report.formatting import (
    VERBATIM,
    arrangement,
    cell,
    heading,
    money,
    old_or_new,
    printable,
)

_BY_PERIOD = {"made": "Made", "sold": "Sold", "closing_stock": "Stock"}


@dataclass(frozen=True)
class Shown:
    """The first rows of a table as text. `columns` holds (heading, whether it is numeric)."""

    title: str
    columns: list[tuple[str, bool]]
    rows: list[list[str]]
    count: int
    """Of all its rows."""
    totals: list[str] = field(default_factory=list)
    keys: int = 1
    """So many leading columns say which row is which."""
    caption: str = ""


def show(table: Table, most: int, units: Mapping[str, str]) -> Shown:
    """Leave out the columns that say nothing: empty ones, and a lone period."""
    columns, names, largest, sums = [], [], {}, total_row(table)
    for name, unit in table.columns.items():
        values = [row[name] for row in table.rows if row.get(name) not in (None, "")]
        if values and (name != "period" or any(value != values[0] for value in values)):
            names.append(name)
            numeric = all(is_number(value) for value in values)
            columns.append((printable(heading(name, unit)), numeric))
            if numeric and unit and unit == units.get("currency"):
                largest[name] = max(map(abs, values))

    def text(value: Any, name: str) -> str:
        if name in largest and is_number(value):
            return money(value, largest[name])
        unit = table.columns[name]
        return printable(cell(value, unit, unit == units.get("time")))

    rows = [[text(row.get(name), name) for name in names] for row in table.rows[:most]]
    totals = [text(sums.get(name), name) for name in names] if sums else []
    if totals and names[0] not in table.totals:
        totals[0] = total_label(table)
    keys = max(1, sum(name in table.index for name in names))
    return Shown(printable(table.title), columns, rows, len(table.rows), totals, keys)


def total_row(table: Table) -> dict[str, float]:
    """Empty where there is nothing to add up."""
    names = table.totals if table.rows else ()
    return {n: sum(row[n] for row in table.rows if is_number(row.get(n))) for n in names}


def total_label(table: Table) -> str:
    return "Profit" if table.title == "Profit" else "Total"


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def equipment_table(result: Result) -> Table:
    """Its total is the investment."""
    columns = dict.fromkeys(("item", "model", "size", "unit", "copies", "arranged"), "")
    columns["capital"] = result.units.get("currency", "")
    if not any(item.model for item in result.equipment):
        del columns["model"]
    rows: list[dict[str, Any]] = [
        {"item": item.name, "model": item.model, "size": item.size, "unit": item.unit}
        | {"copies": item.copies, "arranged": " × ".join(arrangement(item)), "capital": item.cost}
        for item in result.equipment
    ]
    if any(item.existing for item in result.equipment):
        columns["remark"] = ""
        for row, item in zip(rows, result.equipment, strict=True):
            row["remark"] = old_or_new(item)
    rest = (result.investment or 0.0) - sum(item.cost for item in result.equipment)
    if result.investment and abs(rest) > 1e-6 * abs(result.investment):
        rows.append({"item": "other capital", "capital": rest})
    return Table(title="What to buy", columns=columns, rows=rows, totals=["capital"])


def cost_table(result: Result) -> Table:
    """Signed so that the rows add up to the profit, or to the cost."""
    sign = -1 if result.sense == "max" else 1
    amounts = [(name, -sign * amount) for name, amount in result.revenues.items()]
    amounts += [(name, sign * amount) for name, amount in result.costs.items()]
    return Table(
        title="Profit" if sign < 0 else "Costs",
        columns={"account": "", "amount": result.units.get("currency", "")},
        rows=[{"account": name, "amount": amount} for name, amount in amounts],
        totals=["amount"],
    )


def plan_tables(result: Result) -> dict[str, Table]:
    """The plan as planners keep it: periods down, products across."""
    plan, found = result.tables.get("plan"), {}
    if plan is None or not {"product", "period", *_BY_PERIOD} <= set(plan.columns):
        return {}
    down = [key for key in plan.index if key not in ("product", "period")] + ["period"]
    for column, title in _BY_PERIOD.items():
        unit, lines = plan.columns[column], defaultdict[tuple[Any, ...], dict[str, float]](dict)
        for row in plan.rows:
            lines[tuple(row[key] for key in down)][VERBATIM + row["product"]] = row[column]
        across = [*dict.fromkeys(name for line in lines.values() for name in line), "all_products"]
        found[column] = Table(
            title=f"{title} by period ({unit})",
            columns=dict.fromkeys([*down, *across], ""),
            index=down,
            totals=across if column != "closing_stock" and len(down) == 1 else [],
            rows=[
                dict(zip(down, key, strict=True)) | line | {"all_products": sum(line.values())}
                for key, line in lines.items()
            ],
        )
    return found


def input_table(result: Result) -> Table:
    rows = [{"key": key, "value": value} for key, value in _leaves(result.inputs, "")]
    return Table(title="Plant data as solved", columns={"key": "", "value": ""}, rows=rows)


def _leaves(data: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Every value under the path by which `--set` would change it."""
    steps: list[tuple[Any, Any]]
    if isinstance(data, dict):
        steps = list(data.items())
    elif isinstance(data, list) and any(isinstance(item, dict | list) for item in data):
        steps = [
            (item.get("name", position) if isinstance(item, dict) else position, item)
            for position, item in enumerate(data)
        ]
    else:
        yield path, as_typed(data) if isinstance(data, list) else data
        return
    for step, item in steps:
        yield from _leaves(item, f"{path}.{step}" if path else str(step))


def as_typed(value: Any) -> str:
    """A value of the plant file as one would type it there."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_typed(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_typed, value)) + "]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)
