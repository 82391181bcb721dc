"""`batchfw new-plugin`."""

from __future__ import annotations

from pathlib import Path

import click

from batchfw_builtin.devtools.scaffold import write_plugin


@click.command("new-plugin")
@click.argument("name")
def new_plugin(name: str) -> None:
    """Start a plugin of your own, in a new folder batchfw-NAME."""
    folder = write_plugin(name, Path())
    click.echo(
        f"Wrote {folder}. In the environment that has batchfw:\n\n"
        f"    python -m pip install -e ./{folder} pytest\n"
        f"    python -m pytest {folder}\n"
        f"    batchfw run --example {folder.name.removeprefix('batchfw-')}"
    )
