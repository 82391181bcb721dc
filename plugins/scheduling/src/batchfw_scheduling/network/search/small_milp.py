"""A small MILP of the search's own, apart from the plant's model."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from batchfw.sdk import Condition, Expr, Solution

_NODES = 3000


class SmallMilp:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[Condition] = []

    def variable(self, lower: float, upper: float, *, whole: bool = False) -> Expr:
        self._columns.append((lower, max(lower, upper), whole))
        return Expr(0.0, {len(self._columns) - 1: 1.0})

    def require(self, *conditions: Condition) -> None:
        self._rows += conditions

    def minimise(self, cost: Expr, gap: float, seconds: float) -> tuple[Solution | None, float]:
        """The best answer, and the bound."""
        lower, upper, whole = np.array(self._columns, float).T
        entries = [
            (n, *term) for n, row in enumerate(self._rows) for term in row.expr.terms.items()
        ]
        row, column, value = zip(*entries, strict=True)
        matrix = coo_array((value, (row, column)), shape=(len(self._rows), len(lower)))

        def ends(open_at: str, far: float) -> Sequence[float]:
            return [far if row.sign == open_at else -row.expr.constant for row in self._rows]

        found = milp(
            [cost.terms.get(number, 0.0) for number in range(len(lower))],
            constraints=LinearConstraint(matrix, ends("<=", -math.inf), ends(">=", math.inf)),
            integrality=whole,
            bounds=Bounds(lower, upper),
            options={"time_limit": seconds, "mip_rel_gap": gap, "node_limit": _NODES},
        )
        if found.x is None:
            return None, -math.inf
        return Solution(found.x.tolist()), cost.constant + found.mip_dual_bound
