"""Every picture and extra file of a report. One that fails costs only itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from batchfw import BatchfwError
from batchfw.host import Hooks, Registry, canonical
from batchfw.sdk import Attachment, Picture, Result
from batchfw_builtin.report.charts import cost_breakdown, stage_use
from batchfw_builtin.report.flowsheet import flowsheet
from batchfw_builtin.report.svg import Drawn, house_style, render

_CORE = {"flowsheet": flowsheet, "cost breakdown": cost_breakdown, "use of stages": stage_use}


@dataclass
class Gallery:
    core: dict[str, list[Drawn]] = field(default_factory=dict)
    from_plugins: list[Drawn] = field(default_factory=list)
    files: list[tuple[str, bytes]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def draw_all(result: Result, extra_plugins: Mapping[str, object] | None) -> Gallery:
    gallery, registry = Gallery(), Registry(extra_plugins)
    if result.objective is None:
        return gallery
    with house_style():
        for name, draw in _CORE.items():
            gallery.core[name] = _collect(gallery, f"the {name}", partial(draw, result))
        for name in result.plugins:
            pieces = partial(_plugin_pieces, registry, name, result)
            gallery.from_plugins += _collect(gallery, f"pictures of plugin '{name}'", pieces)
    return gallery


def _plugin_pieces(registry: Registry, name: str, result: Result) -> Iterator[object]:
    if canonical(name) not in {plugin.name for plugin in registry.plugins}:
        raise BatchfwError("it is not installed; install it, then use `batchfw report`")
    (plugin,) = registry.select([name])
    own_copy = result.model_copy(deep=True)
    for pieces in Hooks({name: plugin.module}).call("batchfw_report", result=own_copy):
        yield from pieces


def _collect(gallery: Gallery, what: str, pieces: Callable[[], Iterable[object]]) -> list[Drawn]:
    drawn = []
    with _noting_failure(gallery, what):
        for piece in pieces():
            with _noting_failure(gallery, what):
                if isinstance(piece, Attachment):
                    gallery.files.append((str(piece.file_name), bytes(piece.content)))
                elif isinstance(piece, Picture):
                    drawn.append(render(piece))
                    if piece.file_name:
                        name = str(piece.file_name).removesuffix(".svg") + ".svg"
                        gallery.files.append((name, drawn[-1].svg))
                else:
                    raise TypeError(f"{type(piece).__name__} is not a Picture or an Attachment")
    return drawn


@contextmanager
def _noting_failure(gallery: Gallery, what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        if os.environ.get("BATCHFW_DEBUG"):
            import traceback

            traceback.print_exc()
        why = str(error) if isinstance(error, BatchfwError) else f"{type(error).__name__}: {error}"
        gallery.problems.append(f"{what} could not be drawn: {why}")
