"""What a MILP solver is given, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy import sparse


@dataclass(frozen=True)
class Milp:
    """Minimise cost @ x, with lower <= x <= upper and row_lower <= matrix @ x <= row_upper."""

    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    integer: NDArray[np.bool_]
    matrix: sparse.csr_array
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]


@dataclass(frozen=True)
class MilpRequest:
    """Only `gap` and `seconds` must be heeded. `on_progress(objective, bound)` says when to stop.

    Nothing above `cutoff` is wanted. `numeric_focus` 1 asks for tight tolerances, and 2 also for
    no presolve. `incumbent()` gives the best solution known elsewhere, if there is a new one.
    """

    gap: float
    seconds: float
    on_progress: Callable[[float, float], bool]
    cutoff: float = math.inf
    numeric_focus: int = 0
    node_limit: int | None = None
    heuristics: bool = True
    incumbent: Callable[[], NDArray[np.float64] | None] = lambda: None
    bound_only: bool = False
    """No solution is wanted, and the program is small: many quick nodes serve best."""


@dataclass(frozen=True)
class MilpAnswer:
    """`points` are the solver's incumbents, best first. Each is solved again before it counts."""

    status: Literal["finished", "stopped", "infeasible", "unbounded", "failed"]
    bound: float = -math.inf
    points: list[NDArray[np.float64]] = field(default_factory=list)


@dataclass(frozen=True)
class Solver:
    """A MILP solver that `--solver` can name. Two threads may call `solve` at once."""

    name: str
    solve: Callable[[Milp, MilpRequest], MilpAnswer]
