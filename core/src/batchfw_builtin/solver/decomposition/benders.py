"""Generalised Benders cuts: what the plan costs, as a function of the design's rates.

The plan's LP at given rates has duals, and with them the cost at any other rates is at least a sum
of one concave function of each (see `lagrangian.py`). A node of the tree takes their chords.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.lagrangian import LagrangianCut, Plans
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.scaling import Scaling

_PENALTY = 30.0
"""Times the dearest column of the plan, for each scaled unit by which a design falls short."""
_PERTURBATION = 1e-5
_DEEP = 0.004
_OFTEN, _SELDOM = 10, 80
"""Nodes between two looks at the plan: after one that gave a cut, and at the most."""
_STEPS = np.array([0.0, 0.6, 0.85, 1.0, 1.15, 1.5, 2.5, 6.0, math.inf])
"""Multiples of a rate at which its function is worked out. Chords between them lie under it."""


@dataclass(frozen=True)
class Tangent:
    """The plan's cost at the shared columns `at`, and its slopes there."""

    at: Floats
    cost: float
    slopes: Floats
    cuts: list[LagrangianCut]
    point: Floats


class PlanLp:
    """The plan at given rates. It may run over at a penalty, so that every design has duals."""

    def __init__(self, master: Master, monitor: Monitor) -> None:
        assert master.plan is not None
        program, self._shared = master.plan, master.shared[1]
        linear, products = program.linear, program.bilinears
        self._products, self._height = products, len(linear.rows)
        self.plans = Plans(program, _without_rows_of(linear, self._shared), monitor)
        # Rows are scaled by their coefficients at the lowest rates, and each then keeps its unit.
        planes = products.plane(
            np.zeros(len(products)), linear.lower[products.rate], program.one, linear.width
        )
        scaling = Scaling(linear.with_rows(planes))
        self._units, self._row_units, scaled = scaling.units, scaling.row_units, scaling.linear
        self._planes = self._height + np.arange(len(products))
        linking = np.flatnonzero(linear.rows.touch(program.mask(self._shared)))
        self._lp = Lp(
            _elastic(scaled, np.concatenate([self._planes, linking, linking])), monitor, 1e-7
        )
        self._scale = self._lp.cost_scale
        # Of all the duals of a term whose amount is 0, this picks the least, for the strongest cut.
        self._lp.at_least(self._planes, np.full(len(products), -_PERTURBATION))

    def solve(self, at: Floats) -> Tangent | None:
        products, lp, units = self._products, self._lp, self._units
        rates = at[np.searchsorted(self._shared, products.rate)]
        slopes = -products.factor * rates * units[products.amount] / self._row_units[self._planes]
        lp.rewrite(self._planes, products.amount, slopes)
        lp.limit(self._shared, at / units[self._shared], at / units[self._shared])
        if (point := lp.solve()) is None:
            return None
        rows, columns = lp.duals()
        rows = rows / self._row_units / self._scale
        columns, point = columns[: len(units)] / units / self._scale, point[: len(units)] * units
        multipliers = rows[self._planes].clip(0)
        cuts = self.plans.dualise(rates, multipliers, rows, columns)
        return Tangent(at, lp.dual_bound() / self._scale, columns[self._shared], cuts, point)

    def gradient(self, tangent: Tangent) -> Floats:
        """With what each rate does to its terms."""
        products, slopes = self._products, tangent.slopes.copy()
        for cut in tangent.cuts:
            amounts = products.factor[cut.terms] * tangent.point[products.amount[cut.terms]]
            slopes[np.searchsorted(self._shared, cut.rate)] += cut.multipliers @ amounts
        return slopes

    def functions(self, tangent: Tangent, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """For each shared column: some of its values, and the least that each adds to the cost."""
        with np.errstate(invalid="ignore"):
            places = np.nan_to_num(np.outer(tangent.at, _STEPS), nan=math.inf, posinf=math.inf)
        places[:, 0], places[:, -1] = low, high
        places = np.sort(places.clip(low[:, None], high[:, None]))
        heights = tangent.slopes[:, None] * (places - tangent.at[:, None])
        numbers = [int(np.searchsorted(self._shared, cut.rate)) for cut in tangent.cuts]
        here = []
        for cut, number in zip(tangent.cuts, numbers, strict=True):
            at = float(tangent.at[number])
            cut.least[at] = float(self.plans.cost(cut, at) @ tangent.point[cut.plan])
            here.append(cut.least[at])
        self.plans.evaluate(
            (cut, at)
            for cut, number in zip(tangent.cuts, numbers, strict=True)
            for at in dict.fromkeys(places[number].tolist())
        )
        for cut, number, base in zip(tangent.cuts, numbers, here, strict=True):
            heights[number] += [cut.least[at] - base for at in places[number].tolist()]
        return places, heights


class Benders:
    """The cuts of one tree. The last column of `linear` is the plan's cost."""

    def __init__(
        self,
        plan: PlanLp,
        master: Master,
        seeds: list[Tangent],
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
        shape = (0, len(self._shared), len(_STEPS))
        self._places, self._heights = np.zeros(shape), np.zeros(shape)
        self._costs, self._rows = np.zeros(0), np.zeros(0, dtype=int)
        self._slopes, self._first = np.zeros((2, *shape[:2]))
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
        after = (places <= values[:, None]).sum(axis=2, keepdims=True).clip(1, len(_STEPS) - 1)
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


def _without_rows_of(linear: Linear, columns: Ints) -> Linear:
    """Those rows keep their numbers, but limit nothing and so belong to no product's plan."""
    marked = np.isin(np.arange(linear.width), columns)
    kept = sparse.diags_array((~linear.rows.touch(marked)).astype(float))
    matrix = sparse.csr_array(kept @ linear.rows.matrix)
    matrix.eliminate_zeros()
    return replace(linear, rows=replace(linear.rows, matrix=matrix))


def _elastic(linear: Linear, rows: Ints) -> Linear:
    """With a column that eases each of these rows: upward, and downward at its second mention."""
    count, again = len(rows), np.ones(len(rows), dtype=bool)
    again[np.unique(rows, return_index=True)[1]] = False
    entries = np.where(again, -1.0, 1.0), (rows, np.arange(count))
    matrix = sparse.hstack(
        [linear.rows.matrix, sparse.coo_array(entries, (len(linear.rows), count))]
    )
    penalty = _PENALTY * max(float(abs(linear.cost).max()), 1.0 / linear.cost_scale)
    return Linear(
        np.append(linear.cost, np.full(count, penalty)),
        np.append(linear.lower, np.zeros(count)),
        np.append(linear.upper, np.full(count, np.inf)),
        np.zeros(linear.width + count, dtype=bool),
        replace(linear.rows, matrix=sparse.csr_array(matrix)),
    )
