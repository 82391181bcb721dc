"""McCormick envelopes under each product `amount * rate`, redrawn for a tree node's ranges."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from batchfw_builtin.solver.lagrangian import LagrangianCut, LagrangianCuts
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.pieces import WIDEST
from batchfw_builtin.solver.relations import Bilinears
from batchfw_builtin.solver.scaling import Scaling

_MOST_CUTS_A_RATE = 12
_APART = 0.03


class Envelopes:
    """The LP is in the units of `scaling`; ranges and points are in the program's own."""

    def __init__(
        self,
        products: Bilinears,
        lagrangian: LagrangianCuts | None,
        domain: Linear,
        lp: Lp,
        scaling: Scaling,
    ) -> None:
        self._products, self._lagrangian, self._lp, self._units = (
            products,
            lagrangian,
            lp,
            scaling.units,
        )
        self.rates, self._group = np.unique(products.rate, return_inverse=True)
        self._box = np.array([domain.lower, domain.upper])
        self._stale = np.ones(len(self.rates), dtype=bool)
        self._spans: dict[int, tuple[float, float]] = {}
        self._cuts: list[list[tuple[LagrangianCut, int, float]]] = [[] for _ in self.rates]
        self._known_cuts = 0
        # Divided by the result's unit, so that the result's coefficient is 1.
        self._factor = products.factor / self._units[products.result]
        results = Rows.at_least_zero([products.result], [np.ones(len(products))], lp.width)
        self._planes = [lp.add(results), lp.add(results)]
        self._slopes = np.zeros((2, 2, len(products)))
        self._add_new_cuts()

    def separate(self, point: Floats, final: bool) -> bool:
        """Add Lagrangian cuts, and any that others have found. They can wait for the next node."""
        if self._lagrangian and max(map(len, self._cuts)) < _MOST_CUTS_A_RATE:
            self._lagrangian.add(point, _APART)
        self._add_new_cuts()
        return False

    def add_floor(self, point: Floats) -> bool:
        return False

    def _add_new_cuts(self) -> None:
        if self._lagrangian is None:
            return
        for cut in self._lagrangian.cuts[self._known_cuts :]:
            columns, weights = map(np.array, zip(*self._lagrangian.left_side(cut), strict=True))
            weights = weights * self._units[columns]
            scale = 64 / abs(weights).max()
            row = sparse.csr_array(
                (weights * scale, columns, [0, len(columns)]), shape=(1, self._lp.width)
            )
            row.sum_duplicates()  # one product's result may be another's amount
            number = self._lp.add(Rows(row, np.array([-np.inf]), np.array([np.inf])))[0]
            group = int(np.searchsorted(self.rates, cut.rate))
            self._cuts[group].append((cut, int(number), scale))
            self._stale[group] = True
            self._spans.pop(cut.rate, None)
        self._known_cuts = len(self._lagrangian.cuts)

    def redraw(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """For new limits of some columns, which include every rate."""
        if not len(self.rates):
            return
        before, self._box = self._box, self._box.copy()
        self._box[:, columns] = lower, upper
        moved = (self._box != before).any(axis=0)
        moved[self.rates[self._stale]] = True
        self._stale[:] = False
        rates = self.rates[moved[self.rates]]
        self._lp.limit(rates, *(self._box[:, rates] / self._units[rates]))
        products = self._products
        self._redraw_planes(np.flatnonzero(moved[products.rate] | moved[products.amount]))
        if self._lagrangian:
            spans = {int(rate): _rounded_out(*self._box[:, rate]) for rate in rates}
            spans = {rate: span for rate, span in spans.items() if span != self._spans.get(rate)}
            self._spans |= spans
            self._lagrangian.evaluate(spans)
            for rate, span in spans.items():
                self._redraw_chords(int(np.searchsorted(self.rates, rate)), *span)

    def _redraw_planes(self, terms: Ints) -> None:
        amounts, rates = self._products.amount[terms], self._products.rate[terms]
        factor, (low, high) = self._factor[terms], self._box[:, rates]
        for planes, side in zip(self._planes, (0, 1), strict=True):
            rows, edge, corner = planes[terms], self._box[side, rates], self._box[side, amounts]
            at_least = -factor * edge * corner
            if side:
                useless = (high > WIDEST * low) & (low > 0)
                edge, at_least = np.where(useless, 0.0, edge), np.where(useless, -np.inf, at_least)
            for n, (others, at) in enumerate(((amounts, edge), (rates, corner))):
                slopes = -factor * at * self._units[others]
                new = slopes != self._slopes[side, n, terms]
                self._slopes[side, n, terms] = slopes
                self._lp.rewrite(rows[new], others[new], slopes[new])
            self._lp.at_least(rows, at_least)

    def _redraw_chords(self, group: int, low: float, high: float) -> None:
        if not self._cuts[group]:
            return
        cuts, rows, scales = zip(*self._cuts[group], strict=True)
        first, last = (np.array([cut.least[at] for cut in cuts]) * scales for at in (low, high))
        with np.errstate(invalid="ignore"):
            slopes = (last - first) / max(high - low, 1e-300)
        # The least sum never falls as the rate grows, so a level line is always safe.
        slopes = np.where(np.isfinite(slopes) & (high - low > 1e-7 * high), slopes, 0.0).clip(0)
        rate = self.rates[group]
        self._lp.rewrite(np.array(rows), np.full(len(rows), rate), -slopes * self._units[rate])
        self._lp.at_least(np.array(rows), first - slopes * low)

    def errors(self, point: Floats) -> Floats:
        """For each rate, the share by which the point understates its products."""
        products, count = self._products, len(self.rates)
        true = products.value(point)
        missing = np.bincount(self._group, (true - point[products.result]).clip(0), count)
        return missing / np.maximum(np.bincount(self._group, true, count), 1e-9)

    def stakes(self, point: Floats) -> Floats:
        """For each rate, what its understated products would cost at the LP's duals."""
        products, duals = self._products, self._lp.duals()[0]
        missing = (products.value(point) - point[products.result]).clip(0)
        worth = sum(duals[rows].clip(0) for rows in self._planes) / self._units[products.result]
        return np.bincount(self._group, worth * missing, len(self.rates)) / self._lp.cost_scale

    @staticmethod
    def cut_point(low: float, value: float, high: float) -> float:
        """A round number (in logarithms) near the value, so that nodes share their work."""
        if low <= 0:
            return 0.75 * value
        near, width = math.log(value / low), math.log(high / low)
        # Just below the value is best, but at the foot of a long range that would only creep.
        reach = near if width < 1000 * near else math.sqrt(near * width)
        start, end = (math.log(low) + share * reach for share in (0.55, 0.9))
        step = 2.0 ** math.ceil(math.log2(end - start) + 1)
        while (at := math.floor(end / step) * step) < start:
            step /= 2
        return math.exp(at)


def _rounded_out(low: float, high: float) -> tuple[float, float]:
    """A slightly wider range with round ends (in logarithms), so that nodes share their work."""
    if not 0 < low < high:
        return float(low), float(high)
    step = 2.0 ** math.floor(math.log2(max(math.log(high / low) / 4, 1e-6)))
    ends = math.floor(math.log(low) / step + 1e-9), math.ceil(math.log(high) / step - 1e-9)
    return math.exp(ends[0] * step), math.exp(ends[1] * step)
