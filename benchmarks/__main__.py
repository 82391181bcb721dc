"""`python -m benchmarks`."""

from __future__ import annotations

import sys

import click

from benchmarks import machine, process, table
from benchmarks.cases import CASES
from benchmarks.sides import GAP


@click.command(epilog="\b\nCases:\n  " + "\n  ".join(CASES))
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)), metavar="[CASE]...")
@click.option("--core", type=int, metavar="N", help="Run on this core.  [default: the first]")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="For each side, in cases whose target sets no limit.",
)
def main(cases: tuple[str, ...], core: int | None, time_limit: float) -> None:
    """Time batchfw beside the usual formulations. With no CASE, run them all.

    The exit status is 1 if answers disagree or a run fails, but not if a target is missed.
    """
    if sys.platform == "win32":
        raise click.ClickException("measuring a process needs Linux or macOS; try WSL")
    where = _take_core(core)
    process.compile_sources()
    click.echo(f"{machine.hardware()}.\n{machine.versions()}.")
    click.echo(f"One run a side, {where}, to a gap of {100 * GAP:g} % or for {time_limit:g} s.\n")
    click.echo(table.heading())
    faults = [fault for case in cases or CASES for fault in _run(case, time_limit)]
    if faults:
        raise click.ClickException("\n".join(faults))


def _take_core(core: int | None) -> str:
    cores = process.allowed_cores()
    if core is not None and core not in cores:
        remedy = f"choose from {cores}" if cores else "this platform cannot pin a process"
        raise click.BadParameter(f"core {core} is not available: {remedy}", param_hint="--core")
    if not cores:
        return "not pinned (batchfw's solver may use several threads)"
    process.pin(cores[0] if core is None else core)
    return "pinned to one core"


def _run(case: str, time_limit: float) -> list[str]:
    """Print each row as it comes, and return what went wrong."""
    faults = []
    try:
        for row in CASES[case].rows(time_limit):
            click.echo(table.line(case, row))
            if row.verdict == "DISAGREE":
                answers = [str(run.answer) for run in (row.ours, row.baseline) if run]
                faults.append(f"{case}: the answers disagree: {', '.join(answers)}")
    except process.RunError as error:
        click.echo(table.failed_line(case))
        faults.append(f"{case}: {error}")
    return faults


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
