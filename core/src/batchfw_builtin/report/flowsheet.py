"""The chosen plant as blocks and arrows, for any kind of plant that lists equipment."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, Polygon

from batchfw.host import PAGE_WIDTH
from batchfw.sdk import InstalledItem, Picture, Result, new_figure
from batchfw_builtin.report.formatting import arrangement, in_series, label, old_or_new, size_of
from batchfw_builtin.report.routing import Grid, Link, place
from batchfw_builtin.report.symbols import INK, draw_symbol, symbol_of

TALLEST = 10.5
"""Inches: a taller flowsheet is cut between rows, so that each part fits a printed page."""
MOST_SYMBOLS = 12
LINE, SYMBOLS = 0.155, 0.62
_PIPES = ("#332288", "#117733", "#CC6677", "#882255", "#0077BB", "#997700", "#AA4499")


@dataclass
class Block:
    """A stage with all its items, or an item that belongs to no stage."""

    name: str
    items: list[InstalledItem] = field(default_factory=list)
    series: str = ""
    symbol: str | None = None
    unequal: bool = False
    """Its items are old and new units side by side, not the parts of one copy."""

    @property
    def chained(self) -> int:
        """Equal units in series that make up one copy of the whole block."""
        return min(map(in_series, self.items))

    def words(self, width: float) -> tuple[list[str], list[str]]:
        """The lines above and below the symbols."""
        letters = max(8, int(width * 14.5))
        below = []
        for item in self.items:
            part = item.name.removeprefix(self.name).lstrip(".") if len(self.items) > 1 else ""
            part = f"{item.name.removeprefix(self.name)}:" if self.unequal else part
            count = f"{in_series(item)} × " if in_series(item) > self.chained else ""
            below.append(f"{part} {count}{size_of(item)}".strip())
        ways = arrangement(self.items[0])
        below += [way for way in ways if "phase" in way or self.chained > 1] + [self.series]
        if self.items[0].existing and not self.unequal:
            below.append(old_or_new(self.items[0]))
        lines = [line for text in below for line in label(text, letters).splitlines()]
        return label(self.name, int(letters * 0.82), 3).splitlines(), lines


def flowsheet(result: Result) -> Iterator[Picture]:
    blocks, links = _read(result)
    several = any(block.unequal and len(block.items) > 1 for block in blocks.values())
    if len(blocks) < 2 and not (several or any(item.copies > 1 for item in result.equipment)):
        return
    grid = Grid(place(list(blocks), links, 6 if len(blocks) == 6 else 5), links, PAGE_WIDTH)
    heights = [0.0] * (1 + max(row for row, _ in grid.cells.values()))
    for name, (row, _) in grid.cells.items():
        lines = sum(map(len, blocks[name].words(grid.block_width)))
        heights[row] = max(heights[row], 0.16 + SYMBOLS + LINE * lines)
    grid.set_heights(heights)
    caption = "One symbol is one unit, and a size is that of one unit."
    if any(item.in_phase > 1 for item in result.equipment):
        caption += " Units that touch are in phase: they share a batch."
    if any(item.out_of_phase > 1 for item in result.equipment):
        caption += " Units apart are out of phase: they take turns."
    if any(block.chained > 1 for block in blocks.values()):
        caption += " Units joined by a line are in series."
    if any(item.existing for item in result.equipment):
        caption += " White units stand already, and shaded ones are new."
    if several:
        caption += " Each product groups the old and new units of a stage in its own way."
    cuts = [0.0]
    for top, bottom in pairwise(grid.tops[:-2] + grid.tops[-1:]):
        if bottom - cuts[-1] > TALLEST and top > cuts[-1]:
            cuts.append(top)
    for top, bottom in pairwise([*cuts, grid.tops[-1]]):
        figure = new_figure(bottom - top)
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_WIDTH), ylim=(bottom, top))
        axes.set_axis_off()
        for name, block in blocks.items():
            if top <= grid.box(name)[1] < bottom:
                _draw_block(axes, block, *grid.box(name))
        _draw_links(axes, grid, links)
        yield Picture("Flowsheet, continued" if top else "Flowsheet", figure, caption)


def _read(result: Result) -> tuple[dict[str, Block], list[Link]]:
    stages = [row for row in result.rows("stages") if "operation" in row]
    blocks = {row["stage"]: Block(row["stage"], symbol=row.get("symbol")) for row in stages}
    block_of = {item.name: item.stage or item.name for item in result.equipment}
    for item in result.equipment:
        blocks.setdefault(block_of[item.name], Block(block_of[item.name])).items.append(item)
    for row in stages:
        blocks[row["stage"]].unequal = row.get("in_phase", 1) is None
        series = [other["stage"] for other in stages if other["operation"] == row["operation"]]
        if len(series) > 1:
            position = series.index(row["stage"]) + 1
            blocks[row["stage"]].series = f"{position} of {len(series)} in series"
    pairs = [
        (block_of[row["source"]], block_of[row["target"]])
        for row in result.rows("connections")
        if row["source"] in block_of and row["target"] in block_of
    ]
    links = [(a, b) for a, b in dict.fromkeys(pairs) if a != b]
    return {name: block for name, block in blocks.items() if block.items}, links


def _draw_links(axes: Axes, grid: Grid, links: list[Link]) -> None:
    """Where many lines share the gutters, the colour tells which block each comes from."""
    winding = list(dict.fromkeys(link[0] for link in links if not grid.is_straight(link)))
    branched = any(len(set(ends)) < len(links) for ends in zip(*links, strict=True))
    for link in links:
        coloured = branched and link[0] in winding
        ink = _PIPES[winding.index(link[0]) % len(_PIPES)] if coloured else INK
        *corners, (x, y) = grid.path(link)
        axes.plot(*zip(*corners, (x - 0.05, y), strict=True), color=ink, linewidth=1.1)
        axes.add_patch(
            Polygon([(x, y), (x - 0.09, y - 0.035), (x - 0.09, y + 0.035)], color=ink, linewidth=0)
        )


def _draw_block(
    axes: Axes, block: Block, left: float, top: float, width: float, height: float
) -> None:
    frame = "round,pad=0,rounding_size=0.06"
    axes.add_patch(
        FancyBboxPatch((left, top), width, height, frame, fc="#F6F7F9", ec="#AAB0B8", zorder=0)
    )
    above, below = block.words(width)
    middle, y = left + width / 2, top + 0.08
    for number, line in enumerate(above + below):
        heading = number < len(above)
        axes.text(
            middle,
            y + LINE * (number + 0.8) + (0 if heading else SYMBOLS),
            line,
            ha="center",
            fontsize=9 if heading else 8.5,
            fontweight="bold" if heading else "normal",
        )
    item, y = block.items[0], y + LINE * len(above) + SYMBOLS / 2
    together, turns, chained = item.in_phase, item.out_of_phase, block.chained
    old = sum(unit.existing for unit in block.items) if block.unequal else item.existing
    old = old * chained // in_series(item)
    turns = len(block.items) if block.unequal else turns
    if together * turns * chained > MOST_SYMBOLS or 1 < chained < together * turns * chained:
        axes.text(middle + 0.05, y, f"× {together * turns * chained}", va="center", fontsize=10)
        old = int(old == together * turns * chained)
        together, turns, chained, middle = 1, 1, 1, middle - 0.2
    turns *= chained  # a series is spaced alike, but piped together
    span = together * turns + 0.45 * (turns - 1)
    size = min(0.32, (width - 0.16) / span)
    if chained > 1:
        reach = size * (span - 1) / 2
        axes.plot([middle - reach, middle + reach], [y, y], color=INK, linewidth=1.1, zorder=0.9)
    for turn in range(turns):
        for unit in range(together):
            x = middle + size * (turn * (together + 0.45) + unit + 0.5 - span / 2)
            draw_symbol(
                axes, symbol_of(item, block.symbol), x, y, size, turn * together + unit < old
            )
