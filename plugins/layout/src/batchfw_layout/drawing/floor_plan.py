"""The floor plan to scale, drawn from the result alone."""

from __future__ import annotations

import math
import textwrap
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle
from matplotlib.textpath import text_to_path

from batchfw.sdk import Picture, colour, new_figure
from batchfw_layout.drawing.routes import MOST_ROUTED, Route
from batchfw_layout.drawing.scene import Block, Point, Scene, Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_WIDTH, _TALLEST = 8.2, 8.0
"""Inches."""
_SITE: dict[str, Any] = {"fill": False, "edgecolor": "black", "linewidth": 1.6}
_AREA: dict[str, Any] = {"facecolor": "#F4F4F4", "edgecolor": "#999999", "hatch": "///"}
_PORT: dict[str, Any] = {"marker": "o", "ms": 5, "mfc": "white", "mec": "black", "ls": "none"}
_RISER: dict[str, Any] = {"ms": 7, "mfc": "white", "mew": 1.6, "ls": "none", "marker": "D"}
_PAPER = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
_PIPE_COLOURS = (
    *("#223366", "#CC3311", "#117733", "#882288", "#CC7700", "#0077BB"),
    *("#000000", "#EE3377", "#009988", "#774411", "#7766DD", "#777700"),
)


def floor_plan(scene: Scene, routes: list[Route]) -> Picture:
    whole, floors = scene.bounds, len(scene.floors)
    margin = 0.04 * max(whole.width, whole.depth)
    width, depth = whole.width + 2 * margin, whole.depth + 2 * margin
    across = 2 if floors > 1 and width < 1.5 * depth else 1
    down = math.ceil(floors / across)
    inches = min((_DRAWING_WIDTH - 0.6 * (across - 1)) / across / width, _TALLEST / depth)
    names = list(dict.fromkeys(route.connection for route in routes))
    colours = {name: _PIPE_COLOURS[n % len(_PIPE_COLOURS)] for n, name in enumerate(names)}
    legend = _legend(scene, routes, colours)
    figure = new_figure(down * (inches * depth + 0.8) + 0.25 * math.ceil(len(legend) / 3))
    numbered: list[str] = []
    for floor in scene.floors:
        axes = figure.add_subplot(down, across, floor + 1, aspect="equal")
        axes.set_xlim(whole.x - width / 2, whole.x + width / 2)
        axes.set_ylim(whole.y - depth / 2, whole.y + depth / 2)
        axes.set_xlabel(f"x ({scene.unit})", parse_math=False)
        axes.set_ylabel(f"y ({scene.unit})", parse_math=False)
        if floors > 1:
            level = f"Floor {floor}, at {floor * scene.floor_height:,.6g} {scene.unit}"
            axes.set_title(level if floor else "Ground floor", fontsize=10, parse_math=False)
        axes.grid(color="#EAEAEA", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[:].set_color("#BBBBBB")
        _draw_units(axes, scene, floor)
        for route in routes:
            _draw_pipe(axes, route, floor, colours[route.connection])
        _label(
            axes, [unit for kind in scene.on_floor(floor) for unit in kind], 72 * inches, numbered
        )
    if legend:
        key = figure.legend(
            handles=legend, loc="outside lower center", ncols=3, frameon=False, fontsize=8
        )
        for text in key.get_texts():
            text.set_parse_math(False)
    return Picture("Floor plan", figure, _caption(scene, numbered), file_name="floor-plan.svg")


def _caption(scene: Scene, numbered: list[str]) -> str:
    caption = "To scale."
    if scene.pipes:
        length = sum(pipe["length"] for pipe in scene.pipes)
        caption += f" The pipes are priced at {length:,.1f} {scene.unit}, by the shortest runs."
        if len(scene.pipes) <= MOST_ROUTED:
            caption += " They are drawn round other units where there is room, and those of one"
            caption += " connection run together."
    if numbered:
        caption += " " + "; ".join(f"{n}: {name}" for n, name in enumerate(numbered, 1)) + "."
    return caption


def _legend(scene: Scene, routes: list[Route], colours: dict[str, str]) -> list[Patch | Line2D]:
    risers = any(route.floors[0] != route.floors[1] for route in routes)
    if len(colours) > len(_PIPE_COLOURS):
        colours = {"pipes": _PIPE_COLOURS[0]}
    entries: list[tuple[object, Patch | Line2D]] = [
        (True, Line2D([], [], color=shade, label=textwrap.fill(f" {name}", 44)))
        for name, shade in colours.items()
    ]
    entries += [
        (any(r.is_header for r in routes), Line2D([], [], color="grey", lw=3, label="header")),
        (risers, Line2D([], [], **_RISER, mec="grey", label="to or from another floor")),
        (scene.site, Patch(**_SITE, label="site")),
        (scene.areas, Patch(**_AREA, label="keep out")),
        (scene.ports, Line2D([], [], **_PORT, label="port")),
    ]
    return [handle for shown, handle in entries if shown]


def _patch(block: Block, is_round: bool = False, **style: Any) -> Patch:
    if is_round:
        return Circle((block.x, block.y), block.width / 2, **style)
    return Rectangle(block.corners[0], block.width, block.depth, **style)


def _draw_units(axes: Axes, scene: Scene, floor: int) -> None:
    units, areas = scene.on_floor(floor)
    if scene.site:
        axes.add_patch(_patch(scene.site, **_SITE, zorder=3))
    for area in areas:
        axes.add_patch(_patch(area.main_part, **_AREA))
    items = list(dict.fromkeys(item for item, _ in scene.units))
    for unit in units:
        fill = colour(items.index(unit.item) % 9)  # the light ones
        # The fills cover the inner half of each outline, and with it the seams between parts.
        for part in unit.parts:
            axes.add_patch(_patch(part, unit.is_round, fill=False, edgecolor="#333333", lw=1.8))
        for part in unit.parts:
            axes.add_patch(_patch(part, unit.is_round, facecolor=fill, edgecolor=fill, lw=0.2))
    if ports := [at for _, at, level in scene.ports if level == floor]:
        axes.plot(*zip(*ports, strict=True), **_PORT, zorder=6)


def _draw_pipe(axes: Axes, route: Route, floor: int, shade: str) -> None:
    if min(route.floors) <= floor <= max(route.floors) and route.floors[0] != route.floors[1]:
        axes.plot(*route.points[-1], **_RISER, mec=shade, zorder=7)
    if floor != route.floors[0]:
        return
    # Within its own units it is faint, so that their labels stay clear.
    axes.plot(*zip(*route.points, strict=True), color=shade, linewidth=0.7, alpha=0.6, zorder=3.5)
    width = 3.0 if route.is_header else 1.4
    axes.plot(*zip(*route.in_the_open, strict=True), color=shade, linewidth=width, zorder=4)
    if route.has_arrow:
        _arrow(axes, route.in_the_open, shade)


def _arrow(axes: Axes, points: list[Point], shade: str) -> None:
    """Show the way of flow where the pipe arrives."""
    if legs := [leg for leg in pairwise(points) if math.dist(*leg) > 1e-9]:
        (x, y), (u, v) = legs[-1]
        head = (">" if u > x else "<") if abs(u - x) > abs(v - y) else ("^" if v > y else "v")
        axes.plot(u, v, marker=head, ms=5, color=shade, zorder=4.5)


def _label(axes: Axes, units: list[Unit], points_per_length: float, numbered: list[str]) -> None:
    """Write each name inside its own block, so that no two overlap; or a number, if none fits."""
    for unit in units:
        name, block = unit.label, unit.main_part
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
