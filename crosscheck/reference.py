"""What the brute force of every kind shares: its answer, a linear program, the file's shorthand."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import milp

Terms = Iterable[tuple[int, float]]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Reference:
    """The least net cost that brute force found; infinity if it found no plant.

    It is not `exhaustive` where a continuous decision was tried on a grid. A better plant may then
    exist, but no true bound can cut this one off.
    """

    cost: float
    exhaustive: bool = True


class Program:
    """A small linear program, with no scaling, cuts or derived bounds."""

    def __init__(self) -> None:
        self.fixed_cost = 0.0
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[list[tuple[int, float]], float, float]] = []

    def variable(
        self, cost: float = 0, low: float = 0, high: float = math.inf, whole: bool = False
    ) -> int:
        self._columns.append((cost, low, high, whole))
        return len(self._columns) - 1

    def switch(self, cost: float = 0) -> int:
        return self.variable(cost, 0, 1, whole=True)

    def require(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        self._rows.append((list(terms), low, high))

    def least(self, to_beat: float = math.inf, nodes: int | None = None) -> float:
        """The least cost, or the least found in so many `nodes`.

        Infinity if there is no solution, and perhaps if none beats `to_beat`.
        """
        cost, low, high, whole = np.array([*self._columns, (0, 0, 0, False)], dtype=float).T
        matrix = np.zeros((len(self._rows), len(cost)))
        for number, (terms, _, _) in enumerate(self._rows):
            for column, coefficient in terms:
                matrix[number, column] += coefficient
        rows = matrix, [row[1] for row in self._rows], [row[2] for row in self._rows]

        def solve(**options: Any) -> Any:
            return milp(cost, bounds=(low, high), constraints=rows, **options)

        answer = solve()
        if whole.any() and answer.success:
            if self.fixed_cost + answer.fun >= to_beat:
                return math.inf
            answer = solve(integrality=whole, options={"mip_rel_gap": 1e-7, "node_limit": nodes})
            if answer.x is not None:  # priced again, since a nearly whole number can hide a cost
                low, high = (np.where(whole, answer.x.round(), ends) for ends in (low, high))
                answer = solve()
        return self.fixed_cost + float(answer.fun) if answer.success else math.inf


def entry(table: Any, *names: str, default: float = 0.0) -> float:
    """From one number, or a table such as `{A: {summer: 2, default: 1}}`."""
    for name in names:
        if isinstance(table, dict):
            table = table.get(name, table.get("default"))
    return default if table is None else math.inf if table == "unlimited" else float(table)


def span(value: Any) -> tuple[float, float]:
    """From one number, `{min, max}` or nothing."""
    if value is None or isinstance(value, dict):
        return (value or {}).get("min", 0), (value or {}).get("max", math.inf)
    return value, value


def price(cost: Any, size: float) -> float:
    if not isinstance(cost, dict):
        return float(cost or 0)
    return float(
        cost.get("fixed", 0) + cost.get("coefficient", 0) * size ** cost.get("exponent", 1)
    )
