"""One mixed-integer linear solve, rescaled, on any solver."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from batchfw.host import MilpAnswer, MilpRequest, Solver
from batchfw_builtin.solver.linear import Linear
from batchfw_builtin.solver.scaling import Scaling

_QUICK, _SECOND_LOOK = 1.0, 0.3
"""Seconds: for a verdict that may be presolve's alone, and at least for checking it."""


def solve_milp(solver: Solver, linear: Linear, request: MilpRequest) -> MilpAnswer:
    """The solver sees costs times `cost_scale`; the caller never does."""
    scaling = Scaling(linear)
    scale = scaling.linear.cost_scale
    scaled = replace(
        request,
        cutoff=request.cutoff * scale,
        on_progress=lambda best, bound: request.on_progress(best / scale, bound / scale),
        incumbent=lambda: None if (x := request.incumbent()) is None else x / scaling.units,
    )
    answer = solver.solve(scaling.linear.milp(), scaled)
    bound = math.inf if answer.status == "infeasible" else answer.bound / scale
    points = [point * scaling.units for point in answer.points]
    return MilpAnswer(answer.status, min(bound, request.cutoff), points)


def solve_for_proof(solver: Solver, linear: Linear, request: MilpRequest) -> MilpAnswer:
    """No known answer tests a quick "none below the cutoff", so look again without presolve."""
    started = time.monotonic()
    answer = solve_milp(solver, linear, request)
    spent = time.monotonic() - started
    if answer.status != "infeasible" or request.numeric_focus > 1 or spent > _QUICK:
        return answer
    seconds = min(request.seconds - spent, max(_SECOND_LOOK, 2 * spent))
    second = solve_milp(solver, linear, replace(request, seconds=seconds, numeric_focus=2))
    refutes = any(linear.cost @ x < request.cutoff for x in second.points[:1])
    return second if refutes else answer
