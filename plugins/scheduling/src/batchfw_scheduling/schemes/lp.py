"""Thousands of tiny linear programs, handed straight to HiGHS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np

from batchfw.sdk import Monitor


class Lp:
    def __init__(self) -> None:
        self.cost: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.starts: list[int] = []
        self.columns: list[int] = []
        self.values: list[float] = []

    def column(self, cost: float = 0.0, lower: float = 0.0, upper: float = math.inf) -> int:
        self.cost.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.cost) - 1

    def row(self, terms: Mapping[int, float], lower: float, upper: float = math.inf) -> None:
        self.starts.append(len(self.columns))
        self.columns += terms
        self.values += terms.values()
        self.row_lower.append(lower)
        self.row_upper.append(upper)


@dataclass(frozen=True)
class Optimum:
    cost: float
    values: list[float]
    reduced_costs: list[float]


class Undecided(Exception):
    """HiGHS gave neither an optimum nor a proof that there is none."""


class LpSolver:
    """`work` measures the effort so far, the same on any machine."""

    def __init__(self, monitor: Monitor) -> None:
        self.work = 0.0
        self.monitor = monitor
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("small_matrix_value", 1e-12)

    def solve(self, lp: Lp) -> Optimum | None:
        """None if it is infeasible."""
        highs, height = self._highs, len(lp.starts)
        self.work += 1 + (height / 60) ** 1.6
        loaded = highs.passModel(
            *(len(lp.cost), height, len(lp.values)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *map(np.array, (lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper)),
            np.array(lp.starts, np.int32),
            np.array(lp.columns, np.int32),
            np.array(lp.values, float),
            np.zeros(len(lp.cost), np.int32),
        )
        if loaded == highspy.HighsStatus.kError:
            raise Undecided
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self.monitor.remaining, 0.5))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise Undecided
        found = highs.getSolution()
        return Optimum(highs.getObjectiveValue(), found.col_value, found.col_dual)
