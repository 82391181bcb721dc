"""`batchfw report`."""

import click


@click.command("report", hidden=True)
def report() -> None:
    raise NotImplementedError
