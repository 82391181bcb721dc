"""Cuts that put a price on time, so that a faster rate earns no more than it truly can.

Many products `result >= amount * rate` share one rate: a product's hours per kg, in every period.
Their separate envelopes are weak. Give each result a price and each column of that product's own
plan a weight, and let least(rate) be the lowest weighted sum that the plan's own rows allow. It is
a minimum of functions linear in the rate, so it is concave and lies above its chords. Hence
`weighted sum >= chord(rate)` holds for every solution, whatever the prices and whatever other
rows a plugin adds. Prices from an LP's duals make it tight near that LP's rates.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from batchfw._solve.linear import Floats, Ints, Linear
from batchfw._solve.lp import Lp
from batchfw._solve.program import Program


@dataclass(eq=False)
class PriceCut:
    """One set of prices. It gives a row for each shared rate."""

    weights: Floats
    prices: Floats
    least: dict[tuple[int, float], float] = field(default_factory=dict)


class PriceCuts:
    def __init__(self, program: Program, domain: Linear, deadline: float) -> None:
        self._program, products = program, program.bilinears
        rates, counts = np.unique(products.rate, return_counts=True)
        self.rates: list[int] = rates[counts > 1].tolist()
        self.cuts: list[PriceCut] = []
        self._tried: list[Floats] = []
        if not self.rates:
            return
        self._owner, own_rows = _plans(program, self.rates)
        self._shared = self._owner[products.amount] == products.rate
        self._own_rows = np.flatnonzero(own_rows)
        self._whole, self._planes = Lp(domain, deadline, 1e-7), np.zeros(0, dtype=int)
        self._columns = np.flatnonzero(self._owner >= 0)
        own = domain.rows.select(own_rows)
        self._own_matrix = own.matrix
        plans = Linear(
            np.zeros(len(self._columns)),
            domain.lower[self._columns],
            domain.upper[self._columns],
            domain.integer[self._columns],
            type(own)(own.matrix[:, self._columns], own.lower, own.upper),
        )
        self._plans, self._scale = Lp(plans, deadline, 1e-8), domain.cost_scale

    def add(self, point: Floats, apart: float = 1e-6) -> bool:
        """Add the cut that is tight at this point's rates, unless there is one close by."""
        if not self.rates:
            return False
        at = point[self.rates]
        if any(np.allclose(at, other, rtol=apart, atol=0) for other in self._tried):
            return False
        self._tried.append(at)
        products, lp = self._program.bilinears, self._whole
        rates = point[products.rate]
        lp.release(self._planes)
        self._planes = lp.add(
            products.plane(np.zeros(len(products)), rates, self._program.one, lp.width)
        )
        if lp.solve() is None:
            return False
        row_duals, column_duals = (duals / self._scale for duals in lp.duals())
        prices = np.where(self._shared, row_duals[self._planes].clip(0), 0.0)
        weights = column_duals + self._own_matrix.T @ row_duals[self._own_rows]
        np.subtract.at(weights, products.amount, prices * products.factor * rates)
        weights[(self._owner < 0) | (abs(weights) < 1e-12)] = 0.0
        if any(np.allclose(prices, cut.prices, rtol=apart, atol=0) for cut in self.cuts):
            return False
        self.cuts.append(PriceCut(weights, prices))
        return True

    def left_side(self, cut: PriceCut, rate: int) -> list[tuple[int, float]]:
        products = self._program.bilinears
        plan = np.flatnonzero((self._owner == rate) & (cut.weights != 0))
        priced = (products.rate == rate) & (cut.prices > 0)
        columns = [*plan.tolist(), *products.result[priced].tolist()]
        return list(zip(columns, [*cut.weights[plan], *cut.prices[priced]], strict=True))

    def evaluate(self, cut: PriceCut, wanted: dict[int, list[float]]) -> None:
        """Fill in `cut.least`. The plans are independent, so one LP serves every rate at once."""
        products = self._program.bilinears
        missing = {r: [a for a in wanted[r] if (r, a) not in cut.least] for r in self.rates}
        for turn in range(max(map(len, missing.values()))):
            now = {rate: values[turn] for rate, values in missing.items() if turn < len(values)}
            rates = np.zeros(len(cut.weights))
            rates[list(now)] = list(now.values())
            cost = np.where(np.isin(self._owner, list(now)), cut.weights, 0.0)
            np.add.at(cost, products.amount, cut.prices * products.factor * rates[products.rate])
            cost = cost[self._columns]
            self._plans.aim(cost * self._scale)
            plan = self._plans.solve()
            for rate, at in now.items():
                if plan is None:
                    cut.least[rate, at] = -math.inf
                else:
                    parts = (cost * plan)[self._owner[self._columns] == rate]
                    cut.least[rate, at] = parts.sum() - 2e-9 * abs(parts).sum()


def _plans(program: Program, rates: list[int]) -> tuple[Ints, np.ndarray]:
    """The rate whose plan each column is part of (or -1), and the rows within a single plan."""
    products, curves, rows = program.bilinears, program.curves, program.linear.rows
    row, column = rows.matrix.tocoo().coords
    outside = np.concatenate(
        [products.result, products.rate, curves.result, curves.argument, [program.one]]
    )
    open_row = np.bincount(row, np.isin(column, outside), len(rows)) == 0
    owner = np.full(program.linear.width, -1)
    shared = np.isin(products.rate, rates)
    owner[products.amount[shared]] = products.rate[shared]
    while True:
        highest, lowest = np.full(len(rows), -1), np.full(len(rows), len(owner))
        np.maximum.at(highest, row, owner[column])
        np.minimum.at(lowest, row, np.where(owner[column] < 0, len(owner), owner[column]))
        single = open_row & (highest == lowest)
        spreads = single[row] & (owner[column] < 0)
        if not spreads.any():
            return owner, single
        owner[column[spreads]] = highest[row[spreads]]
