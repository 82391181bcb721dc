"""Rescaling a program before a MILP solver sees it.

Their tolerances are absolute. Given masses near 1e6 beside shares near 1, HiGHS drops a small
coefficient that matters and calls a worse design optimal.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from batchfw._solve.linear import Floats, Linear, Rows

_COLUMN_SIZES = 0.125, 64.0
_LARGEST_COEFFICIENTS = 1.0, 1024.0
_NEGLIGIBLE = 1e-7


def rescaled(linear: Linear) -> tuple[Linear, Floats]:
    """The program in new units, and the unit of each column. It admits all that `linear` does."""
    units = np.where(linear.integer, 1.0, _unit_for(_sizes(linear), *_COLUMN_SIZES))
    lower, upper = linear.lower / units, linear.upper / units
    entries = linear.rows.matrix.tocoo()
    (row, column), height = entries.coords, len(linear.rows)
    values = entries.data * units[column]
    largest = np.zeros(height)
    np.maximum.at(largest, row, abs(values))
    row_units = _unit_for(largest, *_LARGEST_COEFFICIENTS)
    values /= row_units[row]

    # Rather than let the solver drop these, we give their whole range to the row's limits.
    tiny = (abs(values) < _NEGLIGIBLE) & np.isfinite(upper - lower)[column]
    ends = values[tiny] * lower[column[tiny]], values[tiny] * upper[column[tiny]]
    rows = Rows(
        sparse.csr_array((values[~tiny], (row[~tiny], column[~tiny])), shape=entries.shape),
        linear.rows.lower / row_units - np.bincount(row[tiny], np.maximum(*ends), height),
        linear.rows.upper / row_units - np.bincount(row[tiny], np.minimum(*ends), height),
    )
    return Linear(linear.cost * units, lower, upper, linear.integer, rows), units


def _unit_for(sizes: Floats, least: float, most: float) -> Floats:
    """A power of two, so that nothing is rounded, which brings each size into the range."""
    sizes = np.where((sizes > 0) & np.isfinite(sizes), sizes, least)
    return np.exp2(np.round(np.log2(sizes / sizes.clip(least, most))))


def _sizes(linear: Linear) -> Floats:
    """How large each column gets. One without a bound is as large as the terms it balances."""
    sizes = np.maximum(abs(linear.lower), abs(linear.upper))
    entries = abs(linear.rows.matrix).tocoo()
    entries.eliminate_zeros()
    row, column = entries.coords
    limits = np.maximum(
        *(abs(np.nan_to_num(a, posinf=0, neginf=0)) for a in (linear.rows.lower, linear.rows.upper))
    )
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
    return sizes
