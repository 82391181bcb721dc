"""Branch and bound over the design's integers and the ranges of rates, on HiGHS's simplex method.

A MILP solver must start again whenever the relaxation is refined. This tree refines it and prices
designs as it goes, so it is searched once. It has no presolve or general cuts, so it only pays
while most of the integers are sizes, copies and tanks.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchfw_builtin.solver.envelopes import Envelopes
from batchfw_builtin.solver.linear import Floats, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.price_cuts import PriceCuts
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.request import Answer, Request
from batchfw_builtin.solver.scaling import Scaling

_WHOLE = 1e-6
_TRIALS = 2
"""Both branches on a column are tried this often before its averages are trusted."""


@dataclass(order=True)
class _Node:
    """`lower` and `upper` hold the limits of the integers, and then of the rates."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    basis: Any = field(default=None, compare=False)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)
    """The direction (0 down, 1 up), which limit, and how far the parent was from meeting it."""


class Tree:
    """`linear` has the program's columns and tangents. All the program's curves must be convex.

    `price(point)` is given each promising design, and returns the best true cost so far.
    """

    def __init__(
        self,
        program: Program,
        linear: Linear,
        prices: PriceCuts | None,
        request: Request,
        price: Callable[[Floats], float],
    ) -> None:
        self._linear, self._curves, self._request = linear, program.curves, request
        self._price, self._deadline = price, time.monotonic() + request.seconds
        self._scaling = Scaling(linear)
        self._lp = Lp(self._scaling.linear, self._deadline, 1e-7)
        self._lp.expect_new_limits()
        self._envelopes = Envelopes(program.bilinears, prices, linear, self._lp, self._scaling)
        self._integers = np.flatnonzero(linear.integer & (linear.lower < linear.upper))
        self._columns = np.concatenate([self._integers, self._envelopes.rates])
        self._gains, self._trials = np.zeros((2, 2, len(self._columns)))
        self._precision = max(request.gap / 20, 2e-7)
        self._best = self._closed = request.cutoff
        """`_closed` is the lowest bound of any part of the tree that is no longer searched."""
        self._visited = 0
        self._priced: dict[bytes, int] = {}

    def search(self) -> Answer:
        """The answer has no points: they have all gone through `price`."""
        linear, request = self._linear, self._request
        node: _Node | None = _Node(
            -math.inf, linear.lower[self._columns], linear.upper[self._columns]
        )
        waiting: list[_Node] = []
        while node or waiting:
            dives = node is not None
            node = node or heapq.heappop(waiting)
            bound = min(self._closed, node.bound, waiting[0].bound if waiting else math.inf)
            spent = self._visited == request.node_limit or time.monotonic() >= self._deadline
            if request.on_progress(math.inf, bound) or spent:
                return Answer("stopped", bound)
            if self._closes(node.bound):
                node = None
                continue
            self._visited += 1
            children = self._visit(node, None if dives else node.basis)
            node = children[0] if children else None
            for other in children[1:]:
                heapq.heappush(waiting, other)
        return Answer("finished", self._closed)

    def _closes(self, bound: float) -> bool:
        slack = self._request.gap * abs(self._best) if math.isfinite(self._best) else 0.0
        if bound < self._best - slack:
            return False
        self._closed = min(self._closed, bound)
        return True

    def _relax(self, node: _Node, basis: Any = None) -> tuple[float, Floats | None]:
        """The LP's cost and point. The cost is minus infinity if the LP could not be solved."""
        count = len(self._integers)
        self._lp.limit(self._integers, node.lower[:count], node.upper[:count])
        self._envelopes.redraw(node.lower[count:], node.upper[count:])
        if basis is not None:
            self._lp.restore(basis)
        if (point := self._lp.solve()) is None:
            return (math.inf if self._lp.infeasible else -math.inf), None
        point *= self._scaling.units
        return float(self._linear.cost @ point), point

    def _visit(self, node: _Node, basis: Any) -> list[_Node]:
        for attempt in range(100):
            cost, point = self._relax(node, None if attempt else basis)
            if node.branch and attempt == 0:
                self._learn(*node.branch, node.bound, cost)
            if point is None and cost < 0:
                break
            if point is None or self._closes(cost):
                return []
            node.bound = max(node.bound, cost)
            moves = self._moves(node, point)
            whole = not moves[:, : len(self._integers)].any()
            # Tangents need be no more exact than the products that are still to be branched on.
            precision = max(self._precision, moves.max(initial=0) / 20) if whole else 0.03
            missed = self._curves[self._curves.shortfall(point) > precision]
            if len(missed):
                tangents = missed.tangents(missed.position(point), self._lp.width)
                self._lp.add(self._scaling.rows(tangents))
                continue
            children = self._branch(node, cost, point, moves) if moves.any() else []
            if whole:
                self._consider(point, final=not children)
            if children:
                return children
            break
        self._closed = min(self._closed, node.bound)
        return []

    def _consider(self, point: Floats, *, final: bool) -> None:
        """Price a design when it is new, and again only when the search has doubled since."""
        design = np.round(point[self._integers]).astype(np.int32).tobytes()
        if final or self._visited > 2 * self._priced.get(design, -10) + 10:
            self._priced[design] = self._visited
            self._best = min(self._best, self._price(point))
        self._envelopes.learn_prices(point, apart=0.03)

    def _moves(self, node: _Node, point: Floats) -> Floats:
        """How far the point is from each column's down and up branch; 0 if it needs none."""
        values, count = point[self._columns], len(self._integers)
        above = values[:count] - np.floor(values[:count])
        moves = np.array([above, 1 - above]) * (abs(above - 0.5) < 0.5 - _WHOLE)
        errors = self._envelopes.errors(point)
        can_split = np.minimum(values, node.upper) > node.lower * (1 + 1e-7)
        errors *= (errors > self._precision) & can_split[count:]
        return np.hstack([moves, [errors, errors]])

    def _learn(self, up: int, which: int, moved: float, before: float, after: float) -> None:
        if after > -math.inf:
            self._gains[up, which] += min(max(after - before, 0), 0.1 * abs(before) + 1e-9) / moved
            self._trials[up, which] += 1

    def _branch(self, node: _Node, cost: float, point: Floats, moves: Floats) -> list[_Node]:
        """The two children, the more promising first."""
        lower, upper, count = node.lower, node.upper, len(self._integers)
        # An integer whose reduced cost alone passes the incumbent stays where it is.
        reduced = np.zeros(len(self._columns))
        reduced[:count] = self._lp.reduced_costs()[self._integers] / self._scaling.linear.cost_scale
        room = self._best - cost + 1e-7 * abs(cost)
        lower, upper = (
            np.where(-reduced > room, upper, lower),
            np.where(reduced > room, lower, upper),
        )
        values, basis, open_ = point[self._columns], self._lp.basis(), moves[0] > 0

        def child(up: int, which: int) -> _Node:
            limits = [lower.copy(), upper.copy()]
            limits[1 - up][which] = (
                math.floor(values[which]) + up
                if which < count
                else Envelopes.cut_point(
                    lower[which], min(values[which], upper[which]), upper[which]
                )
            )
            return _Node(node.bound, limits[0], limits[1], basis, (up, which, moves[up, which]))

        untried = np.flatnonzero(open_ & (self._trials.min(axis=0) < _TRIALS)).tolist()
        for which in untried:
            for up in (0, 1):
                self._learn(
                    up, which, moves[up, which], cost, self._relax(child(up, which), basis)[0]
                )
        if untried:
            self._lp.restore(basis)
        hoped = self._gains / np.maximum(self._trials, 1) * moves
        score = np.maximum(hoped, 1e-7 * abs(cost) + 1e-12).prod(axis=0)
        which = int(np.argmax(np.where(open_, score, -1)))
        first = int(hoped[1, which] < hoped[0, which])
        return [child(first, which), child(1 - first, which)]
