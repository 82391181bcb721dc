"""Solve a Pyomo model on HiGHS."""

from __future__ import annotations

import math
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from benchmarks.answer import Answer


def optimise(
    model: Any, sense: Literal["min", "max"], objective: Any, gap: float, time_limit: float
) -> Answer:
    model.objective = pyo.Objective(
        expr=objective, sense=pyo.minimize if sense == "min" else pyo.maximize
    )
    solver = Highs()
    solver.config.mip_gap = gap
    solver.config.time_limit = time_limit
    solver.config.load_solution = False
    solver.highs_options = {"threads": 1}
    results = solver.solve(model)
    ending = results.termination_condition
    best, bound = _finite(results.best_feasible_objective), _finite(results.best_objective_bound)
    if ending == TerminationCondition.optimal:
        return Answer("optimal", sense, best, bound)
    if ending == TerminationCondition.maxTimeLimit:
        return Answer("no_solution" if best is None else "feasible", sense, best, bound)
    if ending == TerminationCondition.infeasible:
        return Answer("infeasible", sense)
    raise RuntimeError(f"HiGHS stopped with {ending}")


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
