"""`batchfw export`."""

import click


@click.command("export", hidden=True)
def export() -> None:
    raise NotImplementedError
