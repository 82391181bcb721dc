"""Shortest paths on a grid of lanes, which keep off units and off other connections' pipes."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from batchfw_layout.drawing.scene import Block, Point, Scene, Unit

# What a length costs beyond 1, by what it runs over or beside.
_OVER_A_UNIT, _BESIDE_A_UNIT, _OVER_AN_AREA, _OFF_THE_SITE = 30.0, 4.0, 3.0, 10.0
_ALONG_A_PIPE, _ACROSS_A_PIPE = 15.0, 6.0
_SHARED = 0.25
"""What a length costs where a pipe of the same connection runs already."""
_BEND = 8.0
"""In lanes."""


class Lanes:
    """One floor. A node is a crossing of lanes, with the axis along which a pipe passes it."""

    def __init__(self, scene: Scene, floor: int, step: float, ends: list[Point]) -> None:
        self.step, (units, areas) = step, scene.on_floor(floor)
        low, _, high, _ = scene.focus.corners
        self.lines = [_lines(low[a], high[a], step, [end[a] for end in ends]) for a in (0, 1)]
        xs, ys = self.lines
        self.shape = (2, len(xs), len(ys))
        """By axis, x and y: the edge that leaves that crossing towards +x or +y."""
        self.lengths, self.middles = np.zeros(self.shape), np.zeros((2, *self.shape))
        self.lengths[0, :-1], self.lengths[1, :, :-1] = np.diff(xs)[:, None], np.diff(ys)
        self.middles[0], self.middles[1] = xs[:, None], ys
        for axis in (0, 1):
            self.middles[axis, axis] += self.lengths[axis] / 2
        self.tolls = np.ones(self.shape)
        for unit in units:
            inside, beside = self._over(unit.parts, 0), self._over(unit.parts, 1.1 * step)
            self.tolls += np.where(inside, _OVER_A_UNIT, _BESIDE_A_UNIT * beside)
        self.tolls += _OVER_AN_AREA * self._over([area.main_part for area in areas], 0)
        if scene.site:
            self.tolls += _OFF_THE_SITE * ~self._over([scene.site], -step / 2)
        self.taken: dict[str, NDArray[np.float64]] = {}
        self.all_taken = np.zeros(self.shape)
        self.laid: dict[str, NDArray[np.bool_]] = {}
        node = np.arange(self.lengths.size).reshape(self.shape)
        self.edges = self.lengths > 0
        onward = node + np.array([len(ys), 1])[:, None, None]
        starts = np.concatenate([node[self.edges], node[0].ravel()])
        self.pairs = starts, np.concatenate([onward[self.edges], node[1].ravel()])

    def _over(self, blocks: list[Block], margin: float) -> NDArray[np.bool_]:
        over, (x, y) = np.zeros(self.shape, dtype=bool), self.middles
        for p in blocks:
            over |= (abs(x - p.x) < p.width / 2 + margin) & (abs(y - p.y) < p.depth / 2 + margin)
        return over

    def path(self, connection: str, start: Point, end: Point, own: Iterable[Unit]) -> list[Point]:
        """The corners of the best way. It may pass freely into its `own` units."""
        tolls = self.tolls + self.all_taken - self.taken.get(connection, 0.0)
        if connection in self.laid:
            tolls = np.where(self.laid[connection], _SHARED + self.tolls - 1, tolls)
        for unit in own:  # but not along their edges
            tolls -= (_OVER_A_UNIT - _BESIDE_A_UNIT) * self._over(unit.parts, 0)
            tolls -= _BESIDE_A_UNIT * self._over(unit.parts, -1.1 * self.step)
        bends = np.full(self.lengths[0].size, _BEND * self.step)
        weights = np.concatenate([(self.lengths * tolls.clip(_SHARED))[self.edges], bends])
        graph = csr_array((weights, self.pairs), shape=(self.lengths.size,) * 2)
        first, last = self._nodes(start), self._nodes(end)
        cost, before, _ = dijkstra(graph, False, first, return_predecessors=True, min_only=True)
        nodes = [min(last, key=cost.__getitem__)]
        while before[nodes[-1]] >= 0:
            nodes.append(before[nodes[-1]])
        axis, i, j = np.unravel_index(nodes[::-1], self.shape)
        turns = np.flatnonzero(np.diff(axis))
        corners = [(float(self.lines[0][i[n]]), float(self.lines[1][j[n]])) for n in turns]
        self.occupy(connection, points := [start, *corners, end])
        return points

    def _nodes(self, point: Point) -> list[int]:
        i, j = (np.abs(line - at).argmin() for line, at in zip(self.lines, point, strict=True))
        return [int(np.ravel_multi_index((axis, i, j), self.shape)) for axis in (0, 1)]

    def occupy(self, connection: str, points: list[Point]) -> None:
        taken = self.taken.setdefault(connection, np.zeros(self.shape))
        laid = self.laid.setdefault(connection, np.zeros(self.shape, dtype=bool))
        self.all_taken -= taken
        for leg in pairwise(points):
            run = Block.between(*zip(*leg, strict=True))
            axis = int(run.depth > run.width)
            near = self._over([run], 1.3 * self.step)
            taken[axis] = np.maximum(taken[axis], _ALONG_A_PIPE * near[axis])
            taken[1 - axis] = np.maximum(taken[1 - axis], _ACROSS_A_PIPE * near[1 - axis])
            laid[axis] |= self._over([run], 1e-3 * self.step)[axis]
        self.all_taken += taken


def _lines(low: float, high: float, step: float, needed: list[float]) -> NDArray[np.float64]:
    """Evenly spaced, a little beyond both ends, and through each point that is needed."""
    even, fixed = np.arange(low - 3 * step, high + 3.5 * step, step), np.unique(np.round(needed, 7))
    apart = np.abs(even[:, None] - fixed).min(axis=1, initial=np.inf) > step / 3
    return np.union1d(even[apart], fixed)
