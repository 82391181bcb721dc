"""One mixed-integer linear solve, the same for either solver."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from batchfw._solve.linear import Floats, Linear
from batchfw._solve.scaling import Scaling


@dataclass(frozen=True)
class Request:
    """`on_progress(objective, bound)` returns True to stop the solver.

    `care` 1 tightens the tolerances and 2 also turns presolve off. Nothing that costs more than
    `cutoff` is wanted.
    """

    gap: float
    seconds: float
    on_progress: Callable[[float, float], bool]
    cutoff: float = math.inf
    care: int = 0
    node_limit: int | None = None
    heuristics: bool = True


@dataclass(frozen=True)
class Answer:
    """`points` are the solver's own incumbents, best first. None of them is trusted unpriced."""

    status: Literal["finished", "stopped", "infeasible", "unbounded", "failed"]
    bound: float = -math.inf
    points: list[Floats] = field(default_factory=list)


def solve_milp(solver: str, linear: Linear, request: Request) -> Answer:
    if solver == "scip":
        from batchfw._solve.scip import solve
    else:
        from batchfw._solve.highs import solve

    scaling = Scaling(linear)
    answer = solve(scaling.linear, request)
    return replace(answer, points=[point * scaling.units for point in answer.points])
