"""Rescaling a program before a solver searches it.

Solvers' tolerances are absolute. Given masses near 1e6 beside shares near 1, HiGHS drops a small
coefficient that matters and calls a worse design optimal.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from batchfw_builtin.solver.linear import Floats, Linear, Rows

_COLUMN_SIZES = 0.125, 64.0
_LARGEST_COEFFICIENTS = 1.0, 1024.0
_NEGLIGIBLE = 1e-7
NO_LIMIT = 1e8
"""People write 1e9 for "no limit", so a bound this large says nothing of a column's size."""


class Scaling:
    """`linear` is the program in new units. It admits all that the original does."""

    def __init__(self, original: Linear) -> None:
        self.units = np.where(original.integer, 1.0, _unit_for(_sizes(original), *_COLUMN_SIZES))
        self._lower, self._upper = original.lower / self.units, original.upper / self.units
        rows, self.row_units = self._scaled(original.rows)
        cost = original.cost * self.units
        self.linear = Linear(cost, self._lower, self._upper, original.integer, rows)

    def rows(self, rows: Rows) -> Rows:
        """These rows in the new units."""
        return self._scaled(rows)[0]

    def _scaled(self, rows: Rows) -> tuple[Rows, Floats]:
        entries = rows.matrix.tocoo()
        (row, column), height = entries.coords, len(rows)
        values = entries.data * self.units[column]
        largest = np.zeros(height)
        np.maximum.at(largest, row, abs(values))
        units = _unit_for(largest, *_LARGEST_COEFFICIENTS)
        values /= units[row]

        # Rather than let the solver drop these, we give their whole range to the row's limits.
        tiny = (abs(values) < _NEGLIGIBLE) & np.isfinite(self._upper - self._lower)[column]
        ends = [values[tiny] * bound[column[tiny]] for bound in (self._lower, self._upper)]
        scaled = Rows(
            sparse.csr_array((values[~tiny], (row[~tiny], column[~tiny])), shape=entries.shape),
            rows.lower / units - np.bincount(row[tiny], np.maximum(*ends), height),
            rows.upper / units - np.bincount(row[tiny], np.minimum(*ends), height),
        )
        return scaled, units


def _unit_for(sizes: Floats, least: float, most: float) -> Floats:
    """A power of two, so that nothing is rounded, which brings each size into the range."""
    sizes = np.where((sizes > 0) & np.isfinite(sizes), sizes, least)
    units: Floats = np.exp2(np.round(np.log2(sizes / sizes.clip(least, most))))
    return units


def _sizes(linear: Linear) -> Floats:
    """How large each column gets. One without a real bound is as large as the terms it balances."""
    bounds = np.maximum(abs(linear.lower), abs(linear.upper))
    sizes = np.where(bounds < NO_LIMIT, bounds, np.inf)
    entries = abs(linear.rows.matrix).tocoo()
    entries.eliminate_zeros()
    row, column = entries.coords
    limits = np.maximum(
        *(abs(np.nan_to_num(a, posinf=0, neginf=0)) for a in (linear.rows.lower, linear.rows.upper))
    )
    limits[limits >= NO_LIMIT] = 0.0
    for _ in range(5):
        known = np.isfinite(sizes)
        if known.all():
            break
        terms = limits.copy()
        np.maximum.at(terms, row, entries.data * np.where(known, sizes, 0)[column])
        guess = np.full(linear.width, np.inf)
        telling = terms[row] > 0
        np.minimum.at(guess, column[telling], (terms[row] / entries.data)[telling])
        sizes = np.where(known, sizes, guess)
    return np.where(np.isfinite(bounds), np.minimum(bounds, np.minimum(sizes, NO_LIMIT)), sizes)
