"""Feasibility-based bound tightening: interval arithmetic on the rows and relations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.relations import Bilinears, Curves

_MARGIN = 1e-7
"""Every derived bound is eased by this share, so that rounding never cuts off a solution."""
_LEAST_STEP = 1e-6
_MOST_ROUNDS = 25


class Propagator:
    """Each round looks only at the rows whose columns changed in the one before."""

    def __init__(self, program: Program, rows: Rows, integer: Mask) -> None:
        self._curves, self._products = program.curves[program.curves.side > 0], program.bilinears
        self._integer = integer
        limits = np.concatenate([rows.upper, -rows.lower])
        sides = np.flatnonzero(np.isfinite(limits))
        self._matrix = sparse.vstack([rows.matrix, -rows.matrix], format="csr")[sides]
        self._matrix.eliminate_zeros()
        self._limits, self._by_column = limits[sides], self._matrix.tocsc()

    def tighten(self, lower: Floats, upper: Floats, changed: Ints) -> tuple[Floats, Floats] | None:
        """The tighter bounds, or None if they admit no solution."""
        for _ in range(_MOST_ROUNDS):
            low, high = self._through_rows(lower, upper, changed)
            _through_relations(self._curves, self._products, lower, upper, low, high)
            with np.errstate(invalid="ignore"):
                low, high = low - _MARGIN * abs(low), high + _MARGIN * abs(high)
                low = np.where(self._integer, np.ceil(low - 1e-5), low)
                high = np.where(self._integer, np.floor(high + 1e-5), high)
                # A step is judged by its own size: a rate's floor matters however high its ceiling.
                raised = low > lower + _LEAST_STEP * (abs(low) + 1e-5)
                cut = high < upper - 1e-3 * np.minimum(upper - lower, abs(high) + 1e-5)
            lower, upper = np.where(raised, low, lower), np.where(cut, high, upper)
            if (lower > upper + 1e-6 * np.maximum(1, abs(upper))).any():
                return None
            lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
            if not len(changed := np.flatnonzero(raised | cut)):
                break
        return lower, upper

    def _through_rows(self, lower: Floats, upper: Floats, changed: Ints) -> tuple[Floats, Floats]:
        rows = np.unique(self._by_column.indices[_entries(self._by_column.indptr, changed)[0]])
        entries, row = _entries(self._matrix.indptr, rows)
        column, value = self._matrix.indices[entries], self._matrix.data[entries]
        rising = value > 0
        least = value * np.where(rising, lower[column], upper[column])
        open_ended = np.isinf(least)
        least[open_ended] = 0.0
        sums, sizes, opens = (
            np.bincount(row, weights, len(rows)) for weights in (least, abs(least), open_ended)
        )
        room = (self._limits[rows] - sums + 1e-11 * sizes + 1e-9)[row] + least
        bound = np.where(opens[row] == open_ended, room, np.inf) / value
        low, high = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
        np.minimum.at(high, column[rising], bound[rising])
        np.maximum.at(low, column[~rising], bound[~rising])
        return low, high


def propagate(program: Program, linear: Linear, *extra: Rows) -> Linear | None:
    """`linear` with tighter bounds, or None if it and the `extra` rows admit no solution."""
    propagator = Propagator(
        program, Rows.stack([linear.rows, *extra], linear.width), linear.integer
    )
    ends = propagator.tighten(linear.lower, linear.upper, np.arange(linear.width))
    return None if ends is None else replace(linear, lower=ends[0], upper=ends[1])


def _entries(starts: Ints, lines: Ints) -> tuple[Ints, Ints]:
    """The entries of some lines of a compressed matrix, and which of those lines each is in."""
    lengths = starts[lines + 1] - starts[lines]
    line = np.repeat(np.arange(len(lines)), lengths)
    return np.arange(len(line)) + (starts[lines] - lengths.cumsum() + lengths)[line], line


def _through_relations(
    curves: Curves, products: Bilinears, lower: Floats, upper: Floats, low: Floats, high: Floats
) -> None:
    np.maximum.at(low, curves.result, lower[curves.switch] * curves.f(lower[curves.argument]))
    most = np.maximum(upper[curves.result], 1e-300)
    top = np.where(np.isnan(curves.exponent), np.log(most), most ** (1 / curves.exponent)) + 1e-7
    np.minimum.at(high, curves.argument, np.where(lower[curves.switch] > 0.5, top, top.clip(0)))

    least = products.factor * lower[products.amount] * lower[products.rate]
    np.maximum.at(low, products.result, least)
    for one, other in ((products.amount, products.rate), (products.rate, products.amount)):
        known = lower[other] > 1e-12
        most = upper[products.result][known] / (products.factor * lower[other])[known]
        np.minimum.at(high, one[known], most)
