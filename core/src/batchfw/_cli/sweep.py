"""`batchfw sweep`."""

import click


@click.command("sweep", hidden=True)
def sweep() -> None:
    raise NotImplementedError
