"""`batchfw run`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from batchfw import Progress, build, solve
from batchfw.host import relative_gap
from batchfw.sdk import Result
from batchfw_builtin.commands import options
from batchfw_builtin.report.formatting import money


@click.command()
@options.plant_options
@options.solve_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write result.json, report.html and result.xlsx here.",
)
def run(
    file: Path | None,
    example: str | None,
    plugins: str | None,
    assignments: tuple[str, ...],
    solver: str,
    gap: float | None,
    time_limit: float | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Find the best plant.

    With no FILE, takes plant.yaml in this folder, or else the built-in demo.
    """
    with options.stdout_to_stderr():
        plant = options.open_plant(file, example, plugins, assignments)
        if out:
            from batchfw_builtin.report.files import check_folder, write_files

            check_folder(out)
        subject = plant if "search" in plant.kind.features else build(plant)
        options.say_notices(plant)
        with _live_progress() as listener:
            result = solve(
                subject, solver=solver, gap=gap, time_limit=time_limit, on_progress=listener
            )
    try:
        _show(result, as_json)
    finally:  # a reader that closes the pipe early, such as `head`, must not cost the files
        if out:
            with options.stdout_to_stderr():
                options.say("Wrote " + ", ".join(map(str, write_files(result, out))))
    if result.interrupted:
        options.say("Interrupted: this is the best that was found so far.")
    sys.exit(exit_status(result))


def _show(result: Result, as_json: bool) -> None:
    if as_json:
        click.echo(result.to_json())
        return
    from rich.console import Console

    from batchfw_builtin.report.terminal import print_summary

    print_summary(result, Console(width=None if sys.stdout.isatty() else 120))


def exit_status(result: Result) -> int:
    if result.interrupted:
        return 130
    return {"infeasible": 3, "no_solution": 4}.get(result.status, 0)


@contextmanager
def _live_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("building the model", total=None)
        yield lambda progress: bar.update(task, description=_describe(progress))


def _describe(progress: Progress) -> str:
    best, bound = progress.objective, progress.bound
    parts = ["no solution yet" if best is None else f"best {money(best)}"]
    if bound is not None:
        parts.append(f"bound {money(bound)}")
    if best is not None and bound is not None:
        parts.append(f"gap {relative_gap(best, bound):.2%}")
    return ", ".join(parts) + " (Ctrl-C keeps the best)"
