"""`batchfw export`."""

from __future__ import annotations

from pathlib import Path

import click

from batchfw.host import minlp_of
from batchfw.sdk import InputError, Mistake
from batchfw_builtin.commands import options


@click.command()
@options.plant_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="MODEL.lp|MODEL.mps",
    help="Write to this file instead of standard output.",
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["lp", "mps"], case_sensitive=False),
    help="By default the ending of --out, or else lp.",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def export(
    file: Path | None,
    example: str | None,
    plugins: str | None,
    assignments: tuple[str, ...],
    out: Path | None,
    file_format: str | None,
    force: bool,
) -> None:
    """Write the linear model as LP or MPS, for other solvers."""
    from batchfw_builtin.report.folder import replace_files
    from batchfw_builtin.solver.export import FORMATS, export_model

    file_format = file_format or (out.suffix.lower().lstrip(".") if out else "lp")
    if file_format not in FORMATS:
        raise InputError(Mistake("must end in .lp or .mps, or give --format", str(out)))
    if out and out.exists() and not force:
        raise InputError(Mistake("exists already; name another file, or add --force", str(out)))
    with options.stdout_to_stderr():
        plant = options.open_plant(file, example, plugins, assignments)
        text, caveats = export_model(minlp_of(plant), file_format)
    options.say_notices(plant)
    if out:
        replace_files(out.parent, {out.name: text.encode()})
        options.say(f"Wrote {out}")
    else:
        click.echo(text, nl=False)
    for line in caveats or ["This is the exact model."]:
        options.say(line)
