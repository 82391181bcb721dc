"""Linear rows that hold for everything a block of formulas can give.

For any weights, the weighted sum of a block's outputs is at least its global minimum over the
inputs, which interval arithmetic proves. With the multipliers of a locally best design as weights,
that row says that no recipe does better for this design, if that is so. Where the formulas bend
the wrong way the rows fall short, and the inputs are split into regions, of which a binary picks
one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from batchfw_builtin.formulas.blocks import Block
from batchfw_builtin.formulas.extremes import Lowest, lowest, middle
from batchfw_builtin.solver.linear import Extension, Floats, Ints
from batchfw_builtin.solver.program import Program

_FARTHER = 20
"""Regions that are not being examined may be bounded this many times more loosely."""


class Hull:
    """Region r spans `low[:, r]` to `high[:, r]`. With `held`, only counted inputs are free."""

    def __init__(
        self, block: Block, should_stop: Callable[[], bool], held: Floats | None = None
    ) -> None:
        self.block, self._should_stop = block, should_stop
        low, high = block.low, block.high
        if held is not None:
            low, high = (np.where(block.counted, end, held) for end in (low, high))
        counts = zip(low[block.counted], high[block.counted], strict=True)
        cases = np.array([*itertools.product(*(np.arange(a, b + 1) for a, b in counts))]).T
        self.low, self.high = (np.tile(end[:, None], cases.shape[1]) for end in (low, high))
        self.low[block.counted] = self.high[block.counted] = cases
        unit = np.eye(len(block.outputs))[:, : len(block.results)]
        self._weights = np.hstack([unit, -unit])
        self._tolerances = np.full(self._weights.shape[1], np.nan)
        self._bounds = self._roughly(self._weights, self._tolerances, self.low, self.high)

    def _lowest(
        self, weights: Floats, low: Floats, high: Floats, tolerances: Floats, rounds: int = 80
    ) -> Lowest:
        def tolerance(best: Floats) -> Floats:  # the plain range of a result need only be rough
            return np.where(np.isnan(tolerances), 0.02 * np.abs(best) + 0.01, tolerances)

        tape, stop = self.block.tape, self._should_stop
        return lowest(tape, weights, low, high, tolerance, rounds=rounds, should_stop=stop)

    def _roughly(self, weights: Floats, tolerances: Floats, low: Floats, high: Floats) -> Floats:
        """A bound for each column of weights in each box."""
        rows, boxes = weights.shape[1], low.shape[1]
        found = self._lowest(
            np.repeat(weights, boxes, axis=1),
            np.tile(low, rows),
            np.tile(high, rows),
            np.repeat(tolerances * _FARTHER, boxes),
            rounds=30,
        )
        return found.bound.reshape(rows, boxes)

    def cut(
        self, multipliers: Floats, region: int, at: Floats, tolerance: float
    ) -> tuple[float, Floats]:
        """Add the row for these multipliers of the outputs.

        Returns how much less than `at` the cheapest inputs of the region cost, and those inputs.
        """
        if (size := np.abs(multipliers).max()) <= 1e-3 * tolerance:
            return 0.0, at
        weights = np.where(np.abs(multipliers) > 1e-7 * size, multipliers / size, 0.0)[:, None]
        count, tolerance = self.low.shape[1], tolerance / size
        own, others = np.array([region]), np.flatnonzero(np.arange(count) != region)
        found = self._lowest(weights, self.low[:, own], self.high[:, own], np.array([tolerance]))
        bounds = np.full(count, found.bound[0])
        if len(others):
            low, high = self.low[:, others], self.high[:, others]
            bounds[others] = self._roughly(weights, np.array([tolerance]), low, high)[0]
        self._weights = np.hstack([self._weights, weights])
        self._tolerances = np.append(self._tolerances, tolerance)
        self._bounds = np.vstack([self._bounds, bounds])
        here = float(weights[:, 0] @ self.block.tape.at(at[:, None])[:, 0])
        return size * (here - found.value[0]), found.point[:, 0]

    def split(self, region: int, one: Floats, other: Floats) -> None:
        """Part two points of a region, closer to `one`, around which the rows must be tight."""
        low, high = self.low[:, region], self.high[:, region]
        side = int(np.argmax(np.abs(one - other) / np.maximum(high - low, 1e-300)))
        for _ in range(2):
            other = middle(np.minimum(one, other), np.maximum(one, other))
        cut = other[side]
        lows, highs = np.tile(low[:, None], 2), np.tile(high[:, None], 2)
        highs[side, 0] = lows[side, 1] = cut
        if self.block.integer[side]:
            highs[side, 0] = min(math.floor(cut), high[side] - 1)
            lows[side, 1] = highs[side, 0] + 1
        bounds = self._roughly(self._weights, self._tolerances, lows, highs)
        bounds = np.maximum(bounds, self._bounds[:, [region]])
        self.low, self.high, self._bounds = (
            np.hstack([np.delete(old, region, axis=1), new])
            for old, new in ((self.low, lows), (self.high, highs), (self._bounds, bounds))
        )

    def write(self, more: Extension, program: Program) -> Ints:
        """Add the rows, and return the columns that say which region is picked."""
        count = self.low.shape[1]
        picks = (
            [more.column(0, 1, integer=True) for _ in range(count)] if count > 1 else [program.one]
        )
        more.row([(pick, 1.0) for pick in picks], 1, 1)

        def at_least(terms: list[tuple[int, float]], bounds: Floats) -> None:
            lower, upper = program.linear.lower, program.linear.upper
            anyway = sum(w * (lower if w > 0 else upper)[column] for column, w in terms if w)
            bounds = np.maximum(bounds, anyway)
            if bounds.max() > anyway and np.abs(bounds).max() < 1e12:
                least = float(bounds.min())
                more.row([*terms, *zip(picks, least - bounds, strict=True)], least)

        for column, low, high in zip(self.block.inputs.tolist(), self.low, self.high, strict=True):
            at_least([(column, 1.0)], low)
            at_least([(column, -1.0)], -high)
        outputs = self.block.outputs.tolist()
        for weights, bounds in zip(self._weights.T, self._bounds, strict=True):
            at_least(list(zip(outputs, weights, strict=True)), bounds)
        return np.array(picks)
