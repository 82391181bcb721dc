"""The names on a floor plan."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from batchfw_layout.drawing.scene import Point, Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAPER = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def label(
    axes: Axes, units: list[Unit], points_per_length: float, numbered: list[str], marks: list[Point]
) -> None:
    """Write each name inside its own block, so that no two overlap; or a number, if none fits.

    A name moves up to make way for a mark in the middle.
    """
    for unit in units:
        name, block = unit.label, unit.main_part
        if any(map(replace(block, width=block.width / 2, depth=block.depth / 4).holds, marks)):
            block = replace(block, y=block.y + 0.28 * block.depth, depth=0.4 * block.depth)
        scale = (0.85 if unit.is_round else 0.9) * points_per_length
        room = scale * block.width - 3, scale * block.depth
        if (fitted := _fit(name, *room)) is None:
            numbered += [name] * (name not in numbered)
            fitted = str(numbered.index(name) + 1), 7, 0
        text, size, angle = fitted
        axes.text(
            block.x,
            block.y,
            text,
            fontsize=size,
            rotation=angle,
            ha="center",
            va="center",
            bbox=_PAPER,
            parse_math=False,
            zorder=5,
        )


def _fit(name: str, width: float, depth: float) -> tuple[str, int, int] | None:
    """The text with line breaks, its font size and its angle, to fit a room given in points."""
    for size in (10, 9, 8, 7):
        font = FontProperties(size=size)
        for angle, (along, across) in ((0, (width, depth)), (90, (depth, width))):
            for letters in (len(name), len(name) * 2 // 3, len(name) // 2, 1):
                lines = textwrap.wrap(name, max(letters, 1), break_long_words=False)
                longest = max(
                    text_to_path.get_text_width_height_descent(line, font, False)[0]
                    for line in lines
                )
                if longest <= along and 1.2 * size * len(lines) <= across:
                    return "\n".join(lines), size, angle
    return None
