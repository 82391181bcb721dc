"""What the brute force of every kind shares: its answer, a linear program, the file's shorthand."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import milp
from scipy.sparse import csr_array

from crosscheck.drawing import Data

Sum = list[tuple[int, float]]
"""Of variables, each with its coefficient."""
Floats = NDArray[np.float64]
SOLVER_FAILED = 4
DIGITS = 9
"""Of a value, beyond which it is noise that a huge price would magnify."""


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
        self._costs: list[float] = []
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Sum, float, float]] = []

    def variable(
        self, cost: float = 0, low: float = 0, high: float = math.inf, whole: bool = False
    ) -> int:
        self._costs.append(cost)
        self._columns.append((low, high, whole))
        return len(self._columns) - 1

    def switch(self, cost: float = 0) -> int:
        return self.variable(cost, 0, 1, whole=True)

    def charge(self, variable: int, cost: float) -> None:
        self._costs[variable] += cost

    def forget_costs(self) -> None:
        self._costs = [0.0] * len(self._costs)

    def require(self, terms: Sum, low: float = -math.inf, high: float = math.inf) -> None:
        self._rows.append((list(terms), low, high))

    def least(self, to_beat: float = math.inf, nodes: int | None = None) -> float:
        """The least cost, or the least found in so many `nodes`.

        Infinity if there is no solution, and perhaps if none beats `to_beat`.
        """
        costs, (low, high, whole) = np.array(self._costs), np.array(self._columns, float).T
        cells = [(n, *term) for n, row in enumerate(self._rows) for term in row[0]]
        numbers, columns, coefficients = zip(*cells, strict=True)
        matrix = csr_array((coefficients, (numbers, columns)), (len(self._rows), len(costs)), float)
        rows = matrix, [row[1] for row in self._rows], [row[2] for row in self._rows]

        def solve(**options: Any) -> Any:
            answer = milp(costs, bounds=(low, high), constraints=rows, **options)
            if answer.status == SOLVER_FAILED and answer.x is None:  # as when a "never" is paid
                answer = milp(costs / 1e6, bounds=(low, high), constraints=rows, **options)
            return answer.x

        values = solve()
        if whole.any() and values is not None:
            if costs @ values >= to_beat:
                return math.inf
            values = solve(integrality=whole, options={"mip_rel_gap": 1e-7, "node_limit": nodes})
            if values is not None:  # priced again, since a nearly whole number can hide a cost
                low, high = (np.where(whole, values.round(), ends) for ends in (low, high))
                values = solve()
        return math.inf if values is None else float(costs @ values.round(DIGITS))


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


def priced_sizes(keys: Data) -> list[tuple[float, float]]:
    """Each size of a catalogue with its price, from a list of prices or from a cost law."""
    sizes, cost = keys["size"], keys.get("cost")
    prices = cost if isinstance(cost, list) else [price(cost, size) for size in sizes]
    return list(zip(sizes, prices, strict=True))
