"""The `batchfw` command."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from functools import cached_property
from typing import Any

import click

from batchfw import __version__
from batchfw._errors import NO_SPACE, BatchfwError, InputError, PluginError
from batchfw._plugins.built_ins import built_ins
from batchfw._plugins.registry import Registry


class _Commands(click.Group):
    @cached_property
    def _from_plugins(self) -> dict[str, click.Command]:
        offered = Registry().offers("batchfw_commands")
        return {c.name: c for c in offered if isinstance(c, click.Command) and c.name}

    @cached_property
    def _built_in(self) -> dict[str, click.Command]:
        return {c.name: c for offered in built_ins().batchfw_commands() for c in offered}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*self._built_in, *self._from_plugins]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return self._built_in.get(cmd_name) or self._from_plugins.get(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        """Turn every failure into a message and the exit status that the manual promises."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except (KeyboardInterrupt, click.Abort):
            click.echo("interrupted", err=True)
            ctx.exit(130)
        except Exception as error:
            if os.environ.get("BATCHFW_DEBUG"):
                raise
            if isinstance(error, OSError) and error.errno in NO_SPACE:
                sys.stdout = io.StringIO()  # or what it still holds would fail again on exit
                where = error.filename or "the output"
                error = InputError(f"{where} cannot be written ({error.strerror}); free some space")
            if isinstance(error, InputError):
                lines = [str(mistake) for mistake in error.mistakes]
            elif isinstance(error, BatchfwError):
                lines = [str(error)]
            else:
                lines = [f"a fault in batchfw: {error!r}; BATCHFW_DEBUG=1 shows where"]
            for line in lines:
                click.echo(f"error: {line}", err=True)
            ctx.exit(2 if isinstance(error, InputError | PluginError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="batchfw")
def main() -> None:
    """Design a batch chemical plant, with a proof of how good the design is."""
    # Searching the imported modules for garbage takes longer than reading a plant file.
    gc.set_threshold(5000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not crash an old console
