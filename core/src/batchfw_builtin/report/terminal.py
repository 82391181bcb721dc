"""The summary that `batchfw run` prints."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from batchfw.sdk import Result
from batchfw_builtin.report import decision, proof
from batchfw_builtin.report.findings import findings
from batchfw_builtin.report.formatting import printable, verdict
from batchfw_builtin.report.tables import Shown, show

MOST_ROWS = 30
LONGEST_WORD = 24
"""A longer name may be folded. No figure is that long."""
_GAP = 2


def new_console(width_in_a_file: int = 120) -> Console:
    known = sys.stdout.isatty() or "COLUMNS" in os.environ
    return Console(width=None if known else width_in_a_file)


def say(console: Console, text: str, style: str = "") -> None:
    """As `Text`, so that a name is never read as markup."""
    console.print(Text(printable(text), style=style))


def print_summary(result: Result, console: Console) -> None:
    warnings = proof.warnings(result, proof.as_solved(result))
    colours = {"optimal": "yellow" if warnings else "green", "feasible": "yellow"}
    style = "bold " + colours.get(result.status, "red")
    say(console, result.name, "bold")
    for warning in warnings:
        say(console, f"Warning: {warning}", "bold red")
    say(console, decision.headline(result), style)
    if len(figures := decision.figures(result)) > 1:
        width = max(len(figure.name) + len(figure.text) for figure in figures) + _GAP
        for figure in figures:
            say(console, f"  {figure.name}{figure.text:>{width - len(figure.name)}}")
    for line in (*findings(result), *(f"  {why}" for why in result.explanation)):
        say(console, line)
    summaries = [table for table in result.tables.values() if table.summary and table.rows]
    for table in decision.money_tables(result) + [
        show(t, MOST_ROWS, result.units) for t in summaries
    ]:
        print_table(table, console)
    console.print()
    for note in result.notes:
        say(console, f"Note: {note}")
    if result.objective is not None:
        say(console, verdict(result), style)
    if where := proof.where_the_gap_is(result):
        say(console, where)
    run = ", ".join(filter(None, (result.solver, f"{result.seconds:.1f} s")))
    plugins = ", ".join(result.plugins) or "none"
    say(console, f"{'verified; ' * result.verified}{run}; plugins: {plugins}", "dim")
    if warnings:  # the first has scrolled away by now
        say(console, "Warning: this design should not be relied on; see above.", "bold red")


def print_table(table: Shown, console: Console) -> None:
    """A table that is too wide goes on below with its other columns, so no number is split."""
    console.print()
    say(console, table.title, "bold")
    rows = [*table.rows, table.totals] if table.totals else table.rows
    for number, widths in enumerate(_fitted(table, rows, console.width)):
        grid = Grid(
            box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, _GAP - 1), pad_edge=False
        )
        for column, width in widths.items():
            name, numeric = table.columns[column]
            side = "right" if numeric else "left"
            grid.add_column(Text(name), justify=side, overflow="fold", width=width)  # type: ignore[arg-type]
        for row in rows:
            style = "bold" if row is table.totals else None
            grid.add_row(*(Text(row[column]) for column in widths), style=style)
        if number:
            console.print()
        console.print(grid)
    if table.caption:
        say(console, table.caption, "dim")
    if more := table.count - len(table.rows):
        counted = ", which the total counts" if table.totals else ""
        say(console, f"... and {more} more rows{counted}; the report has all", "dim")


def _fitted(table: Shown, rows: list[list[str]], room: int) -> Iterator[dict[int, int]]:
    """Groups of columns that fit side by side, with their widths. Each starts with the keys."""
    least, most = [], []
    for column, (name, _) in enumerate(table.columns):
        texts = [name, *(row[column] for row in rows)]
        words = (word for text in texts for word in text.split())
        most.append(max(1, *map(cell_len, texts)))
        longest = min(LONGEST_WORD, max(map(cell_len, words), default=1))
        prose = min(LONGEST_WORD, max(map(cell_len, texts[1:]), default=0) // 2)
        least.append(max(longest, prose))

    def spare(columns: list[int]) -> int:
        return room - sum(least[column] + _GAP for column in columns) + _GAP

    keys = list(range(min(table.keys, len(least))))
    while keys and spare(keys) < max(least) + _GAP:
        keys.pop()
    groups = [list(keys)]
    for column in range(len(keys), len(least)):
        if spare([*groups[-1], column]) < 0 and groups[-1] != keys:
            groups.append(list(keys))
        groups[-1].append(column)
    for group in groups:
        widths, left = {column: least[column] for column in group}, spare(group)
        # Text comes first: a heading can wrap once, where cells would wrap in every row.
        for column in sorted(group, key=lambda c: (table.columns[c][1], most[c] - least[c])):
            more = max(0, min(left, most[column] - least[column]))
            widths[column], left = widths[column] + more, left - more
        yield widths
