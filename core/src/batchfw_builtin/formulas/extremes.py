"""The global minimum of a weighted sum of formulas, by interval branch and bound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from batchfw.host import Span
from batchfw.sdk import Expr, Formula
from batchfw_builtin.formulas import intervals
from batchfw_builtin.formulas.intervals import Floats
from batchfw_builtin.formulas.tape import Tape

_BATCH = 1500
"""Cells worked on at once: fewer would cost numpy about as much."""
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Lowest:
    """For each question: a proved `bound`, and the lowest `value` found, which is at `point`.

    `weakest` is a point near which the bound was hardest to raise.
    """

    bound: Floats
    value: Floats
    point: Floats
    weakest: Floats


@dataclass(frozen=True)
class _Cells:
    """Boxes still to be searched. `undercut` says how much each side is to blame for the bound."""

    question: NDArray[np.int64]
    low: Floats
    high: Floats
    undercut: Floats
    bound: Floats

    def __getitem__(self, which: NDArray[np.int64] | NDArray[np.bool_]) -> _Cells:
        return _Cells(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def __add__(self, other: _Cells) -> _Cells:
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return _Cells(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def halves(self) -> _Cells:
        side, each = self.undercut.argmax(axis=0), np.arange(len(self.bound))
        cut = middle(self.low, self.high)[side, each]
        low, high, undercut = self.low.copy(), self.high.copy(), self.undercut.copy()
        low[side, each] = high[side, each] = cut
        undercut[side, each] /= 3
        below = _Cells(self.question, self.low, high, undercut, self.bound)
        return below + _Cells(self.question, low, self.high, undercut, self.bound)


def middle(low: Floats, high: Floats) -> Floats:
    """A range over orders of magnitude has its middle in logarithms."""
    wide = (low > 0) & (high > 4 * low)
    return np.where(wide, np.sqrt(np.abs(low * high)), (low + high) / 2)


def lowest(
    tape: Tape,
    weights: Floats,
    low: Floats,
    high: Floats,
    tolerance: Callable[[Floats], Floats],
    *,
    rounds: int = 40,
    should_stop: Callable[[], bool] = lambda: False,
) -> Lowest:
    """Each column of the arrays is a question. `tolerance` gets the lowest values so far.

    Stopping early leaves the bounds valid, though looser.
    """
    search = _Search(tape, weights, low, high)
    count = weights.shape[1]
    with np.errstate(all="ignore"):
        cells = search.examine(_Cells(np.arange(count), low, high, low, np.full(count, -np.inf)))
        settled = np.full(count, np.inf)
        for _ in range(rounds):
            excess = (search.value[cells.question] - cells.bound) / tolerance(search.value)[
                cells.question
            ]
            done = (excess <= 1) | (cells.high == cells.low).all(axis=0)
            np.minimum.at(settled, cells.question[done], cells.bound[done])
            if done.all() or should_stop():
                break
            # Among cells without any bound, the newest come first, to close in on a pole.
            order = np.flatnonzero(~done)[np.argsort(np.nan_to_num(excess[~done]), kind="stable")]
            split = cells[order[-_BATCH:]].halves()
            for _ in range(3):
                split = split.halves() if 4 * len(split.bound) <= _BATCH else split
            cells = cells[order[:-_BATCH]] + search.examine(split)
    np.minimum.at(settled, cells.question, cells.bound)
    weakest, order = search.point.copy(), np.argsort(-cells.bound, kind="stable")
    weakest[:, cells.question[order]] = middle(cells.low, cells.high)[:, order]
    return Lowest(np.minimum(settled, search.value), search.value, search.point, weakest)


class _Search:
    def __init__(self, tape: Tape, weights: Floats, low: Floats, high: Floats) -> None:
        self._tape, self._weights = tape, weights
        self._width = np.maximum(high - low, 1e-300)
        self.value, self.point = np.full(weights.shape[1], np.inf), middle(low, high)

    def examine(self, cells: _Cells) -> _Cells:
        """Bound each cell, and shrink it to a face wherever the sum only rises or only falls."""
        question, weights = cells.question, self._weights[:, cells.question]
        (least, most), slope = self._tape.weighted(weights, cells.low, cells.high)
        smooth = np.isfinite(least + most)
        slope = np.where(smooth, slope[0], np.nan), np.where(smooth, slope[1], np.nan)
        high = np.where(slope[0] >= 0, cells.low, cells.high)
        low = np.where(slope[1] <= 0, high, cells.low)
        # Baumann's centre: from it, the slopes allow the least drop to either side.
        centre = (low - (high - low) * slope[0] / (slope[1] - slope[0])).clip(low, high)
        centre = np.where(np.isfinite(centre), centre, middle(low, high))
        parts = np.where(weights == 0, 0.0, weights * self._tape.at(centre))
        value = parts.sum(axis=0)
        drop = np.where(high > low, intervals.multiply(slope, (low - centre, high - centre))[0], 0)
        by_slopes = np.where(smooth & np.isfinite(value), value + drop.sum(axis=0), np.nan)
        bound = np.fmax(least, by_slopes) - _ROUNDING * np.nan_to_num(np.abs(parts).sum(axis=0))
        self._remember(question, value, centre)
        undercut = np.where(high > low, (slope[1] - slope[0]) * (high - low), 0.0)
        if not smooth.all():
            undercut[:, ~smooth] = self._tape.blame(low[:, ~smooth], high[:, ~smooth])
        telling = np.isfinite(undercut).all(axis=0) & undercut.any(axis=0)
        by_size = (high - low) / np.minimum(
            self._width[:, question], np.where(low > 0, high, np.inf)
        )
        return _Cells(
            question, low, high, np.where(telling, undercut, by_size), np.fmax(bound, cells.bound)
        )

    def _remember(self, question: NDArray[np.int64], value: Floats, centre: Floats) -> None:
        better = np.flatnonzero(np.isfinite(value) & (value < self.value[question]))
        better = better[np.argsort(-value[better])]  # of repeated places, the last is kept
        self.value[question[better]] = value[better]
        self.point[:, question[better]] = centre[:, better]


def span(
    formula: Formula,
    inputs: Sequence[Expr],
    boxes: Sequence[Sequence[tuple[float, float]]],
    precision: float,
) -> Span:
    tape = Tape([formula], inputs)
    if len(tape.inputs) != len(inputs):
        raise ValueError("`inputs` must list each linear expression in the formula, once")
    ends = np.array([*boxes, *boxes], dtype=float).reshape(2 * len(boxes), len(inputs), 2)
    signs = np.repeat([1.0, -1.0], len(boxes))[None, :]
    found = lowest(
        tape, signs, ends[..., 0].T, ends[..., 1].T, lambda best: precision * np.abs(best) + 1e-300
    )
    bounds, values = found.bound.reshape(2, -1), found.value.reshape(2, -1)
    extremes = values.argmin(axis=1) + np.array([0, len(boxes)])
    probes = [*found.point.T[extremes], found.weakest[:, found.bound.argmin()]]
    samples = _scattered(ends[..., 0].T, ends[..., 1].T)
    probes += list(samples.T[~np.isfinite(tape.at(samples)[0])][:1])
    low, high = float(bounds[0].min()), -float(bounds[1].min())
    return Span(low, high, tuple(tuple(probe.tolist()) for probe in probes))


def _scattered(low: Floats, high: Floats) -> Floats:
    """Points in each box and on its faces. Intervals cannot show that a root's base is negative."""
    shares = np.random.default_rng(0).uniform(-0.5, 1.5, (len(low), 1, 400)).clip(0, 1)
    low, high = low[..., None], high[..., None]
    return np.asarray(low + shares * (high - low)).clip(low, high).reshape(len(low), -1)
