"""Blocks on a grid, and lines between them that keep to the gutters and so cross no block."""

from __future__ import annotations

import graphlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate

Link = tuple[str, str]
Point = tuple[float, float]
LANE = 0.07
"""Inches between parallel lines."""
MARGIN = 0.11


def place(names: Sequence[str], links: Sequence[Link], columns: int) -> dict[str, tuple[int, int]]:
    """The (row, column) of each block: flow runs to the right, and wraps like text."""
    sources = {name: [a for a, b in links if b == name and a != b] for name in names}
    while True:
        try:
            order = list(graphlib.TopologicalSorter(sources).static_order())
            break
        except graphlib.CycleError as error:  # a recycle: let it return to the block listed first
            cycle = error.args[1]
            first = min(range(1, len(cycle)), key=lambda i: names.index(cycle[i]))
            sources[cycle[first]].remove(cycle[first - 1])
    linked = {name for link in links for name in link}
    depth: dict[str, int] = {}
    for name in (name for name in order if name in linked):
        depth[name] = 1 + max((depth[source] for source in sources[name]), default=-1)
    cells: dict[str, tuple[int, int]] = {}
    top = 0
    for level in range(max(depth.values(), default=-1) + 1):
        if level % columns == 0:
            top = 1 + max((row for row, _ in cells.values()), default=-1)
        layer = [name for name in names if depth.get(name) == level]
        layer.sort(key=lambda name: min((cells[s][0] for s in sources[name]), default=0))
        cells |= {name: (top + row, level % columns) for row, name in enumerate(layer)}
    top = 1 + max((row for row, _ in cells.values()), default=-1)
    for number, name in enumerate(name for name in names if name not in linked):
        cells[name] = (top + number // columns, number % columns)
    return cells


class Grid:
    """Inches from the top left. Gutter n lies before row or column n; each source has a lane."""

    def __init__(
        self, cells: Mapping[str, tuple[int, int]], links: Sequence[Link], width: float
    ) -> None:
        self.cells, self._links = cells, links
        self._down: defaultdict[int, list[str]] = defaultdict(list)
        self._across: defaultdict[int, list[str]] = defaultdict(list)
        for source, target in links:
            if not self.is_straight((source, target)):
                leave, along, enter = self._gutters((source, target))
                lanes = [self._down[leave], self._down[enter]]
                for lane in lanes if along is None else [*lanes, self._across[along]]:
                    if source not in lane:
                        lane.append(source)
        columns = 1 + max(column for _, column in cells.values())
        gaps = [2 * MARGIN + LANE * max(1, len(self._down[n])) for n in range(columns + 1)]
        squeeze = min(1.0, 0.4 * width / sum(gaps))
        self._gaps = [gap * squeeze for gap in gaps]
        self.block_width = min(2.0, (width - sum(self._gaps)) / columns)
        spare = (width - sum(self._gaps) - columns * self.block_width) / 2
        self._lefts = list(accumulate((g + self.block_width for g in self._gaps), initial=spare))
        self._heights: list[float] = []
        self.tops: list[float] = []

    def set_heights(self, heights: Sequence[float]) -> None:
        """`tops` then holds the top of each gutter, and lastly the bottom of the drawing."""
        self._heights = [*heights, 0.0]
        steps = (self._row_gap(row) + height for row, height in enumerate(self._heights))
        self.tops = list(accumulate(steps, initial=0.0))

    def box(self, name: str) -> tuple[float, float, float, float]:
        """Left, top, width and height."""
        row, column = self.cells[name]
        left, top = self._lefts[column] + self._gaps[column], self.tops[row] + self._row_gap(row)
        return left, top, self.block_width, self._heights[row]

    def is_straight(self, link: Link) -> bool:
        row, column = self.cells[link[0]]
        return self.cells[link[1]] == (row, column + 1)

    def path(self, link: Link) -> list[Point]:
        source, target = link
        left, top, width, height = self.box(source)
        start = (left + width, top + height / 2)
        left, top, width, height = self.box(target)
        if self.is_straight(link):
            return [start, (left, start[1])]
        # Lines leave at mid-height, so these enter off it, each at a height of its own.
        entering = [x for x in self._links if x[1] == target and not self.is_straight(x)]
        step = min(0.14, height / 2 / (len(entering) + 1))
        side = 1 if self.cells[source][0] > self.cells[target][0] else -1
        y = top + height / 2 + side * step * (entering.index(link) + 1)
        leave, along, enter = self._gutters(link)
        x_out, x_in = self._lane(leave, source), self._lane(enter, source)
        points = [start, (x_out, start[1])]
        if along is not None:
            level = self.tops[along] + MARGIN + LANE * self._across[along].index(source)
            points += [(x_out, level), (x_in, level)]
        return [*points, (x_in, y), (left, y)]

    def _gutters(self, link: Link) -> tuple[int, int | None, int]:
        (row, column), (to_row, to_column) = self.cells[link[0]], self.cells[link[1]]
        if to_column == column + 1:
            return to_column, None, to_column
        return column + 1, to_row + (to_row < row), to_column

    def _lane(self, gutter: int, source: str) -> float:
        lanes = self._down[gutter]
        share = (MARGIN + LANE * lanes.index(source)) / (2 * MARGIN + LANE * len(lanes))
        return self._lefts[gutter] + share * self._gaps[gutter]

    def _row_gap(self, row: int) -> float:
        return 2 * MARGIN + LANE * (len(self._across[row]) - 1)
