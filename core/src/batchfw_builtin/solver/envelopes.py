"""Rows under each product `amount * rate`, redrawn for the rate's range in a tree node."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from batchfw_builtin.solver.linear import Floats, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.pieces import WIDEST
from batchfw_builtin.solver.price_cuts import PriceCut, PriceCuts
from batchfw_builtin.solver.relations import Bilinears
from batchfw_builtin.solver.scaling import Scaling

_MOST_CUTS_A_RATE = 12


class Envelopes:
    """The LP is in the units of `scaling`; ranges and points are in the program's own."""

    def __init__(
        self,
        products: Bilinears,
        prices: PriceCuts | None,
        domain: Linear,
        lp: Lp,
        scaling: Scaling,
    ) -> None:
        self._products, self._prices, self._lp, self._units = products, prices, lp, scaling.units
        self.rates, self._group = np.unique(products.rate, return_inverse=True)
        self._corners = domain.lower[products.amount], domain.upper[products.amount]
        self._drawn = np.full((2, len(self.rates)), np.nan)
        self._cuts: list[list[tuple[PriceCut, int, float]]] = [[] for _ in self.rates]
        self._known_cuts = 0
        # Divided by the result's unit, so that the result's coefficient is 1.
        self._factor = products.factor / self._units[products.result]
        self._planes = [
            lp.add(
                Rows.at_least_zero(
                    [products.result, products.rate],
                    [np.ones(len(products)), -self._factor * corner * self._units[products.rate]],
                    lp.width,
                )
            )
            for corner in self._corners
        ]
        self._add_new_cuts()

    def learn_prices(self, point: Floats, apart: float) -> None:
        """Also takes in any cuts that others have found."""
        if self._prices and max(map(len, self._cuts)) < _MOST_CUTS_A_RATE:
            self._prices.add(point, apart)
        self._add_new_cuts()

    def _add_new_cuts(self) -> None:
        if self._prices is None:
            return
        for cut in self._prices.cuts[self._known_cuts :]:
            columns, weights = map(np.array, zip(*self._prices.left_side(cut), strict=True))
            weights = weights * self._units[columns]
            scale = 64 / abs(weights).max()
            row = sparse.csr_array(
                (weights * scale, columns, [0, len(columns)]), shape=(1, self._lp.width)
            )
            row.sum_duplicates()  # one product's result may be another's amount
            number = self._lp.add(Rows(row, np.array([-np.inf]), np.array([np.inf])))[0]
            group = int(np.searchsorted(self.rates, cut.rate))
            self._cuts[group].append((cut, int(number), scale))
            self._drawn[:, group] = np.nan
        self._known_cuts = len(self._prices.cuts)

    def redraw(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._drawn[0]) | (upper != self._drawn[1]))
        if not len(changed):
            return
        self._drawn[:] = lower, upper
        units = self._units[self.rates]
        self._lp.limit(self.rates, lower / units, upper / units)
        if self._prices:
            self._prices.evaluate({self.rates[g]: [lower[g], upper[g]] for g in changed})
        for group in changed.tolist():
            self._redraw_planes(group, lower[group], upper[group])
            self._redraw_chords(group, lower[group], upper[group])

    def _redraw_planes(self, group: int, low: float, high: float) -> None:
        terms = np.flatnonzero(self._group == group)
        amounts, factor = self._products.amount[terms], self._factor[terms]
        for planes, corner, edge in zip(self._planes, self._corners, (low, high), strict=True):
            if edge > WIDEST * low > 0:
                self._lp.release(planes[terms])
                continue
            slopes = -factor * edge * self._units[amounts]
            self._lp.rewrite(planes[terms], amounts, slopes, -factor * edge * corner[terms])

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
        columns = np.full(len(rows), rate)
        self._lp.rewrite(np.array(rows), columns, -slopes * self._units[rate], first - slopes * low)

    def errors(self, point: Floats) -> Floats:
        """For each rate, the share by which the point understates its products."""
        products, count = self._products, len(self.rates)
        true = products.value(point)
        missing = np.bincount(self._group, (true - point[products.result]).clip(0), count)
        return missing / np.maximum(np.bincount(self._group, true, count), 1e-9)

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
