"""Tighter bounds by interval arithmetic on the rows and relations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batchfw_builtin.solver.linear import Floats, Linear, Rows
from batchfw_builtin.solver.program import Program

_MARGIN = 1e-7
"""Every derived bound is eased by this share, so that rounding never cuts off a solution."""


def propagate(program: Program, linear: Linear, *extra: Rows) -> Linear | None:
    """`linear` with tighter bounds, or None if it and the `extra` rows admit no solution."""
    rows = Rows.stack([linear.rows, *extra], linear.width)
    entries = rows.matrix.tocoo()
    entries.eliminate_zeros()
    row, column = entries.coords
    lower, upper = linear.lower.copy(), linear.upper.copy()
    for _ in range(25):
        low, high = np.full(linear.width, -np.inf), np.full(linear.width, np.inf)
        for value, limit in ((entries.data, rows.upper), (-entries.data, -rows.lower)):
            least = value * np.where(value > 0, lower[column], upper[column])
            open_ended = np.isinf(least)
            least[open_ended] = 0.0
            sums, sizes, opens = (
                np.bincount(row, weights, len(rows)) for weights in (least, abs(least), open_ended)
            )
            room = (limit - sums + 1e-11 * sizes + 1e-9)[row] + least
            bound = np.where(opens[row] == open_ended, room, np.inf) / value
            np.minimum.at(high, column[value > 0], bound[value > 0])
            np.maximum.at(low, column[value < 0], bound[value < 0])
        _through_relations(program, lower, upper, low, high)
        with np.errstate(invalid="ignore"):
            low, high = low - _MARGIN * abs(low), high + _MARGIN * abs(high)
            low = np.where(linear.integer, np.ceil(low - 1e-5), low)
            high = np.where(linear.integer, np.floor(high + 1e-5), high)
            # A step is judged by its own size: a rate's floor matters however high its ceiling.
            raised = low > lower + 1e-4 * np.minimum(upper - lower, abs(low) + 1e-5)
            cut = high < upper - 1e-4 * np.minimum(upper - lower, abs(high) + 1e-5)
        lower, upper = np.where(raised, low, lower), np.where(cut, high, upper)
        if (lower > upper + 1e-6 * np.maximum(1, abs(upper))).any():
            return None
        lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
        if not (raised.any() or cut.any()):
            break
    return replace(linear, lower=lower, upper=upper)


def _through_relations(
    program: Program, lower: Floats, upper: Floats, low: Floats, high: Floats
) -> None:
    curves = program.curves[program.curves.side > 0]
    np.maximum.at(low, curves.result, lower[curves.switch] * curves.f(lower[curves.argument]))
    most = np.maximum(upper[curves.result], 1e-300)
    top = np.where(np.isnan(curves.exponent), np.log(most), most ** (1 / curves.exponent)) + 1e-7
    np.minimum.at(high, curves.argument, np.where(lower[curves.switch] > 0.5, top, top.clip(0)))

    products = program.bilinears
    least = products.factor * lower[products.amount] * lower[products.rate]
    np.maximum.at(low, products.result, least)
    for one, other in ((products.amount, products.rate), (products.rate, products.amount)):
        known = lower[other] > 1e-12
        most = upper[products.result][known] / (products.factor * lower[other])[known]
        np.minimum.at(high, one[known], most)
