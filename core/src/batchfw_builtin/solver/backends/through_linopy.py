"""Any other MILP solver that linopy finds installed. It cannot be interrupted part-way."""

from __future__ import annotations

import logging
import math
import threading

import linopy
import numpy as np
import xarray as xr

from batchfw.host import Milp, MilpAnswer, MilpRequest

_OPTIONS = {
    "cbc": ("ratioGap", "seconds"),
    "copt": ("RelGap", "TimeLimit"),
    "cplex": ("mip.tolerances.mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "knitro": ("mip_opt_gap_rel", "maxtime"),
    "mindopt": ("MIP/GapRel", "MaxTime"),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "xpress": ("miprelstop", "timelimit"),
}
"""Each solver's names for the gap and the time limit. Without them its "optimal" is no bound."""
_ONE_AT_A_TIME = threading.Lock()


def installed() -> list[str]:
    return [name for name in _OPTIONS if name in linopy.available_solvers]


def solve(name: str, milp: Milp, request: MilpRequest) -> MilpAnswer:
    gap, seconds = _OPTIONS[name]
    options = {gap: request.gap, seconds: max(1, math.ceil(request.seconds))}
    logger = logging.getLogger("linopy")
    with _ONE_AT_A_TIME:
        model, places = _model(milp)
        level = logger.level
        logger.setLevel(logging.CRITICAL)  # an infeasible subproblem is no news
        try:
            _, condition = model.solve(name, progress=False, **options)  # type: ignore[arg-type]
        except Exception:  # each solver's interface fails in its own way without an incumbent
            return MilpAnswer("failed")
        finally:
            logger.setLevel(level)
    if condition in ("infeasible", "unbounded"):
        return MilpAnswer("infeasible" if condition == "infeasible" else "unbounded")
    if model.status != "ok":
        return MilpAnswer("stopped")
    point = np.zeros(len(milp.cost))
    for kind, columns in places.items():
        point[columns] = np.nan_to_num(model.variables[kind].solution.values)
    if condition != "optimal":
        return MilpAnswer("stopped", points=[point])
    cost = float(model.objective.value or 0.0)
    return MilpAnswer("finished", cost - request.gap * abs(cost) * milp.integer.any(), [point])


def _model(milp: Milp) -> tuple[linopy.Model, dict[str, np.ndarray]]:
    """The model, and the columns that each of its variables stands for."""
    model, labels = linopy.Model(), np.zeros(len(milp.cost), dtype=int)
    places = {"whole": np.flatnonzero(milp.integer), "real": np.flatnonzero(~milp.integer)}
    places = {kind: columns for kind, columns in places.items() if len(columns)}
    for kind, columns in places.items():
        low, high = (xr.DataArray(end[columns], dims=kind) for end in (milp.lower, milp.upper))
        labels[columns] = model.add_variables(low, high, name=kind, integer=kind == "whole").labels
    for name, sign, limits in (("least", ">=", milp.row_lower), ("most", "<=", milp.row_upper)):
        if not len(live := np.flatnonzero(np.isfinite(limits))):
            continue
        matrix = milp.matrix[live]
        lengths = np.diff(matrix.indptr)
        used = np.arange(max(lengths.max(), 1)) < lengths[:, None]
        variables, coefficients = np.full(used.shape, -1), np.zeros(used.shape)
        variables[used], coefficients[used] = labels[matrix.indices], matrix.data
        terms = {"vars": ((name, "_term"), variables), "coeffs": ((name, "_term"), coefficients)}
        left = linopy.LinearExpression(xr.Dataset(terms), model)
        model.add_constraints(left, sign, xr.DataArray(limits[live], dims=name), name=name)
    terms = {"vars": (("_term",), labels), "coeffs": (("_term",), milp.cost)}  # type: ignore[dict-item]
    model.add_objective(linopy.LinearExpression(xr.Dataset(terms), model))
    return model, places
