"""`batchfw new-plugin`."""

import click


@click.command("new-plugin", hidden=True)
def new_plugin() -> None:
    raise NotImplementedError
