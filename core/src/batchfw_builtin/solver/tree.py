"""LP/NLP branch and bound, with spatial branching on the rates and pseudo-costs.

A MILP solver must start again whenever the outer approximation is refined. This tree refines it as
it goes, on HiGHS's simplex method, so it is searched once. It has no presolve or general cuts, so
it only pays while the integers are few, or are sizes, copies and tanks.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.envelopes import Envelopes
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.propagation import Propagator
from batchfw_builtin.solver.scaling import Scaling
from batchfw_builtin.solver.totals import counts

_WHOLE = 1e-6
_RELIABLE = 2
"""Strong branching tries a column this often before its pseudo-costs are trusted."""
_DIVE, _BEFORE_A_FLOOR = 0.005, 0.0005
"""How far above the lowest bound a design is looked at, and is worth a MILP."""
_WIDE_GAP = 0.01
"""Stands for a node's gap while there is no answer, or only a poor one."""
_ROUGH_TANGENTS, _FINER_TANGENTS = 0.03, 0.006
"""At a fractional node: with rates, whose own errors are larger, and without."""
_MOST_CUT_ROUNDS = 100
_MOST_FAILURES = 50
_MOST_LIMITS_KEPT = 4_000_000
"""Over all waiting nodes. Beyond it, memory is saved by propagating from the root."""


