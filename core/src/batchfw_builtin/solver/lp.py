"""A linear program that is changed a little and solved again, from its last basis."""

from __future__ import annotations

from typing import Any

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.backends import highs
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows

_LONG_LP = 20_000
"""Rows and columns from which one solve is long enough to be worth polling for Ctrl-C."""
_PAST = 1e-5
"""HiGHS stops this share past a bound that is enough, as its costs are perturbed meanwhile."""
_FAR = 1e4
"""How far a scaled column or row without a limit is taken to reach, in `dual_bound`."""


class Lp:
    """Integrality is ignored. When a solve gives no point, `infeasible` says if that is proved."""

    def __init__(self, linear: Linear, monitor: Monitor, tolerance: float = 1e-9) -> None:
        milp = linear.milp()
        try:
            self._highs, self._refused = highs.load(milp, integers=False), False
        except ArithmeticError:  # one failed LP costs a cut or a guess, and need not end the search
            self._highs, self._refused = highs.silent(), True
        self._monitor, self._tolerance = monitor, tolerance
        self.width, self.height = linear.width, len(linear.rows)
        self.infeasible = False
        self._duals: tuple[Floats, Floats] | None = None
        self._cost, self.cost_scale = milp.cost, linear.cost_scale
        self._columns = np.array([linear.lower, linear.upper])
        self._rows = np.array([linear.rows.lower, linear.rows.upper])
        # A simplex run that cycles would otherwise be deaf to Ctrl-C until the time is up.
        highs.set_options(
            self._highs, simplex_iteration_limit=20 * (self.width + self.height) + 10_000
        )
        if self.width + self.height > _LONG_LP:
            self._highs.cbSimplexInterrupt.subscribe(
                lambda event: event.interrupt(monitor.should_stop)
            )

    def add(self, rows: Rows) -> Ints:
        matrix = rows.matrix
        status = self._highs.addRows(
            len(rows),
            rows.lower,
            rows.upper,
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._refused |= status == highs.REFUSED
        self.height += len(rows)
        self._rows = np.hstack([self._rows, [rows.lower, rows.upper]])
        return np.arange(self.height - len(rows), self.height)

    def release(self, rows: Ints) -> None:
        """Deleting rows would lose the basis, so they lose their limits instead."""
        self.at_least(rows, np.full(len(rows), -np.inf))

    def rewrite(self, rows: Ints, columns: Ints, values: Floats) -> None:
        if self._refused:
            return
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)

    def at_least(self, rows: Ints, limits: Floats) -> None:
        free = np.full(len(rows), np.inf)
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), limits, free)
        self._rows[:, rows] = limits, free

    def limit(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        self._columns[0, columns], self._columns[1, columns] = lower, upper

    def aim(self, cost: Floats) -> None:
        self._highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), cost)
        self._cost = cost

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
        return self.duals()[1]

    def duals(self) -> tuple[Floats, Floats]:
        """Of the rows and of the columns, at the last optimum."""
        if self._duals is None:
            self._duals = _array(self._solution.row_dual), _array(self._solution.col_dual)
        return self._duals

    def dual_bound(self) -> float:
        """A bound on the last solve's scaled cost, by weak duality.

        The LP's own value is no bound where a real cost lies below the dual tolerance.
        """
        row_duals, column_duals = self.duals()
        bound = float(self._cost @ self._point)
        for duals, values, ends in (
            (column_duals, self._point, self._columns),
            (row_duals, _array(self._solution.row_value), self._rows),
        ):
            room = np.where(duals > 0, values - ends[0], ends[1] - values)
            bound -= float(np.abs(duals) @ np.where(np.isfinite(room), room, _FAR))
        return bound

    def solve(self, enough: float = np.inf) -> Floats | None:
        """Once `dual_bound` is at least `enough` it may stop, with a point that is not feasible."""
        self.infeasible = False
        for tolerance in (self._tolerance, 1e-7):
            if self._refused or self._monitor.should_stop:
                return None
            status = self._run(tolerance, enough)
            if status == highs.Status.kObjectiveBound:
                if self._read() and self.dual_bound() >= enough:
                    return self._point.copy()
                status = self._run(tolerance, np.inf)
            if status == highs.Status.kOptimal:
                self._read()
                return self._point.copy()
            if status == highs.Status.kInfeasible:
                self.infeasible = True
                return None
            # Numerical trouble: start afresh, with HiGHS's own scaling from now on.
            self._highs.clearSolver()
            highs.set_options(self._highs, simplex_scale_strategy=2)
        return None

    def _run(self, tolerance: float, enough: float) -> Any:
        highs.set_options(
            self._highs,
            primal_feasibility_tolerance=tolerance,
            objective_bound=enough + _PAST * abs(enough),
            time_limit=self._highs.getRunTime() + max(self._monitor.remaining, 1e-3),
        )
        self._highs.run()
        return self._highs.getModelStatus()

    def _read(self) -> bool:
        self._solution, self._duals = self._highs.getSolution(), None
        self._point = _array(self._solution.col_value)
        return bool(self._solution.value_valid and self._solution.dual_valid)


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))
