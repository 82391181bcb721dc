"""One mixed-integer linear solve, the same for either solver."""

from __future__ import annotations

from dataclasses import replace

from batchfw_builtin.solver.linear import Linear
from batchfw_builtin.solver.request import Answer, Request
from batchfw_builtin.solver.scaling import Scaling


def solve_milp(solver: str, linear: Linear, request: Request) -> Answer:
    if solver == "scip":
        from batchfw_builtin.solver.scip import solve
    else:
        from batchfw_builtin.solver.highs import solve

    scaling = Scaling(linear)
    answer = solve(scaling.linear, request)
    return replace(answer, points=[point * scaling.units for point in answer.points])
