"""One mixed-integer linear solve, rescaled, on any solver."""

from __future__ import annotations

import math
from dataclasses import replace

from batchfw.host import MilpAnswer, MilpRequest, Solver
from batchfw_builtin.solver.linear import Linear
from batchfw_builtin.solver.scaling import Scaling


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
