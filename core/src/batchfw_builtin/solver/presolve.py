"""Presolve: with some columns fixed, many rows and relations fall away, and more columns settle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from batchfw_builtin.solver.linear import Floats, Mask, Rows
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.propagation import propagate

_FEASIBLE = 1e-7
_EQUAL = 1e-11
_MOST_PASSES = 40
_LEAST_PIVOT = 1e-6
"""A smaller coefficient would turn a row's rounding into a bound, so it limits no column."""


class _InfeasibleError(Exception):
    pass


def presolve(
    program: Program, *, dual_fixing: bool = True, on_curves: bool = False
) -> Program | None:
    """The same columns and optimum with fewer rows, or None if there is no solution.

    `dual_fixing` also fixes a column at a bound that nothing holds it back from. `on_curves` puts
    each result on its curve once that is known, which is a restriction.
    """
    if (tight := propagate(program, program.linear)) is None:
        return None
    work = _Presolve(program, tight.lower, tight.upper)
    try:
        for _ in range(_MOST_PASSES):
            before = work.size
            work.reduce_relations(on_curves)
            work.reduce_rows()
            if dual_fixing:
                work.fix_by_duality()
            if work.size == before:
                break
    except _InfeasibleError:
        return None
    linear = replace(program.linear, lower=work.lower, upper=work.upper, rows=work.rows)
    return replace(program, linear=linear, curves=work.curves, bilinears=work.products, reasons={})


class _Presolve:
    def __init__(self, program: Program, lower: Floats, upper: Floats) -> None:
        linear = self._linear = program.linear
        # Propagation eases its bounds a little, so only those of integers can fix a column.
        self.lower = np.where(linear.integer, lower, linear.lower)
        self.upper = np.where(linear.integer, upper, linear.upper)
        self.rows, self.curves, self.products = linear.rows, program.curves, program.bilinears
        self._one = program.one

    @property
    def fixed(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @property
    def size(self) -> tuple[int, ...]:
        return len(self.rows), len(self.curves), len(self.products), int(self.fixed.sum())

    def reduce_relations(self, on_curves: bool) -> None:
        fixed, curves, products = self.fixed, self.curves, self.products
        known = fixed[curves.argument] & fixed[curves.switch]
        for side, bound, tighter in ((1, self.lower, np.maximum), (-1, self.upper, np.minimum)):
            these = curves[known & (curves.side == side)]
            tighter.at(bound, these.result, these.value(self.lower))
        if on_curves:
            results = curves.result[known & (curves.side > 0)]
            self.upper[results] = np.minimum(self.upper[results], self.lower[results])
        self.curves = curves[~known]
        known = fixed[products.rate] | fixed[products.amount]
        if known.any():
            linear, values = products[known], np.where(fixed, self.lower, 0.0)
            width = self._linear.width
            planes = linear.plane(values[linear.amount], values[linear.rate], self._one, width)
            self.rows, self.products = Rows.stack([self.rows, planes], width), products[~known]
        self._settle()

    def reduce_rows(self) -> None:
        entries, height = self.rows.matrix.tocoo(), len(self.rows)
        (row, column), value = entries.coords, entries.data
        free = ~self.fixed[column] & (value != 0)
        known = value[~free] * np.where(self.fixed, self.lower, 0.0)[column[~free]]
        constant = np.bincount(row[~free], known, height)
        slack = _FEASIBLE * np.maximum(np.bincount(row[~free], abs(known), height), 1.0)
        row, column, value = row[free], column[free], value[free]
        low, high = self.rows.lower - constant, self.rows.upper - constant
        at_least = np.where(value > 0, self.lower[column], self.upper[column])
        at_most = np.where(value > 0, self.upper[column], self.lower[column])
        least, most = (np.bincount(row, value * at, height) for at in (at_least, at_most))
        if ((least > high + slack) | (most < low - slack)).any():
            raise _InfeasibleError

        # A row that can only just be met fixes its columns, and one with one column bounds it.
        telling = abs(value) >= _LEAST_PIVOT
        single = (np.bincount(row, minlength=height) == 1)[row] & telling
        ends = np.array([low[row] / value, high[row] / value])
        ends = np.where(value > 0, ends, ends[::-1])
        ends = np.where(single, ends, [[-np.inf], [np.inf]])
        for forcing, at in ((least >= high - _EQUAL, at_least), (most <= low + _EQUAL, at_most)):
            ends = np.where(forcing[row] & telling, at, ends)
        np.maximum.at(self.lower, column, ends[0])
        np.minimum.at(self.upper, column, ends[1])
        self._settle()

        low[least >= low - _EQUAL], high[most <= high + _EQUAL] = -np.inf, np.inf
        matrix = sparse.csr_array((value, (row, column)), shape=entries.shape)
        binding = (np.isfinite(low) | np.isfinite(high)) & (np.bincount(row, ~single, height) > 0)
        self.rows = Rows(matrix, low, high).select(binding)

    def fix_by_duality(self) -> None:
        entries, curves, products = self.rows.matrix.tocoo(), self.curves, self.products
        (row, column), rising = entries.coords, entries.data > 0
        floor, ceiling = np.isfinite(self.rows.lower)[row], np.isfinite(self.rows.upper)[row]
        above = curves.side > 0
        held_up, held_down = self._linear.cost < 0, self._linear.cost > 0
        held_up[column[np.where(rising, floor, ceiling)]] = True
        held_down[column[np.where(rising, ceiling, floor)]] = True
        for columns in (curves.result[above], curves.argument[~above], products.result):
            held_up[columns] = True
        for columns in (curves.result[~above], curves.argument[above], products.amount):
            held_down[columns] = True
        held_down[products.rate] = True
        free = ~self._linear.integer
        free[curves.switch] = False
        falls = free & ~held_up & np.isfinite(self.lower)
        rises = free & ~held_down & np.isfinite(self.upper) & ~falls
        self.upper[falls], self.lower[rises] = self.lower[falls], self.upper[rises]

    def _settle(self) -> None:
        whole = self._linear.integer
        lower = np.where(whole, np.ceil(self.lower - 1e-6), self.lower)
        upper = np.where(whole, np.floor(self.upper + 1e-6), self.upper)
        size = np.maximum(np.minimum(abs(lower), abs(upper)), 1.0)
        if (lower > upper + _FEASIBLE * size).any():
            raise _InfeasibleError
        met = np.isfinite(size) & (upper - lower <= _EQUAL * abs(np.minimum(upper, size)))
        value = upper.clip(self._linear.lower, self._linear.upper)
        self.lower, self.upper = np.where(met, value, lower), np.where(met, value, upper)
