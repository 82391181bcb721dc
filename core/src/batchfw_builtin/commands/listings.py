"""`batchfw plugins` and `examples`."""

from __future__ import annotations

import click

from batchfw.host import Registry


def _print(rows: list[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in rows)
    for name, words in rows:
        click.echo(f"{name:<{width}}  {words}")


@click.command()
def plugins() -> None:
    """List the installed plugins."""
    registry = Registry()
    for hook in ("batchfw_commands", "batchfw_examples"):
        registry.offers(hook)  # which marks a plugin that fails there
    rows = []
    for plugin in registry.plugins:
        if fault := plugin.fault or registry.clash(plugin):
            rows.append((plugin.name, f"BROKEN: {fault} ({plugin.origin})"))
        else:
            summary = plugin.section.summary if plugin.section else "No section of its own"
            rows.append((plugin.name, f"{summary} ({plugin.origin})"))
    if rows:
        _print(rows)
    else:
        click.echo("No plugins are installed.")


@click.command()
def examples() -> None:
    """List the examples that --example can name."""
    _print([(example.name, example.summary) for example in Registry().examples().values()])
