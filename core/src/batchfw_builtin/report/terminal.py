"""The summary that `batchfw run` prints."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from batchfw.sdk import Result
from batchfw_builtin.report.formatting import printable, verdict
from batchfw_builtin.report.tables import Shown, cost_table, equipment_table, show

MOST_ROWS = 30


def print_summary(result: Result, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style=style))

    say(result.name, "bold")
    style = {"optimal": "bold green", "feasible": "bold yellow"}.get(result.status, "bold red")
    say(verdict(result), style)
    plugins = ", ".join(result.plugins) or "none"
    checked = "verified; " if result.verified else ""
    say(f"{checked}{result.solver}, {result.seconds:.1f} s; plugins: {plugins}", "dim")
    for reason in result.explanation:
        say(f"  {reason}")
    whole = [(table, len(table.rows)) for table in (equipment_table(result), cost_table(result))]
    for table, most in whole + [(t, MOST_ROWS) for t in result.tables.values() if t.summary]:
        if table.rows:
            print_table(show(table, most, result.units.get("currency")), console)
    for note in result.notes:
        say(f"Note: {note}")


def print_table(table: Shown, console: Console) -> None:
    """Cells are `Text`, so a name is never read as markup."""
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, numeric in table.columns:
        grid.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(Text, row))
    console.print()
    console.print(Text(table.title, style="bold"))
    console.print(grid)
    if more := table.total - len(table.rows):
        console.print(Text(f"... and {more} more rows; see --out", style="dim"))
