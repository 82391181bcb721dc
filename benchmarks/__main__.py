"""`python -m benchmarks`."""

from __future__ import annotations

import re
import sys
from fnmatch import fnmatchcase
from typing import TextIO

import click
import yaml

from benchmarks import machine, process, table
from benchmarks.cases import CASES
from benchmarks.sides import GAP
from benchmarks.trials import Settings
from benchmarks.working_cases import WORKING_CASES
from benchmarks.working_plants import five_plugin_line, small_plan


@click.command(epilog="\b\nCases:\n  " + "\n  ".join(CASES))
@click.argument("patterns", nargs=-1, metavar="[CASE]...")
@click.option(
    "--core", type=int, metavar="N", help="For the cases on one core.  [default: the first]"
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="For each side, in cases that set no limit.",
)
@click.option("--baseline/--no-baseline", default=True, help="Without, only batchfw runs.")
@click.option(
    "--write",
    type=(str, int, click.File("x", encoding="utf-8", lazy=True)),
    metavar="SHAPE SEED FILE",
    help="Only write a plant to a new file. SHAPE is products x stages x periods, as in 6x6x12, "
    "or small-plan.",
)
def main(
    patterns: tuple[str, ...],
    core: int | None,
    time_limit: float,
    baseline: bool,
    write: tuple[str, int, TextIO] | None,
) -> None:
    """Time batchfw beside the usual formulations. With no CASE, run them all.

    A CASE may be a pattern, such as 'line-*-10s'. The exit status is 1 if answers disagree or a
    run fails.
    """
    if write:
        _write(*write)
        return
    if sys.platform == "win32":
        raise click.ClickException("measuring a process needs Linux or macOS; try WSL")
    cases, cores = _cases(patterns), process.allowed_cores()
    one_core = _one_of(cores, core)
    process.compile_sources()
    click.echo(f"{machine.hardware()}.\n{machine.versions()}.")
    where = f"pinned to one core (`line-*` and `small-plans-*`: {len(cores)})"
    click.echo(
        f"One run a side, {where if cores else 'not pinned'}, "
        f"to a gap of {100 * GAP:g} % or for {time_limit:g} s.\n"
    )
    click.echo(table.heading())
    faults = []
    for case in cases:
        process.pin(cores if case in WORKING_CASES else one_core)
        faults += _run(case, Settings(time_limit, baseline))
    if faults:
        raise click.ClickException("\n".join(faults))


def _write(shape: str, seed: int, file: TextIO) -> None:
    if shape == "small-plan":
        plant = small_plan(seed)
    elif re.fullmatch(r"[1-9]\d*(x[1-9]\d*){2}", shape):
        products, stages, periods = map(int, shape.split("x"))
        plant = five_plugin_line(products, stages, periods, seed)
    else:
        raise click.BadParameter(f"'{shape}': write 6x6x12, or small-plan", param_hint="--write")
    file.write(yaml.safe_dump(plant, sort_keys=False, default_flow_style=None))


def _cases(patterns: tuple[str, ...]) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(case, pattern) for case in CASES):
            raise click.BadParameter(f"no case is called '{pattern}'; --help lists them")
    return [case for case in CASES if any(fnmatchcase(case, p) for p in patterns or ["*"])]


def _one_of(cores: list[int], core: int | None) -> list[int]:
    if core is not None and core not in cores:
        remedy = f"choose from {cores}" if cores else "this platform cannot pin a process"
        raise click.BadParameter(f"core {core} is not available: {remedy}", param_hint="--core")
    return cores[:1] if core is None else [core]


def _run(case: str, settings: Settings) -> list[str]:
    """Print each row as it comes, and return what went wrong."""
    faults = []
    try:
        for row in CASES[case].rows(settings):
            click.echo(table.line(case, row))
            if not row.agrees:
                answers = [str(run.answer) for run in (row.ours, row.baseline) if run]
                faults.append(f"{case}: the answers disagree: {', '.join(answers)}")
    except process.RunError as error:
        click.echo(table.failed_line(case))
        faults.append(f"{case}: {error}")
    return faults


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
