"""SCIP, driven directly: through linopy it swallows Ctrl-C and crashes without an incumbent."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Term

from batchfw.host import Milp, MilpAnswer, MilpRequest
from batchfw_builtin.solver.linear import Floats

_EVENTS = pyscipopt.SCIP_EVENTTYPE
_FEW_NODES = 200
_STOPPED = ("timelimit", "userinterrupt", "nodelimit", "totalnodelimit", "memlimit")


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def load(milp: Milp) -> tuple[Any, list[Any]]:
    """The program in a silent SCIP, and its columns."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    # With this on, SCIP 10 cuts off the optimum where a catalogue's sizes differ much in cost.
    model.setParam("propagating/pseudoobj/propuseimplics", False)
    # This divides by a row's smallest coefficients, and then calls a feasible program infeasible.
    model.setParam("constraints/linear/dualpresolving", False)
    costs = milp.cost.tolist()
    columns = [
        model.addVar(lb=_finite(low), ub=_finite(high), obj=cost, vtype="I" if whole else "C")
        for low, high, cost, whole in zip(
            milp.lower.tolist(), milp.upper.tolist(), costs, milp.integer, strict=True
        )
    ]
    terms = [Term(column) for column in columns]
    starts = milp.matrix.indptr.tolist()
    entries = list(zip(milp.matrix.indices.tolist(), milp.matrix.data.tolist(), strict=True))
    for row, (low, high) in enumerate(
        zip(milp.row_lower.tolist(), milp.row_upper.tolist(), strict=True)
    ):
        if math.isfinite(low) or math.isfinite(high):
            left = pyscipopt.Expr({terms[j]: a for j, a in entries[starts[row] : starts[row + 1]]})
            model.addCons(pyscipopt.ExprCons(left, _finite(low), _finite(high)))
    return model, columns


def solve(milp: Milp, request: MilpRequest) -> MilpAnswer:
    started = time.monotonic()
    model, columns = load(milp)
    if (start := request.incumbent()) is not None:
        model.addSol(_solution(model, columns, start))
    return run(model, columns, request, time.monotonic() - started)


def _solution(model: Any, columns: list[Any], point: Floats) -> Any:
    solution = model.createOrigSol()
    for column, value in zip(columns, point.tolist(), strict=True):
        model.setSolVal(solution, column, value)
    return solution


def _hurry(model: Any) -> None:
    """In a search of few nodes, strong branching, restarts and deep cuts never pay."""
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setParam("presolving/maxrestarts", 0)
    model.setParam("separating/maxroundsroot", 3)
    model.setParam("separating/maxrounds", 0)
    model.setParam("branching/pscost/priority", 100_000)


def run(model: Any, columns: list[Any], request: MilpRequest, spent: float = 0) -> MilpAnswer:
    model.setParam("limits/gap", request.gap)
    model.setParam("limits/time", min(max(request.seconds - spent, 1e-3), 1e9))
    model.setParam("numerics/feastol", 1e-8 if request.numeric_focus else 1e-6)
    if request.node_limit is not None:
        model.setParam("limits/totalnodes", request.node_limit)
    is_short = request.node_limit is not None and request.node_limit <= _FEW_NODES
    if is_short or not request.heuristics:
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    if is_short:
        _hurry(model)
    if request.numeric_focus > 1:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if math.isfinite(request.cutoff):
        model.setObjlimit(request.cutoff)

    def on_progress(model: Any, _: Any) -> None:
        solving = model.getStage() == pyscipopt.SCIP_STAGE.SOLVING
        if solving and (point := request.incumbent()) is not None:
            model.trySol(_solution(model, columns, point), printreason=False)
        ends = (model.getPrimalbound(), model.getDualbound()) if solving else (1e20, -1e20)
        if request.on_progress(*(e if abs(e) < 1e19 else e * math.inf for e in ends)):
            model.interruptSolve()

    events = [_EVENTS.PRESOLVEROUND, _EVENTS.LPSOLVED, _EVENTS.FIRSTLPSOLVED, _EVENTS.NODEFOCUSED]
    model.attachEventHandlerCallback(on_progress, events)
    try:
        model.optimizeNogil()
    except Exception:  # pyscipopt has no class for numerical trouble
        return MilpAnswer("failed")
    status = model.getStatus()
    if status == "infeasible":
        return MilpAnswer("infeasible")
    if status == "unbounded" or (status == "inforunbd" and request.numeric_focus > 1):
        return MilpAnswer("unbounded")
    if status not in ("optimal", "gaplimit", *_STOPPED):
        return MilpAnswer("failed")
    points = [np.array([model.getSolVal(s, c) for c in columns]) for s in model.getSols()[:5]]
    bound = model.getDualbound()
    bound = bound if abs(bound) < 1e19 else -math.inf
    return MilpAnswer("stopped" if status in _STOPPED else "finished", bound, points)
