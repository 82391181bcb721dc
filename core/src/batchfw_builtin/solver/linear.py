"""A mixed-integer linear program as arrays, always minimised."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from batchfw.host import Milp

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_OUTLIER, _NEVER = 1e5, 1e8
_WIDEST_COSTS = 1e10
_WIDEST_CONSTANT, _READABLE = 1e13, 1e18
"""A fixed column's cost decides nothing, but solvers read 1e20 as infinite."""


def typical_cost(costs: Floats) -> float:
    """The median size. Where most prices mean "never", it is that of the rest."""
    sizes = np.sort(np.abs(costs))
    lower_half = sizes[: (len(sizes) + 1) // 2]
    leaps = lower_half[1:] > np.maximum(_OUTLIER * lower_half[:-1], _NEVER)
    leaps &= lower_half[1:] > -costs.min()  # what earns that much is real
    real = sizes[: leaps.argmax() + 1] if leaps.any() else sizes
    return float(real[(len(real) - 1) // 2])


@dataclass(frozen=True)
class Rows:
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    @staticmethod
    def at_least_zero(columns: Sequence[Ints], values: Sequence[Floats], width: int) -> Rows:
        """Row n is the sum over k of values[k][n] * x[columns[k][n]] >= 0."""
        count = len(columns[0])
        places = np.tile(np.arange(count), len(columns)), np.concatenate(columns)
        matrix = sparse.csr_array((np.concatenate(values), places), shape=(count, width))
        return Rows(matrix, np.zeros(count), np.full(count, np.inf))

    @staticmethod
    def stack(parts: Sequence[Rows], width: int) -> Rows:
        wide = [
            sparse.csr_array((m.data, m.indices, m.indptr), shape=(m.shape[0], width))
            for m in (part.matrix for part in parts)
        ]
        return Rows(
            sparse.vstack(wide, format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def touch(self, marked: Mask) -> Mask:
        """Which rows have one of the marked columns."""
        return np.asarray(abs(self.matrix) @ marked.astype(float) > 0)

    def select(self, keep: Mask) -> Rows:
        return Rows(self.matrix[np.flatnonzero(keep)], self.lower[keep], self.upper[keep])


@dataclass(frozen=True)
class Linear:
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    rows: Rows

    @property
    def width(self) -> int:
        return len(self.cost)

    @cached_property
    def dearest(self) -> float:
        """The largest cost of a column, prohibitive prices aside."""
        signed = self.cost[(self.cost != 0) & (self.lower < self.upper)]
        if not len(signed):
            return 1e4
        costs, typical = np.abs(signed), typical_cost(signed)
        usual = float(costs[costs <= _OUTLIER * typical].max())
        return max(usual, float(costs.max()) / _WIDEST_COSTS)

    @cached_property
    def cost_scale(self) -> float:
        """A power of two that brings the real costs to a size the solvers' tolerances suit."""
        largest = float(abs(self.cost[~self._ruled_out]).max(initial=0))
        size = max(self.dearest, largest / _WIDEST_CONSTANT)
        return 1.0 if 1e2 <= size <= 1e6 else 2.0 ** round(math.log2(1e4 / size))

    @property
    def _ruled_out(self) -> Mask:
        ruled_out: Mask = (self.lower == 0) & (self.upper == 0)
        return ruled_out

    def milp(self) -> Milp:
        """With its costs times `cost_scale`."""
        rows, cost = self.rows, self.cost * self.cost_scale
        cost = np.where(self._ruled_out, cost.clip(-_READABLE, _READABLE), cost)
        return Milp(cost, self.lower, self.upper, self.integer, rows.matrix, rows.lower, rows.upper)

    def with_rows(self, *more: Rows) -> Linear:
        return replace(self, rows=Rows.stack([self.rows, *more], self.width))

    def fixed(self, columns: Mask | Ints, point: Floats) -> Linear:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = point[columns]
        return replace(self, lower=lower, upper=upper)

    def cost_at_most(self, limit: float) -> Rows:
        scale = 1 / max(abs(limit) * 1e-3, 1e-6)
        matrix = sparse.csr_array(self.cost[None, :] * scale)
        return Rows(matrix, np.array([-np.inf]), np.array([limit * scale]))


class Extension:
    """Columns and rows added to a program one at a time."""

    def __init__(self, base: Linear) -> None:
        self._base = base
        self._columns: list[tuple[float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[tuple[float, float]] = []

    def column(self, lower: float, upper: float, integer: bool = False) -> int:
        self._columns.append((lower, upper, integer))
        return self._base.width + len(self._columns) - 1

    def row(
        self, terms: Iterable[tuple[int, float]], lower: float = 0.0, upper: float = math.inf
    ) -> None:
        number = len(self._limits)
        self._entries += [(number, column, value) for column, value in terms]
        self._limits.append((lower, upper))

    def finish(self) -> Linear:
        base, width = self._base, self._base.width + len(self._columns)
        columns = np.array(self._columns, dtype=float).reshape(-1, 3)
        entries = np.array(self._entries, dtype=float).reshape(-1, 3)
        limits = np.array(self._limits, dtype=float).reshape(-1, 2)
        places = entries[:, 0].astype(int), entries[:, 1].astype(int)
        matrix = sparse.csr_array((entries[:, 2], places), shape=(len(limits), width))
        matrix.eliminate_zeros()
        return Linear(
            np.concatenate([base.cost, np.zeros(len(columns))]),
            np.concatenate([base.lower, columns[:, 0]]),
            np.concatenate([base.upper, columns[:, 1]]),
            np.concatenate([base.integer, columns[:, 2] > 0]),
            Rows.stack([base.rows, Rows(matrix, limits[:, 0], limits[:, 1])], width),
        )
