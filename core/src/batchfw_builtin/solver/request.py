"""What a MILP solver is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from batchfw_builtin.solver.linear import Floats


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