@dataclass(order=True)
class _Node:
    """`lower` and `upper` hold the limits of the integers, and then of the rates."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    basis: Any = field(default=None, compare=False)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)
    """The direction (0 down, 1 up), which limit, and how far the parent was from meeting it."""
    implied: tuple[Floats, Floats] | None = field(default=None, compare=False)
    """The limits of all columns, as propagation left them here or at the parent."""
    put_back: bool = field(default=False, compare=False)
    """It was not branched on, but must wait for its turn."""


class RateCuts(Protocol):
    """Rows that hold for given ranges of the rates."""

    rates: Ints

    def redraw(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def errors(self, point: Floats) -> Floats: ...

    def stakes(self, point: Floats) -> Floats: ...

    def separate(self, point: Floats, final: bool) -> bool: ...

    def add_floor(self, point: Floats) -> bool: ...


class Tree:
    """`linear` has the program's columns and tangents. All the program's curves must be convex.

    `on_integers(point, bound, final)` is told of each node whose integers are whole; a `final` one
    is searched no further. With a `patience`, the tree enumerates: a final node holds one setting
    of the integers, whose bound is left to the caller after that many LPs at the most.
    """

    def __init__(
        self,
        program: Program,
        linear: Linear,
        monitor: Monitor,
        gap: float,
        on_integers: Callable[[Floats, float, bool], None],
        cuts: Callable[[Linear, Lp, Scaling], RateCuts] | None = None,
        *,
        patience: int = 0,
    ) -> None:
        self._program, self._linear, self._curves = program, linear, program.curves
        self._gap, self._on_integers, self._enumerates = gap, on_integers, patience > 0
        self._patience, self._seen = patience, Counter[bytes]()
        self._scaling = Scaling(linear)
        self._lp = Lp(self._scaling.linear, monitor, 1e-7)
        self._lp.expect_new_limits()
        self._cuts = (cuts or partial(Envelopes, program.bilinears, None))(
            linear, self._lp, self._scaling
        )
        self._integers = np.flatnonzero(linear.integer & (linear.lower < linear.upper))
        self._columns = np.concatenate([self._integers, self._cuts.rates])
        self._counts = np.pad(counts(program, linear)[self._integers], (0, len(self._cuts.rates)))
        self._totals = self._counts & (program.places[self._columns] < 0)
        self._propagator = Propagator(program, program.linear.rows, linear.integer)
        self._pseudo_costs, self._trials = np.zeros((2, 2, len(self._columns)))
        self._precision = max(gap / 20, 2e-7)
        self._rough = _ROUGH_TANGENTS if len(self._cuts.rates) else _FINER_TANGENTS
        # With rates each trial is dear, and unless it counts batches a whole plan's tree is small.
        is_small = len(self._cuts.rates) and not (patience or self._counts.any())
        self._reliable = 1 if is_small else _RELIABLE
        self.cutoff = math.inf
        """Nothing above this is wanted. It may only fall."""
        self.visited = self._failures = 0
        self._closed = math.inf
        """The lowest bound of any part of the tree that is no longer searched."""
        self._waiting: list[_Node] = []
        self._diving: _Node | None = _Node(
            -math.inf, linear.lower[self._columns], linear.upper[self._columns]
        )

    @property
    def finished(self) -> bool:
        return self._diving is None and not self._waiting

    @property
    def frontier(self) -> float:
        """The lowest bound of a node that is still to be searched."""
        nodes = [*self._waiting[:1], *([self._diving] if self._diving else [])]
        return min((node.bound for node in nodes), default=math.inf)

    @property
    def bound(self) -> float:
        return min(self._closed, self.frontier, self.cutoff)

    def step(self) -> None:
        """Visit one node: a child of the last, or else the one with the lowest bound."""
        dives, self._diving = self._diving, None
        node = dives or heapq.heappop(self._waiting)
        if self._closes(node.bound):
            return
        self.visited += 1
        children = self._visit(node, None if dives else node.basis)
        if len(self._waiting) * self._linear.width < _MOST_LIMITS_KEPT:
            for child in children:
                child.implied = node.implied
        if children and not (self._enumerates and self._must_wait(children[0])):
            self._diving = children.pop(0)
        for other in children:
            heapq.heappush(self._waiting, other)

    def _must_wait(self, node: _Node) -> bool:
        return node.put_back or node.bound > self._dive_limit()

    def _dive_limit(self, share: float = _DIVE) -> float:
        """Where each design is dear to look at, none is until it is nearly the lowest."""
        lowest = self._waiting[0].bound if self._waiting else math.inf
        return lowest + share * abs(lowest)

    def _closes(self, bound: float) -> bool:
        gap = 0.0 if self._enumerates else self._gap
        if not self._program.closes(self.cutoff, bound, gap):
            return False
        self._closed = min(self._closed, bound)
        return True

    def _propagate(self, node: _Node) -> bool:
        """Pass the design's limits on to the rates, and back. False if nothing is left."""
        if not len(self._cuts.rates):
            return True
        known = node.implied or (self._linear.lower, self._linear.upper)
        lower, upper = known[0].copy(), known[1].copy()
        # A rate that is an integer too has two pairs of limits, and both hold.
        np.maximum.at(lower, self._columns, node.lower)
        np.minimum.at(upper, self._columns, node.upper)
        lower[self._integers] = np.ceil(lower[self._integers])
        upper[self._integers] = np.floor(upper[self._integers])
        changed = np.flatnonzero((lower != known[0]) | (upper != known[1]))
        if (ends := self._propagator.tighten(lower, upper, changed)) is not None:
            node.lower, node.upper = (end[self._columns] for end in ends)
            node.implied = ends
        return ends is not None

    def _relax(
        self, node: _Node, basis: Any, *, may_close: bool = False
    ) -> tuple[float, Floats | None]:
        """The LP's bound and point. The bound is minus infinity if the LP could not be solved."""
        count = len(self._integers)
        self._lp.limit(self._integers, node.lower[:count], node.upper[:count])
        self._cuts.redraw(self._columns, node.lower, node.upper)
        if basis is not None:
            self._lp.restore(basis)
        # A trial for a pseudo-cost wants the LP's value, but a node only needs closing.
        enough = self.cutoff * self._scaling.linear.cost_scale if may_close else math.inf
        if (point := self._lp.solve(enough)) is None:
            return (math.inf if self._lp.infeasible else -math.inf), None
        return self._lp.dual_bound() / self._scaling.linear.cost_scale, point * self._scaling.units

    def _visit(self, node: _Node, basis: Any) -> list[_Node]:
        count = len(self._integers)
        if not self._propagate(node):
            return []
        # Rounding a count gains so little that its pseudo-costs need every LP's full value.
        cut_at, may_close = None, not self._counts.any()
        for attempt in range(_MOST_CUT_ROUNDS):
            cost, point = self._relax(node, None if attempt else basis, may_close=may_close)
            if node.branch and attempt == 0:
                self._learn(*node.branch, node.bound, cost)
            if point is None and cost < 0:
                return self._split_blindly(node)
            if point is None or self._closes(cost):
                return []
            node.bound = max(node.bound, cost)
            moves = self._moves(node, point)
            whole = not moves[:, :count].any()
            # Tangents need be no more exact than the products that are still to be branched on.
            precision = max(self._precision, moves.max(initial=0) / 20)
            shortfall = self._curves.shortfall(point)
            missed = shortfall > (precision if whole else self._rough)
            # Tangents that left the point where it was are within the LP's tolerance.
            if missed.any() and not (cut_at is not None and np.allclose(point, cut_at, 1e-9, 0)):
                curves, cut_at = self._curves[missed], point
                tangents = curves.tangents(curves.position(point), self._lp.width)
                self._lp.add(self._scaling.rows(tangents))
                continue
            if not whole:
                if self._enumerates and len(self._cuts.rates) and self._cuts.separate(point, False):
                    continue
                return self._branch(node, cost, point, moves)
            if self._enumerates and node.bound > self._dive_limit():
                return [_Node(node.bound, node.lower, node.upper, self._lp.basis(), put_back=True)]
            several = (node.lower[:count] < node.upper[:count]).any()
            if tired := self._is_tired_of(point):
                moves[:] = 0.0
            elif self._cuts.separate(point, not moves.any()):
                continue
            if self._enumerates and not moves.any():
                if several:
                    return self._single_out(node, point)
                self._on_integers(point, node.bound, False)
                if not tired and node.bound > self._dive_limit(_BEFORE_A_FLOOR):
                    return [
                        _Node(node.bound, node.lower, node.upper, self._lp.basis(), put_back=True)
                    ]
                if not tired and self._cuts.add_floor(point):
                    continue
            children = self._branch(node, cost, point, moves) if moves.any() else []
            self._on_integers(point, node.bound, not children)
            if children or self._enumerates:
                return children
            break
        self._closed = min(self._closed, node.bound)
        return []

    def _is_tired_of(self, point: Floats) -> bool:
        setting = np.round(point[self._integers]).astype(np.int32).tobytes()
        self._seen[setting] += 1
        return self._enumerates and self._seen[setting] > self._patience

    def _split_blindly(self, node: _Node) -> list[_Node]:
        """The LP failed, but those of its halves may not."""
        count = len(self._integers)
        free = np.flatnonzero(node.lower[:count] < node.upper[:count])
        self._failures += 1
        if not len(free) or self._failures > _MOST_FAILURES:
            self._closed = min(self._closed, node.bound)
            return []
        lower, upper = node.lower.copy(), node.upper.copy()
        upper[free[0]] = math.floor(node.lower[free[0]] / 2 + node.upper[free[0]] / 2)
        lower[free[0]] = upper[free[0]] + 1
        return [_Node(node.bound, node.lower, upper), _Node(node.bound, lower, node.upper)]

    def _single_out(self, node: _Node, point: Floats) -> list[_Node]:
        """A node for the point's integers alone, then nodes that hold all their other settings."""
        lower, upper, basis = node.lower.copy(), node.upper.copy(), self._lp.basis()
        values, reduced = np.round(point[self._integers]), self._reduced_costs()
        others = []
        for which in np.argsort(abs(reduced), kind="stable").tolist():
            for up, beyond in ((0, values[which] - 1), (1, values[which] + 1)):
                if lower[which] <= beyond <= upper[which]:
                    limits = [lower.copy(), upper.copy()]
                    limits[1 - up][which] = beyond
                    others.append(_Node(node.bound, limits[0], limits[1], basis))
            lower[which] = upper[which] = values[which]
        return [_Node(node.bound, lower, upper, basis), *others]

    def _reduced_costs(self) -> Floats:
        return self._lp.reduced_costs()[self._integers] / self._scaling.linear.cost_scale

    def _moves(self, node: _Node, point: Floats) -> Floats:
        """How far the point is from each column's down and up branch; 0 if it needs none."""
        values, count = point[self._columns], len(self._integers)
        above = values[:count] - np.floor(values[:count])
        moves = np.array([above, 1 - above]) * (abs(above - 0.5) < 0.5 - _WHOLE)
        errors = self._cuts.errors(point)
        can_split = np.minimum(values, node.upper) > node.lower * (1 + 1e-7)
        errors *= (errors > self._precision) & can_split[count:]
        return np.hstack([moves, [errors, errors]])

    def _learn(self, up: int, which: int, moved: float, before: float, after: float) -> None:
        if after > -math.inf:
            self._pseudo_costs[up, which] += (
                min(max(after - before, 0), 0.1 * abs(before) + 1e-9) / moved
            )
            self._trials[up, which] += 1

    def _first_in_line(self, point: Floats, open_: Mask, room: float) -> Mask:
        """Rounding a count of batches gains a little each time, and would starve all else.

        So it comes after the other integers, a rate that could close the node, and the totals.
        """
        count = len(self._integers)
        others: Mask = open_ & ~self._counts
        if others[:count].any() or not (open_ & self._counts).any():
            return others
        stakes = np.pad(self._cuts.stakes(point), (count, 0)) * others
        if stakes.max() > room:
            return np.equal(np.arange(len(stakes)), stakes.argmax())
        totals: Mask = open_ & self._totals
        return totals if totals.any() else open_

    def _branch(self, node: _Node, cost: float, point: Floats, moves: Floats) -> list[_Node]:
        """The two children, the more promising first."""
        lower, upper, count = node.lower, node.upper, len(self._integers)
        # An integer whose reduced cost alone passes the incumbent stays where it is.
        reduced = np.zeros(len(self._columns))
        reduced[:count] = self._reduced_costs()
        room = self.cutoff - cost + 1e-7 * abs(cost)
        lower, upper = (
            np.where(-reduced > room, upper, lower),
            np.where(reduced > room, lower, upper),
        )
        values, basis, open_ = point[self._columns], self._lp.basis(), moves[0] > 0
        open_ = self._first_in_line(point, open_, min(room, _WIDE_GAP * abs(cost)))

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

        untried = np.flatnonzero(open_ & (self._trials.min(axis=0) < self._reliable)).tolist()
        for which in untried:
            for up in (0, 1):
                trial = replace(child(up, which), implied=node.implied)
                after = self._relax(trial, basis)[0] if self._propagate(trial) else math.inf
                self._learn(up, which, moves[up, which], cost, after)
        if untried:
            self._lp.restore(basis)
        hoped = self._pseudo_costs / np.maximum(self._trials, 1) * moves
        score = np.maximum(hoped, 1e-7 * abs(cost) + 1e-12).prod(axis=0)
        which = int(np.argmax(np.where(open_, score, -1)))
        first = int(hoped[1, which] < hoped[0, which])
        return [child(first, which), child(1 - first, which)]
