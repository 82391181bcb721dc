"""Floors under the plan's cost: its MILP at given rates bounds it at any higher ones, too."""

from __future__ import annotations

import math

import numpy as np

from batchfw_builtin.solver.decomposition.plan import PlanLp
from batchfw_builtin.solver.linear import Floats

_NEAR = 0.01
_NEVER = 1e3
"""Times the objective: the floor for a plan that is infeasible."""
_WIDENING = 0.002
"""The share of the objective that a floor gives up in order to hold for more designs."""


class Floors:
    """Each lies at a corner: a value for each rate. `lowest` are about the best on offer."""

    def __init__(self, plan: PlanLp, lowest: Floats) -> None:
        self._plan, self._lowest = plan, lowest * (1 - 1e-4)
        self._floors: list[tuple[Floats, float]] = []
        self._asked: list[Floats] = []

    def under(self, rates: Floats) -> float:
        return max((floor for at, floor in self._floors if (at <= rates).all()), default=-math.inf)

    def add(self, rates: Floats, size: float, seconds: float) -> None:
        """`size` is that of the objective."""
        if any(np.allclose(rates, at, _NEAR, 0) and (at <= rates).all() for at in self._asked):
            return
        self._asked.append(rates * (1 - 1e-5))
        corner = self._widened(self._asked[-1], _WIDENING * size)
        if not any(
            np.allclose(corner, at, 1e-4, 0) and (at <= rates).all() for at, _ in self._floors
        ):
            floor = self._plan.bound_in_whole_numbers(corner, seconds)
            self._floors.append((corner, min(floor, _NEVER * size)))

    def _widened(self, corner: Floats, allowed: float) -> Floats:
        """With each rate at its lowest that makes little difference to the plan's LP."""
        if (start := self._plan.solve(corner)) is None:
            return corner
        gains = self._plan.gradient(start) * (corner - self._lowest)
        for which in np.argsort(gains, kind="stable").tolist():
            if gains[which] <= allowed and corner[which] > self._lowest[which]:
                wider = np.where(np.arange(len(corner)) == which, self._lowest, corner)
                if (plan := self._plan.solve(wider)) and plan.cost >= start.cost - allowed:
                    corner = wider
        return corner
