"""Generalised Benders cuts: what the plan costs, as a function of the design's rates.

The plan's LP at given rates has duals, and with them the cost at any other rates is at least a sum
of one concave function of each (see `lagrangian.py`). A node of the tree takes their chords.
"""

from __future__ import annotations

import math

import numpy as np

from batchfw_builtin.solver.decomposition.floors import Floors
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.decomposition.plan import STEPS, PlanLp, Tangent
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.scaling import Scaling

_DEEP = 0.004
_OFTEN, _SELDOM = 10, 80
"""Nodes between two looks at the plan: after one that gave a cut, and at the most."""


class Benders:
    """The cuts of one tree. The last column of `linear` is the plan's cost."""

    def __init__(
        self,
        plan: PlanLp,
        master: Master,
        seeds: list[Tangent],
        floors: Floors,
        gap: float,
        linear: Linear,
        lp: Lp,
        scaling: Scaling,
    ) -> None:
        self._plan, self._lp, self._gap, self._linear = plan, lp, gap, linear
        self._shared, self.rates = master.shared[0], master.rates
        self._is_rate = np.isin(self._shared, self.rates)
        self._units, self._unit = scaling.units[self._shared], scaling.units[-1]
        self._root = np.array([linear.lower[self._shared], linear.upper[self._shared]])
        self._box = self._root.copy()
        shape = (0, len(self._shared), len(STEPS))
        self._places, self._heights = np.zeros(shape), np.zeros(shape)
        self._costs, self._rows = np.zeros(0), np.zeros(0, dtype=int)
        self._slopes, self._first = np.zeros((2, *shape[:2]))
        self._floors = floors
        self._waited, self._patience = 0, _OFTEN
        for seed in seeds:
            self._add(seed)

    def _add(self, tangent: Tangent) -> bool:
        places, heights = self._plan.functions(tangent, *self._root)
        if not np.isfinite(heights).all():
            return False
        self._places = np.concatenate([self._places, [places]])
        self._heights = np.concatenate([self._heights, [heights]])
        self._costs = np.append(self._costs, tangent.cost)
        self._slopes = np.concatenate([self._slopes, np.zeros((1, len(places)))])
        row = Rows.at_least_zero([np.array([self._lp.width - 1])], [np.ones(1)], self._lp.width)
        self._rows = np.append(self._rows, self._lp.add(row))
        self._draw()
        return True

    def _at(self, values: Floats) -> Floats:
        """Each cut's function of each column."""
        places, heights = self._places, self._heights
        after = (places <= values[:, None]).sum(axis=2, keepdims=True).clip(1, len(STEPS) - 1)
        (x0, x1), (y0, y1) = (
            [np.take_along_axis(array, at, 2)[..., 0] for at in (after - 1, after)]
            for array in (places, heights)
        )
        share = ((values - x0) / np.maximum(x1 - x0, 1e-300)).clip(0, 1)
        return np.asarray(y0 + share * (y1 - y0))

    def redraw(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        box = np.array([self._linear.lower, self._linear.upper])
        box[:, columns] = lower, upper
        box = np.where(self._is_rate, box[:, self._shared], self._root)
        if (box != self._box).any():
            self._box = box
            self._lp.limit(self.rates, *(box / self._units)[:, self._is_rate])
            self._draw()
            self._lay_floor()

    def add_floor(self, point: Floats) -> bool:
        """At the node's lowest rates. True if that cuts the point off."""
        size = self._size(point)
        self.add_floor_at(self._box[0], size, self._plan.short_search)
        return self._floors.under(self._box[0]) > float(point[-1]) + self._gap * size / 2

    def add_floor_at(self, rates: Floats, size: float, seconds: float) -> None:
        if self._plan.has_integers and self._is_rate.all():
            self._floors.add(rates, size, seconds)
            self._lay_floor()

    def _lay_floor(self) -> None:
        least = np.array([self._floors.under(self._box[0]) / self._unit])
        self._lp.limit(np.array([self._lp.width - 1]), least, np.array([np.inf]))

    def _draw(self) -> None:
        low, high = self._box
        self._first, last = self._at(low), self._at(high)
        wide = high - low > 1e-7 * abs(high)
        slopes = np.where(wide, (last - self._first) / np.where(wide, high - low, 1.0), 0.0)
        self._first = np.where(wide, self._first, np.minimum(self._first, last))
        # A solver would drop so slight a slope; the function's lowest value then stands for it.
        slight = abs(slopes * self._units / self._unit) < 1e-8
        self._first = np.where(slight, np.minimum(self._first, last), self._first)
        slopes[slight] = 0.0
        cut, column = np.nonzero(slopes != self._slopes)
        self._slopes, entries = slopes, -slopes * self._units / self._unit
        self._lp.rewrite(self._rows[cut], self._shared[column], entries[cut, column])
        least = self._costs + (self._first - slopes * low).sum(axis=1)
        self._lp.at_least(self._rows, least / self._unit)

    def _size(self, point: Floats) -> float:
        """Of the objective, which is not let vanish where the plan just pays for the plant."""
        return max(abs(float(self._linear.cost @ point)), 0.05 * abs(point[-1]), 1e-9)

    def errors(self, point: Floats) -> Floats:
        """For each rate: how far its chord lies under its function, in the highest cut."""
        values = point[self._shared]
        heights = self._at(values)
        if not len(heights):
            return np.zeros(len(self.rates))
        costs = self._costs + heights.sum(axis=1)
        top, size = int(costs.argmax()), self._size(point)
        chords = self._first[top] + self._slopes[top] * (values - self._box[0])
        matters = costs[top] - point[-1] > self._gap * size / 2
        return np.asarray(matters * (heights[top] - chords)[self._is_rate] / size)

    def stakes(self, point: Floats) -> Floats:
        return self.errors(point) * self._size(point)

    def separate(self, point: Floats, final: bool) -> bool:
        """Solve the plan at the point, always if it is `final`. True if that gives a new cut."""
        self._waited += 1
        if not final and self._waited < self._patience:
            return False
        values, size = point[self._shared].clip(*self._root), self._size(point)
        if final:
            return self._cut_at(values, self._gap * size / 2)
        # A cut at the node's lowest rates is a floor for all of it, however wide their ranges are.
        corner = np.where(self._is_rate, self._box[0], values)
        added = self._cut_at(corner, _DEEP * size, point[-1]) or self._cut_at(values, _DEEP * size)
        self._waited, self._patience = 0, _OFTEN if added else min(2 * self._patience, _SELDOM)
        return added

    def _cut_at(self, values: Floats, depth: float, known: float = -math.inf) -> bool:
        """Only if it lies this much above what is known there."""
        known = max([known, *(self._costs + self._at(values).sum(axis=1))])
        tangent = self._plan.solve(values)
        return tangent is not None and tangent.cost > known + depth and self._add(tangent)
