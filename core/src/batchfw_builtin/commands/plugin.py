"""The hooks of the basic commands."""

from __future__ import annotations

from typing import TYPE_CHECKING

from batchfw.sdk import hookimpl

if TYPE_CHECKING:
    import click


@hookimpl
def batchfw_commands() -> list[click.Command]:
    from batchfw_builtin.commands import compare, export, files, init, listings, report, run, schema

    return [
        run.run,
        files.check,
        init.init,
        files.verify,
        schema.schema,
        export.export,
        report.report,
        compare.compare,
        listings.examples,
        listings.plugins,
    ]
