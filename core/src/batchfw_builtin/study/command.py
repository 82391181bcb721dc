"""`batchfw sweep`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from batchfw.host import parse_assignments
from batchfw.sdk import InputError
from batchfw_builtin.appraisal.held_design import with_design
from batchfw_builtin.commands import options
from batchfw_builtin.commands.watching import clock

if TYPE_CHECKING:
    from batchfw_builtin.study.comparison import Comparison
    from batchfw_builtin.study.study import Study


@click.command()
@options.plant_options
@options.design_option
@click.option(
    "--vary",
    "variations",
    multiple=True,
    metavar="PATH=A,B,C",
    help="Values to try, such as horizon=5000,6000. Several make a grid.",
)
@click.option(
    "--scenarios",
    "table",
    type=click.Path(path_type=Path),
    metavar="FILE.csv",
    help="One scenario a row, with dotted paths as headings.",
)
@options.solve_options
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Scenarios solved at once.  [one a core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print a list of results, in grid order.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write the comparison here, and resume from what is here.",
)
def sweep(
    file: Path | None,
    example: str | None,
    plugins: str | None,
    assignments: tuple[str, ...],
    design: Path | None,
    variations: tuple[str, ...],
    table: Path | None,
    solver: str,
    gap: float | None,
    time_limit: float | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Solve many scenarios of a plant, and compare them.

    --time-limit is for each scenario. With --out, a study that was stopped resumes.
    """
    from batchfw_builtin.study import output
    from batchfw_builtin.study.comparison import Comparison
    from batchfw_builtin.study.scenarios import list_scenarios
    from batchfw_builtin.study.study import Study

    with options.stdout_to_stderr():
        paths, scenarios = list_scenarios(variations, table)
        study = Study(
            options.locate(file, example),
            paths,
            plugins=options.plugin_names(plugins),
            fixed=with_design(parse_assignments(assignments), design),
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            folder=out,
        )
        if out:
            output.check_folder(out)
        with _progress("checking", 0, len(scenarios)) as advance:
            for values in scenarios:
                study.add(values)
                advance("")
        study.refuse_if_all_wrong()
        for notice in (*study.notices, *study.withheld):
            options.say(f"notice: {notice}")
        stopped = _solve(study, jobs, scheduler)
    comparison = Comparison(study)
    try:
        if as_json:
            click.echo(output.to_json(study))
        else:
            _print(comparison)
    finally:  # a reader that closes the pipe early, such as `head`, must not cost the files
        if out and output.would_lose_answers(study, out):
            options.say(f"No scenario was solved, so the earlier comparison in {out} is kept.")
        elif out:
            written = output.write_study(comparison, out)
            options.say("Wrote " + ", ".join(map(str, written)))
    if stopped:
        remedy = "run the same command again" if out else "give --out DIR next time to be able"
        options.say(f"The study stopped early; {remedy} to resume it.")
        raise stopped
    sys.exit(_exit_status(study))


def _solve(study: Study, at_once: int | None, scheduler: str | None) -> BaseException | None:
    """Returns what stopped it early, so that the finished scenarios are still reported."""
    from batchfw_builtin.study.cluster import solve_on_cluster
    from batchfw_builtin.study.pool import solve_locally

    if stored := sum(scenario.result is not None for scenario in study.scenarios):
        options.say(f"Resuming: {stored} of {len(study.scenarios)} scenarios are solved already.")
    if not study.jobs:
        return None
    if scheduler is None:
        replies = solve_locally(study.jobs, at_once)
    else:
        replies = solve_on_cluster(study.jobs, at_once, scheduler, options.say)
    done, started = sum(s.status != "not_solved" for s in study.scenarios), False
    try:
        with _progress("solving", done, len(study.scenarios)) as advance, closing(replies):
            for key, reply in replies:
                started = True
                for scenario in study.record(key, reply):
                    advance(f"scenario {scenario.number}: {scenario.status.replace('_', ' ')}")
    except (KeyboardInterrupt, InputError) as error:
        if not started:  # nothing is new, so an earlier comparison stays as it is
            raise
        return error
    return None


@contextmanager
def _progress(doing: str, done: int, total: int) -> Iterator[Callable[[str], None]]:
    """A bar on a terminal. A log gets a line for each piece of news."""
    from rich import progress

    live = sys.stderr.isatty()
    bar = clock(progress.TextColumn(doing), progress.BarColumn(20), progress.MofNCompleteColumn())
    task = bar.add_task("", total=total, completed=done)

    def advance(news: str) -> None:
        bar.update(task, advance=1, description=news)
        if news and not live:
            options.say(f"[{bar.tasks[0].completed:.0f}/{total}] {news}")

    with bar if live else nullcontext():
        yield advance


def _print(comparison: Comparison) -> None:
    from batchfw_builtin.report.terminal import new_console, print_table, say
    from batchfw_builtin.study.output import notes, tally, warnings

    console = new_console(160)
    say(console, tally(comparison.study), "bold")
    print_table(comparison.shown(len(comparison.scenarios)), console)
    for note in notes(comparison.study):
        say(console, f"Note: {note}")
    for warning in warnings(comparison.study):
        say(console, f"Warning: {warning}", "bold red")


def _exit_status(study: Study) -> int:
    statuses = {scenario.status for scenario in study.scenarios}
    if statuses & {"optimal", "feasible"}:
        return 0
    return 1 if "failed" in statuses else 3 if statuses == {"infeasible"} else 4
