"""The floor plan to scale, drawn from the result alone."""

from __future__ import annotations

import math
import textwrap
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from batchfw.sdk import Picture, colour, new_figure
from batchfw_layout.drawing.labels import label
from batchfw_layout.drawing.routes import MOST_ROUTED, Route
from batchfw_layout.drawing.scene import Block, Point, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_WIDTH, _TALLEST, _KEY_PLAN = 8.2, 7.5, 1.8
"""Inches."""
_OLD = "#C4C6C9"
_SITE: dict[str, Any] = {"fill": False, "edgecolor": "black", "linewidth": 1.6}
_AREA: dict[str, Any] = {"facecolor": "#F4F4F4", "edgecolor": "#999999", "hatch": "///"}
_PORT: dict[str, Any] = {"marker": "o", "ms": 5, "mfc": "white", "mec": "black", "ls": "none"}
_RISER: dict[str, Any] = {"mfc": "white", "mew": 1.6, "ls": "none", "marker": "D"}
_PIPE_COLOURS = (
    *("#223366", "#CC3311", "#117733", "#882288", "#CC7700", "#0077BB"),
    *("#EE3377", "#009988", "#774411", "#7766DD", "#777700", "#666666"),
)


def floor_plan(scene: Scene, routes: list[Route]) -> Picture:
    view, floors = _with_margin(scene.focus), len(scene.floors)
    across = 2 if floors > 1 and view.width < 1.5 * view.depth else 1
    down = math.ceil(floors / across)
    inches = min((_DRAWING_WIDTH - 0.6 * (across - 1)) / across / view.width, _TALLEST / view.depth)
    names = list(dict.fromkeys(route.connection for route in routes))
    colours = {name: _PIPE_COLOURS[n % len(_PIPE_COLOURS)] for n, name in enumerate(names)}
    legend = _legend(scene, routes, colours)
    heights = [inches * view.depth] * down + [_KEY_PLAN] * (scene.focus != scene.bounds)
    figure = new_figure(sum(heights) + 0.8 * len(heights) + 0.2 * math.ceil(len(legend) / 3))
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    numbered: list[str] = []
    for floor in scene.floors:
        level = f"Floor {floor}, at {floor * scene.floor_height:,.6g} {scene.unit}"
        title = "" if floors == 1 else level if floor else "Ground floor"
        axes = _frame(figure.add_subplot(grid[divmod(floor, across)]), scene, view, title)
        _draw_units(axes, scene, floor)
        for route in (route for route in routes if route.floors[0] == floor):
            _draw_pipe(axes, route, colours[route.connection])
        risers = _draw_risers(axes, routes, floor, colours)
        units, areas = scene.on_floor(floor)
        shown = [area for area in areas if all(map(view.holds, area.bounds.corners))]
        label(axes, [*units, *shown], 72 * inches, numbered, risers)
    if len(heights) > down:
        whole = _with_margin(scene.bounds)
        axes = _frame(figure.add_subplot(grid[down, :]), scene, whole, "The whole site")
        _draw_units(axes, scene, 0)
        inches = min(_DRAWING_WIDTH / whole.width, _KEY_PLAN / whole.depth)
        label(axes, scene.areas, 72 * inches, numbered, [])
    if legend:
        key = figure.legend(handles=legend, loc="outside lower center", ncols=3, fontsize=8)
        key.set_frame_on(False)
        for text in key.get_texts():
            text.set_parse_math(False)
    return Picture("Floor plan", figure, _caption(scene, numbered), file_name="floor-plan.svg")


def _with_margin(block: Block) -> Block:
    margin = 0.08 * max(block.width, block.depth)
    return Block(block.x, block.y, block.width + margin, block.depth + margin)


def _frame(axes: Axes, scene: Scene, view: Block, title: str) -> Axes:
    (left, low), _, (right, high), _ = view.corners
    axes.set(aspect="equal", xlim=(left, right), ylim=(low, high), axisbelow=True)
    axes.set_xlabel(f"x ({scene.unit})", parse_math=False)
    axes.set_ylabel(f"y ({scene.unit})", parse_math=False)
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.grid(color="#EAEAEA", linewidth=0.5)
    axes.spines[:].set_color("#BBBBBB")
    return axes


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
        (
            any(unit.is_old for unit in scene.units.values()),
            Patch(facecolor=_OLD, edgecolor="#333333", label="stands already"),
        ),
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
    # The light colours, without their grey where that marks the old units.
    shades = 8 if any(unit.is_old for unit in scene.units.values()) else 9
    for unit in units:
        fill = _OLD if unit.is_old else colour(items.index(unit.item) % shades)
        # The fills cover the inner half of each outline, and with it the seams between parts.
        for part in unit.parts:
            axes.add_patch(_patch(part, unit.is_round, fill=False, edgecolor="#333333", lw=1.8))
        for part in unit.parts:
            axes.add_patch(_patch(part, unit.is_round, facecolor=fill, edgecolor=fill, lw=0.2))
    if ports := [at for _, at, level in scene.ports if level == floor]:
        axes.plot(*zip(*ports, strict=True), **_PORT, zorder=6)


def _draw_risers(
    axes: Axes, routes: list[Route], floor: int, colours: dict[str, str]
) -> list[Point]:
    """Those at one spot are drawn one round the other. Returns the spots."""
    risers: dict[Point, dict[str, None]] = {}
    for route in routes:
        if route.floors[0] != route.floors[1] and min(route.floors) <= floor <= max(route.floors):
            x, y = route.points[-1]
            risers.setdefault((round(x, 6), round(y, 6)), {})[route.connection] = None
    for at, names in risers.items():
        for ring, name in reversed(list(enumerate(names))):
            axes.plot(*at, **_RISER, ms=5 + 4 * ring, mec=colours[name], zorder=7)
    return list(risers)


def _draw_pipe(axes: Axes, route: Route, shade: str) -> None:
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
