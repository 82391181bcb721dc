"""A result's tables, the same for the terminal, the page and the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from batchfw.sdk import Result, Table
from batchfw_builtin.report.formatting import arrangement, cell, heading, money, printable


@dataclass(frozen=True)
class Shown:
    """The first rows of a table as text. `columns` holds (heading, whether it is numeric)."""

    title: str
    columns: list[tuple[str, bool]]
    rows: list[list[str]]
    total: int


def show(table: Table, most: int, currency: str | None = None) -> Shown:
    """Leave out the columns that say nothing: empty ones, and a lone period."""
    columns, names, largest = [], [], {}
    for name, unit in table.columns.items():
        values = [row[name] for row in table.rows if row.get(name) not in (None, "")]
        if values and (name != "period" or any(value != values[0] for value in values)):
            names.append(name)
            numeric = all(is_number(value) for value in values)
            columns.append((printable(heading(name, unit)), numeric))
            if numeric and unit and unit == currency:
                largest[name] = max(map(abs, values))

    def text(value: Any, name: str) -> str:
        is_money = name in largest and is_number(value)
        return money(value, largest[name]) if is_money else cell(value, table.columns[name])

    rows = [[printable(text(row.get(n), n)) for n in names] for row in table.rows[:most]]
    return Shown(printable(table.title), columns, rows, len(table.rows))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def equipment_table(result: Result) -> Table:
    columns = dict.fromkeys(("item", "model", "size", "unit", "copies", "arranged"), "")
    if not any(item.model for item in result.equipment):
        del columns["model"]
    rows = [
        {"item": item.name, "size": item.size, "unit": item.unit, "copies": item.copies}
        | {"arranged": " × ".join(arrangement(item)), "capital": item.cost}
        | ({"model": item.model} if "model" in columns else {})
        for item in result.equipment
    ]
    columns["capital"] = result.units.get("currency", "")
    return Table(title="Equipment", columns=columns, rows=rows)


def cost_table(result: Result) -> Table:
    """Signed so that the rows add up to the last, which is the objective."""
    sign = -1 if result.sense == "max" else 1
    amounts = [(name, -sign * amount) for name, amount in result.revenues.items()]
    amounts += [(name, sign * amount) for name, amount in result.costs.items()]
    if result.objective is not None:
        amounts.append(("profit" if sign < 0 else "total", result.objective))
    return Table(
        title="Profit" if sign < 0 else "Costs",
        columns={"account": "", "amount": result.units.get("currency", "")},
        rows=[{"account": name, "amount": amount} for name, amount in amounts],
    )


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
