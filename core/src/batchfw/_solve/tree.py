"""Branch and bound over the design's own integers, on HiGHS's simplex method.

A MILP solver must start again whenever a tangent is added. This tree adds tangents and prices
designs as it goes, so it is searched once. It has no presolve or general cuts, so it only pays
while nearly all the integers are sizes, copies and tanks.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchfw._solve.engine import Answer, Request
from batchfw._solve.linear import Floats, Linear
from batchfw._solve.lp import Lp
from batchfw._solve.relations import Curves

_WHOLE = 1e-6
_TRIALS = 2
"""Both branches of an integer are tried this often before its averages are trusted."""


@dataclass(order=True)
class _Node:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    basis: Any = field(default=None, compare=False)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)
    """The direction (0 down, 1 up), the integer, and how far it was moved."""


class Tree:
    """`price(point)` is given each promising design, and returns the best true cost so far."""

    def __init__(
        self, linear: Linear, curves: Curves, request: Request, price: Callable[[Floats], float]
    ) -> None:
        self._linear, self._curves, self._request, self._price = linear, curves, request, price
        self._deadline = time.monotonic() + request.seconds
        self._lp = Lp(linear, self._deadline, 1e-7)
        self._lp.expect_new_limits()
        self._integers = np.flatnonzero(linear.integer & (linear.lower < linear.upper))
        self._gains = np.zeros((2, len(self._integers)))
        self._trials = np.zeros((2, len(self._integers)))
        self._best = request.cutoff
        self._closed = request.cutoff
        """The lowest bound of any part of the tree that is no longer searched."""
        self._points: list[Floats] = []

    def search(self) -> Answer:
        linear, request = self._linear, self._request
        node: _Node | None = _Node(
            -math.inf, linear.lower[self._integers], linear.upper[self._integers]
        )
        waiting: list[_Node] = []
        visited = 0
        while node or waiting:
            dives = node is not None
            node = node or heapq.heappop(waiting)
            bound = min(self._closed, node.bound, waiting[0].bound if waiting else math.inf)
            spent = visited == request.node_limit or time.monotonic() >= self._deadline
            if request.on_progress(math.inf, bound) or spent:
                return Answer("stopped", bound, self._points[::-1])
            if self._closes(node.bound):
                node = None
                continue
            if not dives:
                self._lp.restore(node.basis)
            visited += 1
            node, *others = self._visit(node) or [None]
            for other in others:
                heapq.heappush(waiting, other)
        if self._closed == -math.inf:
            return Answer("failed")
        return Answer(
            "finished" if self._points else "infeasible", self._closed, self._points[::-1]
        )

    def _closes(self, bound: float) -> bool:
        slack = self._request.gap * abs(self._best) if math.isfinite(self._best) else 0.0
        if bound < self._best - slack:
            return False
        self._closed = min(self._closed, bound)
        return True

    def _relax(self, lower: Floats, upper: Floats) -> tuple[float, Floats | None]:
        """The LP's cost and point. The cost is minus infinity if the LP could not be solved."""
        self._lp.limit(self._integers, lower, upper)
        point = self._lp.solve()
        if point is None:
            return (math.inf if self._lp.infeasible else -math.inf), None
        return float(self._linear.cost @ point), point

    def _visit(self, node: _Node) -> list[_Node]:
        for attempt in range(100):
            cost, point = self._relax(node.lower, node.upper)
            if node.branch and attempt == 0:
                self._learn(*node.branch, node.bound, cost)
            if point is None and cost < 0:
                break
            if point is None or self._closes(cost):
                return []
            node.bound = cost
            values = point[self._integers]
            if (abs(values - np.round(values)) > _WHOLE).any():
                return self._branch(node, values)
            shortfall = self._curves.shortfall(point)
            missed = self._curves[shortfall > max(self._request.gap / 10, 2e-7)]
            if len(missed):
                self._lp.add(missed.tangents(missed.position(point), self._lp.width))
                continue
            self._points.append(point)
            self._best = min(self._best, cost, self._price(point))
            break
        self._closed = min(self._closed, node.bound)
        return []

    def _learn(self, up: int, which: int, moved: float, before: float, after: float) -> None:
        if after > -math.inf:
            self._gains[up, which] += min(max(after - before, 0), 0.1 * abs(before) + 1e-6) / moved
            self._trials[up, which] += 1

    def _branch(self, node: _Node, values: Floats) -> list[_Node]:
        """The two children, the more promising first."""
        lower, upper, cost = node.lower, node.upper, node.bound
        # An integer whose reduced cost alone passes the incumbent stays where it is.
        reduced = self._lp.reduced_costs()[self._integers] / self._linear.cost_scale
        room = self._best - cost + 1e-7 * abs(cost)
        lower, upper = (
            np.where(-reduced > room, upper, lower),
            np.where(reduced > room, lower, upper),
        )
        above = values - np.floor(values)
        moves = np.array([above, 1 - above])
        open_ = moves.min(axis=0) > _WHOLE
        basis = self._lp.basis()

        def child(up: int, which: int) -> _Node:
            limits = [lower.copy(), upper.copy()]
            limits[1 - up][which] = math.floor(values[which]) + up
            return _Node(cost, limits[0], limits[1], basis, (up, which, moves[up, which]))

        for which in np.flatnonzero(open_ & (self._trials.min(axis=0) < _TRIALS)).tolist():
            for up in (0, 1):
                trial = child(up, which)
                self._learn(
                    up, which, moves[up, which], cost, self._relax(trial.lower, trial.upper)[0]
                )
                self._lp.restore(basis)
        hoped = self._gains / np.maximum(self._trials, 1) * moves
        score = np.maximum(hoped, 1e-7 * abs(cost) + 1e-12).prod(axis=0)
        which = int(np.argmax(np.where(open_, score, -1)))
        first = int(hoped[1, which] < hoped[0, which])
        return [child(first, which), child(1 - first, which)]
