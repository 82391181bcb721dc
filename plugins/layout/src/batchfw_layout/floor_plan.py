"""The floor plan to scale, drawn from the result alone."""

from __future__ import annotations

import textwrap
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.textpath import text_to_path

from batchfw.sdk import Picture, colour, new_figure
from batchfw_layout.scene import Block, Point, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_WIDTH, _TALLEST = 8.2, 8.0
"""Inches."""
_SITE: dict[str, Any] = {"fill": False, "edgecolor": "black", "linewidth": 1.6}
_AREA: dict[str, Any] = {"facecolor": "#F4F4F4", "edgecolor": "#999999", "hatch": "///"}
_PIPE: dict[str, Any] = {"color": "#223366", "linewidth": 1.3}
_PORT: dict[str, Any] = {"marker": "o", "ms": 5, "mfc": "white", "mec": "black", "ls": "none"}
_PAPER = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def floor_plan(scene: Scene) -> Picture:
    whole = scene.bounds
    margin = 0.03 * max(whole.width, whole.depth)
    width, depth = whole.width + 2 * margin, whole.depth + 2 * margin
    inches = min(_DRAWING_WIDTH / width, _TALLEST / depth)
    figure = new_figure(inches * depth + 1.0)
    axes = figure.add_subplot(aspect="equal")
    axes.set_xlim(whole.x - width / 2, whole.x + width / 2)
    axes.set_ylim(whole.y - depth / 2, whole.y + depth / 2)
    axes.set_xlabel(f"x ({scene.unit})", parse_math=False)
    axes.set_ylabel(f"y ({scene.unit})", parse_math=False)
    axes.grid(color="#EAEAEA", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[:].set_color("#BBBBBB")

    legend = _draw(axes, scene)
    numbered = _label(axes, scene, 72 * inches)
    if legend:
        figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
    caption = "To scale."
    if scene.pipes:
        caption += (
            f" The pipes total {scene.pipe_length:,.1f} {scene.unit}. Each is drawn as one of its"
            " shortest runs along x and y, and may pass over other units."
        )
    if numbered:
        caption += " " + "; ".join(f"{n}: {name}" for n, name in enumerate(numbered, 1)) + "."
    return Picture("Floor plan", figure, caption, file_name="floor-plan.svg")


def _patch(block: Block, **style: Any) -> Rectangle:
    return Rectangle(block.corners[0], block.width, block.depth, **style)


def _draw(axes: Axes, scene: Scene) -> list[Patch | Line2D]:
    """Draw all but the labels, and return the legend's entries."""
    if scene.site:
        axes.add_patch(_patch(scene.site, **_SITE, zorder=3))
    for area in scene.areas.values():
        axes.add_patch(_patch(area, **_AREA))
    items = list(dict.fromkeys(unit.item for unit in scene.units))
    for unit in scene.units:
        fill = colour(items.index(unit.item) % 9)  # the light ones
        # The fills cover the inner half of each outline, and with it the seams between parts.
        for part in unit.parts:
            axes.add_patch(_patch(part, fill=False, edgecolor="#333333", linewidth=1.8))
        for part in unit.parts:
            axes.add_patch(_patch(part, facecolor=fill, edgecolor=fill, linewidth=0.2))
    for route in scene.pipes:
        axes.plot(*zip(*route, strict=True), **_PIPE, zorder=4)
        _arrow(axes, route, scene)
    if scene.ports:
        axes.plot(*zip(*(at for _, at in scene.ports), strict=True), **_PORT, zorder=6)
    entries: list[tuple[object, Patch | Line2D]] = [
        (scene.site, Patch(**_SITE, label="site")),
        (scene.areas, Patch(**_AREA, label="keep out")),
        (scene.pipes, Line2D([], [], **_PIPE, label="pipe")),
        (scene.ports, Line2D([], [], **_PORT, label="port")),
    ]
    return [handle for shown, handle in entries if shown]


def _arrow(axes: Axes, route: list[Point], scene: Scene) -> None:
    """Show the way of flow in the middle of the pipe's longer leg."""
    (x, y), (u, v) = max(
        pairwise(route),
        key=lambda leg: abs(leg[0][0] - leg[1][0]) + abs(leg[0][1] - leg[1][1]),
    )
    if abs(u - x) + abs(v - y) > 0.025 * max(scene.bounds.width, scene.bounds.depth):
        head = (">" if u > x else "<") if abs(u - x) > abs(v - y) else ("^" if v > y else "v")
        axes.plot((x + u) / 2, (y + v) / 2, marker=head, ms=5, color=_PIPE["color"], zorder=4)


def _label(axes: Axes, scene: Scene, points_per_length: float) -> list[str]:
    """Write each name inside its own block, so that no two overlap; or a number, if none fits."""
    numbered = []
    blocks = [(unit.label, unit.main_part) for unit in scene.units] + list(scene.areas.items())
    for name, block in blocks:
        room = 0.9 * points_per_length * block.width - 3, 0.9 * points_per_length * block.depth
        if (fitted := _fit(name, *room)) is None:
            numbered.append(name)
            fitted = str(len(numbered)), 7, 0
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
    return numbered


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
