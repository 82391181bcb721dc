"""The kinds of plant that are checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from crosscheck import layouts, lines, networks, schemes, utilities
from crosscheck.drawing import Data, Draw, Edits
from crosscheck.reference import Reference


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Draw], Data]
    optimum: Callable[[Data], Reference]
    huge: Edits = field(default_factory=dict)
    """Ways to write "no limit" or "never"."""
    wider: Edits = field(default_factory=dict)
    """Edits that cannot make the optimum worse."""
    respelt: Edits = field(default_factory=dict)
    """Edits that only write a value in another unit."""


def _with_the_same_sizes(edits: Edits) -> Edits:
    """A new size would have no footprint."""
    return {path: edit for path, edit in edits.items() if path != "stages.*.size"}


KINDS = {
    "lines": Kind(lines.tiny_line, lines.optimum, lines.HUGE, lines.WIDER, lines.RESPELT),
    "placed-lines": Kind(
        partial(lines.tiny_line, placed=True),
        lines.optimum,
        _with_the_same_sizes(lines.HUGE),
        _with_the_same_sizes(lines.WIDER),
    ),
    "networks": Kind(networks.draw_plant, networks.optimum, networks.HUGE, networks.WIDER),
    "layouts": Kind(layouts.draw_plant, layouts.optimum, layouts.HUGE, layouts.WIDER),
    "schemes": Kind(schemes.draw_plant, schemes.optimum, schemes.HUGE, schemes.WIDER),
    "utilities": Kind(utilities.draw_plant, utilities.optimum, utilities.HUGE, utilities.WIDER),
    "plans": Kind(lines.small_plan, lines.optimum, lines.HUGE, lines.WIDER),
}
MIX = [
    "lines",
    "networks",
    "lines",
    "layouts",
    "lines",
    "schemes",
    "networks",
    "lines",
    "utilities",
    "placed-lines",
]
"""The kind of each seed in turn. Its length is no multiple of 3, so each kind gets huge plants."""
