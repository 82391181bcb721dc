"""`batchfw check` and `verify`."""

from __future__ import annotations

import re
import sys
from pathlib import Path

import click

import batchfw
from batchfw import VerificationError, build, load, read_result
from batchfw.host import Registry
from batchfw.sdk import Plant
from batchfw_builtin.commands import options
from batchfw_builtin.report.formatting import listed, printable, verdict


@click.command()
@options.plant_options
def check(
    file: Path | None, example: str | None, plugins: str | None, assignments: tuple[str, ...]
) -> None:
    """Report every mistake in a plant file, without solving."""
    plant = options.open_plant(file, example, plugins, assignments)
    if "search" not in plant.kind.features:
        build(plant)
    options.say_notices(plant)
    used = ", ".join(plant.plugins) or "none"
    click.echo(f"No mistakes found in '{plant.spec.name}' ({plant.kind.name}; plugins: {used}).")


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("result_file", metavar="RESULT.json", type=click.Path(path_type=Path))
def verify(file: Path, result_file: Path) -> None:
    """Check a stored result against a plant file, by plain arithmetic.

    It uses the plugins and --set values that the result records. FILE may also name an example.
    """
    result = read_result(result_file)
    examples = {} if file.exists() else Registry().examples()
    path = examples[str(file)].path if str(file) in examples else file
    for key, value in result.overrides.items():
        options.say(printable(f"notice: the result was solved with --set {key}={value}"))
    plant = load(path, plugins=result.plugins, overrides=result.overrides)
    try:
        batchfw.verify(plant, result)
    except VerificationError as error:
        for failure in error.failures:
            options.say(printable(f"error: {result_file}: {failure}"))
        options.say(f"{result_file} is not a solution of {file}; solve the file again.")
        sys.exit(2)
    if unchecked := _sections_left_out(plant):
        click.echo(
            f"{result_file} solves only part of {file}: {unchecked} not checked, "
            "since the result was solved with fewer plugins. For the rest, its costs add up."
        )
    else:
        click.echo(f"{result_file} is a solution of {file}, and its costs add up.")
    click.echo(printable(verdict(result)))


def _sections_left_out(plant: Plant) -> str:
    ignored = (re.match("section '(.*)' is ignored", notice) for notice in plant.notices)
    names = [f"`{found[1]}`" for found in ignored if found]
    return f"{listed(names, len(names))} {'were' if len(names) > 1 else 'was'}" if names else ""
