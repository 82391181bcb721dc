"""The summary that `batchfw run` prints."""

from __future__ import annotations

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from batchfw._report.formatting import cell, heading, money, verdict
from batchfw._result.result import Result, Table

MOST_ROWS = 30


def print_summary(result: Result, console: Console) -> None:
    console.print(Text(result.name, style="bold"))
    style = {"optimal": "bold green", "feasible": "bold yellow"}.get(result.status, "bold red")
    console.print(Text(verdict(result), style=style))
    plugins = ", ".join(result.plugins) or "none"
    checked = "verified; " if result.verified else ""
    details = f"{checked}{result.solver}, {result.seconds:.1f} s; plugins: {plugins}"
    console.print(Text(details, style="dim"))
    for reason in result.explanation:
        console.print(Text(f"  {reason}"))
    if result.equipment:
        _print_equipment(result, console)
    if result.objective is not None:
        _print_costs(result, console)
    for table in result.tables.values():
        if table.summary and table.rows:
            _print_table(table, console)
    for note in result.notes:
        console.print(Text(f"Note: {note}"))


def _print(
    console: Console, title: str, columns: dict[str, bool], rows: Sequence[Sequence[str]]
) -> None:
    """`columns` says which are numbers. Cells are `Text`, so a name is never read as markup."""
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, numeric in columns.items():
        grid.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    console.print()
    console.print(Text(title, style="bold"))
    console.print(grid)


def _print_equipment(result: Result, console: Console) -> None:
    cost = heading("capital", result.units.get("currency", ""))
    columns = {"Item": False, "Size": True, "": False, "Units": True, "Arranged": False, cost: True}
    rows = []
    for item in result.equipment:
        ways = {
            "in phase": item.in_phase,
            "out of phase": item.out_of_phase,
            "in series": item.copies // (item.in_phase * item.out_of_phase),
        }
        arranged = " × ".join(f"{count} {way}" for way, count in ways.items() if count > 1)
        size = cell(item.size)
        rows.append([item.name, size, item.unit, str(item.copies), arranged, money(item.cost)])
    _print(console, "Equipment", columns, rows)


def _print_costs(result: Result, console: Console) -> None:
    sign = -1 if result.sense == "max" else 1
    rows = [[name, money(-sign * amount)] for name, amount in result.revenues.items()]
    rows += [[name, money(sign * amount)] for name, amount in result.costs.items()]
    rows.append(["profit" if sign < 0 else "total", money(result.objective or 0.0)])
    amount = heading("amount", result.units.get("currency", ""))
    _print(console, "Profit" if sign < 0 else "Costs", {"Account": False, amount: True}, rows)


def _print_table(table: Table, console: Console) -> None:
    values = {name: {row[name] for row in table.rows} - {None} for name in table.columns}
    shown = [name for name, seen in values.items() if seen and (name != "period" or len(seen) > 1)]
    columns = {
        heading(name, table.columns[name]): not any(isinstance(v, str) for v in values[name])
        for name in shown
    }
    rows = [[cell(row[name], table.columns[name]) for name in shown] for row in table.rows]
    _print(console, table.title, columns, rows[:MOST_ROWS])
    if len(rows) > MOST_ROWS:
        console.print(Text(f"... and {len(rows) - MOST_ROWS} more rows; see --out", style="dim"))
