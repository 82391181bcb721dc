"""`batchfw schema`."""

import click


@click.command("schema", hidden=True)
def schema() -> None:
    raise NotImplementedError
