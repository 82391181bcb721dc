"""The hooks of the authors' tools."""

from __future__ import annotations

from typing import TYPE_CHECKING

from batchfw.sdk import hookimpl

if TYPE_CHECKING:
    import click


@hookimpl
def batchfw_commands() -> list[click.Command]:
    from batchfw_builtin.devtools.command import new_plugin

    return [new_plugin]
