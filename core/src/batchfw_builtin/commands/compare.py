"""`batchfw compare`."""

from __future__ import annotations

from pathlib import Path

import click

from batchfw import read_result
from batchfw.sdk import InputError, Mistake


@click.command()
@click.argument("first", metavar="A.json", type=click.Path(path_type=Path))
@click.argument("second", metavar="B.json", type=click.Path(path_type=Path))
def compare(first: Path, second: Path) -> None:
    """Show what differs between two results, in equipment and money.

    Each may also be the folder that `run --out` wrote.
    """
    from batchfw_builtin.report import difference
    from batchfw_builtin.report.files import RESULT
    from batchfw_builtin.report.formatting import verdict
    from batchfw_builtin.report.terminal import new_console, print_table, say

    paths = [path / RESULT if path.is_dir() else path for path in (first, second)]
    a, b = results = [read_result(path) for path in paths]
    for path, result in zip(paths, results, strict=True):
        if result.objective is None:
            why = f"holds no design to compare ({verdict(result).lower()}); solve it again"
            raise InputError(Mistake(why, str(path)))
    if (one := a.units.get("currency")) != (other := b.units.get("currency")):
        why = f"is in {other}, and {paths[0]} is in {one}; solve both in one currency"
        raise InputError(Mistake(why, str(paths[1])))
    console = new_console()
    say(console, difference.outcome(a, b), "bold")
    for table in difference.tables(a, b):
        print_table(table, console)
    console.print()
    for letter, path, result in zip("AB", paths, results, strict=True):
        say(console, f"{letter} is {path}. {verdict(result)}")
