"""SCIP, driven directly: through linopy it swallows Ctrl-C and crashes without an incumbent."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Term

from batchfw_builtin.solver.linear import Linear
from batchfw_builtin.solver.request import Answer, Request

_EVENTS = pyscipopt.SCIP_EVENTTYPE
_STOPPED = ("timelimit", "userinterrupt", "nodelimit", "totalnodelimit", "memlimit")


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def load(linear: Linear) -> tuple[Any, list[Any]]:
    """The program in a silent SCIP, with its costs times `linear.cost_scale`, and its columns."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    # With this on, SCIP 10 cuts off the optimum where a catalogue's sizes differ much in cost.
    model.setParam("propagating/pseudoobj/propuseimplics", False)
    costs = (linear.cost * linear.cost_scale).tolist()
    columns = [
        model.addVar(lb=_finite(low), ub=_finite(high), obj=cost, vtype="I" if whole else "C")
        for low, high, cost, whole in zip(
            linear.lower.tolist(), linear.upper.tolist(), costs, linear.integer, strict=True
        )
    ]
    terms, rows = [Term(column) for column in columns], linear.rows
    starts = rows.matrix.indptr.tolist()
    entries = list(zip(rows.matrix.indices.tolist(), rows.matrix.data.tolist(), strict=True))
    for row, (low, high) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)):
        if math.isfinite(low) or math.isfinite(high):
            left = pyscipopt.Expr({terms[j]: a for j, a in entries[starts[row] : starts[row + 1]]})
            model.addCons(pyscipopt.ExprCons(left, _finite(low), _finite(high)))
    return model, columns


def solve(linear: Linear, request: Request) -> Answer:
    started = time.monotonic()
    model, columns = load(linear)
    return run(model, columns, linear.cost_scale, request, time.monotonic() - started)


def run(model: Any, columns: list[Any], scale: float, request: Request, spent: float = 0) -> Answer:
    model.setParam("limits/gap", request.gap)
    model.setParam("limits/time", min(max(request.seconds - spent, 1e-3), 1e9))
    model.setParam("numerics/feastol", 1e-8 if request.care else 1e-6)
    if request.care > 1:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if request.node_limit is not None:
        model.setParam("limits/totalnodes", request.node_limit)
    if not request.heuristics:
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    if math.isfinite(request.cutoff):
        model.setObjlimit(request.cutoff * scale)

    def on_progress(model: Any, _: Any) -> None:
        solving = model.getStage() == pyscipopt.SCIP_STAGE.SOLVING
        ends = (model.getPrimalbound(), model.getDualbound()) if solving else (1e20, -1e20)
        if request.on_progress(*(e / scale if abs(e) < 1e19 else e * math.inf for e in ends)):
            model.interruptSolve()

    events = [_EVENTS.PRESOLVEROUND, _EVENTS.LPSOLVED, _EVENTS.FIRSTLPSOLVED, _EVENTS.NODEFOCUSED]
    model.attachEventHandlerCallback(on_progress, events)
    try:
        model.optimize()
    except Exception:  # pyscipopt has no class for numerical trouble
        return Answer("failed")
    status = model.getStatus()
    if status == "infeasible":
        return Answer("infeasible", request.cutoff)
    if status == "unbounded" or (status == "inforunbd" and request.care > 1):
        return Answer("unbounded")
    if status not in ("optimal", "gaplimit", *_STOPPED):
        return Answer("failed")
    points = [np.array([model.getSolVal(s, c) for c in columns]) for s in model.getSols()[:5]]
    bound = model.getDualbound()
    bound = min(bound / scale, request.cutoff) if abs(bound) < 1e19 else -math.inf
    return Answer("stopped" if status in _STOPPED else "finished", bound, points)
