"""`python -m crosscheck`."""

from __future__ import annotations

import re
from pathlib import Path

import click

from crosscheck import summary
from crosscheck.judging import PROVED
from crosscheck.kinds import KINDS, MIX
from crosscheck.trial import Case
from crosscheck.workers import run_all


def _seeds(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    parts = [re.fullmatch(r"(\d+)(?:-(\d+))?", part) for part in text.split(",")]
    ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
    if len(ranges) < len(parts) or not all(ranges):
        raise click.BadParameter("write numbers and rising ranges, such as 0-99 or 7,20-29")
    return sorted(set().union(*ranges))


@click.command(context_settings={"show_default": True})
@click.argument("seeds", callback=_seeds)
@click.option("--kind", type=click.Choice(list(KINDS)), help="Only this kind.  [default: a mix]")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=5,
    metavar="SECONDS",
    help="For each solve.",
)
@click.option("--workers", type=click.IntRange(min=1), default=2, help="Processes to run.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="out/crosscheck",
    help="The folder for each plant that goes wrong or stays unproved.",
)
def main(seeds: list[int], kind: str | None, time_limit: float, workers: int, out: Path) -> None:
    """Check one plant for each of SEEDS, such as 0-999, against brute force on both solvers.

    The exit status is 1 if any answer is wrong, but not if one is merely unproved.
    """
    cases = [Case(kind or MIX[seed % len(MIX)], seed) for seed in seeds]
    trials = []
    for trial in run_all(cases, time_limit, workers):
        trials.append(trial)
        if any(verdict.word != PROVED for verdict in trial.verdicts.values()):
            file = summary.write_plant(trial, out)
            if faults := [f"{v.word} ({on})" for on, v in trial.verdicts.items() if v.is_wrong]:
                click.echo(f"{file}: {', '.join(faults)}")
    click.echo("\n".join(summary.table(trials)))
    if wrong := sum(trial.is_wrong for trial in trials):
        raise click.ClickException(f"{wrong} of {len(trials)} plants got a wrong answer")


if __name__ == "__main__":
    main(prog_name="python -m crosscheck")
