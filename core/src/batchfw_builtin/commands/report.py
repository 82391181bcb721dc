"""`batchfw report`."""

from __future__ import annotations

from pathlib import Path

import click

from batchfw import read_result
from batchfw.sdk import InputError, Mistake, Result
from batchfw_builtin.commands import options
from batchfw_builtin.report.files import RESULT, write_files


@click.command()
@click.argument("result_file", metavar="RESULT.json", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write here instead of beside RESULT.json.",
)
def report(result_file: Path, out: Path | None) -> None:
    """Draw the report of a stored result again, without solving."""
    result = read_result(result_file)
    if out is None:
        out = result_file.parent
        if (out / RESULT).exists() and not _holds(out / RESULT, result):
            remedy = f"its folder holds another {RESULT}, which would be lost; give --out DIR"
            raise InputError(Mistake(remedy, str(result_file)))
    with options.stdout_to_stderr():
        written = write_files(result, out)
    click.echo("Wrote " + ", ".join(map(str, written)))


def _holds(path: Path, result: Result) -> bool:
    try:
        return read_result(path) == result
    except InputError:
        return False
