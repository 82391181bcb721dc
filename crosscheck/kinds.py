"""The kinds of plant that are checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from crosscheck.drawing import Data, Draw, Edits
from crosscheck.lines import brute_force as line_optimum
from crosscheck.lines import plants as lines
from crosscheck.reference import Reference


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Draw], Data]
    optimum: Callable[[Data], Reference]
    huge: Edits = field(default_factory=dict)
    """Ways to write "no limit" or "never"."""
    wider: Edits = field(default_factory=dict)
    """Edits that cannot make the optimum worse."""


KINDS = {
    "plans": Kind(lines.small_plan, line_optimum.optimum),
}
MIX = ["plans"]
"""The kind of each seed in turn. Its length is no multiple of 3, so each kind gets huge plants."""
