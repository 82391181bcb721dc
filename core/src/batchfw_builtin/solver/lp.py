"""A linear program that is changed a little and solved again, from its last basis."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from batchfw_builtin.solver import highs
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows


class Lp:
    """Integrality is ignored. When a solve gives no point, `infeasible` says if that is proved."""

    def __init__(self, linear: Linear, deadline: float, tolerance: float = 1e-9) -> None:
        self._highs = highs.load(linear, integers=False)
        self._deadline, self._tolerance = deadline, tolerance
        self.width, self.height = linear.width, len(linear.rows)
        self.infeasible = False
        # A simplex run that cycles would otherwise be deaf to Ctrl-C until the deadline.
        highs.set_options(
            self._highs, simplex_iteration_limit=20 * (self.width + self.height) + 10_000
        )

    def add(self, rows: Rows) -> Ints:
        matrix = rows.matrix
        self._highs.addRows(
            len(rows),
            rows.lower,
            rows.upper,
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self.height += len(rows)
        return np.arange(self.height - len(rows), self.height)

    def release(self, rows: Ints) -> None:
        """Deleting rows would lose the basis, so they lose their limits instead."""
        free = np.full(len(rows), np.inf)
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), -free, free)

    def rewrite(self, rows: Ints, columns: Ints, values: Floats, at_least: Floats) -> None:
        """Give each row one new coefficient, and a new lower limit."""
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)
        free = np.full(len(rows), np.inf)
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), at_least, free)

    def limit(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def aim(self, cost: Floats) -> None:
        self._highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), cost)

    def expect_new_aims(self) -> None:
        """A new objective leaves the basis feasible, which suits the primal simplex method."""
        highs.set_options(self._highs, simplex_strategy=4)

    def expect_new_limits(self) -> None:
        """Many short solves of a scaled LP from stored bases, where set-up is most of the cost."""
        highs.set_options(
            self._highs,
            presolve="off",
            simplex_dual_edge_weight_strategy=1,
            simplex_scale_strategy=0,
        )

    def basis(self) -> tuple[Any, int]:
        return self._highs.getBasis(), self.height

    def restore(self, stored: tuple[Any, int]) -> None:
        basis, height = stored
        if height < self.height:  # rows added since then start out slack
            statuses = basis.row_status
            basis.row_status = statuses + [highs.BASIC] * (self.height - len(statuses))
        self._highs.setBasis(basis)

    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    def duals(self) -> tuple[Floats, Floats]:
        """Of the rows and of the columns, at the last optimum."""
        return np.array(self._solution.row_dual), self.reduced_costs()

    def solve(self) -> Floats | None:
        self.infeasible = False
        for tolerance in (self._tolerance, 1e-7):
            if (seconds := self._deadline - time.monotonic()) <= 0:
                return None
            highs.set_options(
                self._highs,
                primal_feasibility_tolerance=tolerance,
                time_limit=self._highs.getRunTime() + seconds,
            )
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == highs.Status.kOptimal:
                self._solution = self._highs.getSolution()
                return np.array(self._solution.col_value)
            if status == highs.Status.kInfeasible:
                self.infeasible = True
                return None
            self._highs.clearSolver()
        return None
