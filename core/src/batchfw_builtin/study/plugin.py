"""The hooks of studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

from batchfw.sdk import hookimpl

if TYPE_CHECKING:
    import click


@hookimpl
def batchfw_commands() -> list[click.Command]:
    from batchfw_builtin.study.command import sweep

    return [sweep]
