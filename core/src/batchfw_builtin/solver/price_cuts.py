"""Cuts that put a price on time, so that a better rate earns no more than it truly can.

A product's rates (hours per kg, cost per kg) multiply the amounts of its plan, and the separate
envelopes of those terms are weak. Give each term a price and each column of the product's plan a
weight, and let least(rate) be the lowest weighted sum that the plan's own rows allow. It is a
minimum of functions linear in the rate, so it is concave and lies above its chords. Hence
`weighted sum >= chord(rate)` holds for every solution, whatever the prices and whatever other
rows a plugin adds. Prices from an LP's duals make it tight near that LP's rates.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.scaling import Scaling


@dataclass(eq=False)
class PriceCut:
    """The cut for one rate. `prices` go with its terms, and `weights` with its plan's columns."""

    rate: int
    plan: Ints
    weights: Floats
    terms: Ints
    prices: Floats
    least: dict[float, float] = field(default_factory=dict)


class PriceCuts:
    def __init__(self, program: Program, domain: Linear, deadline: float) -> None:
        self._program = program
        self.cuts: list[PriceCut] = []
        self._tried: list[Floats] = []
        self._rates = np.unique(program.bilinears.rate)
        self._owner, own_rows = _plans(program)
        self._own_rows, own = np.flatnonzero(own_rows), domain.rows.select(own_rows)
        self._own_matrix, self._scale = own.matrix, domain.cost_scale
        self._whole, self._planes = Lp(domain, deadline, 1e-7), np.zeros(0, dtype=int)
        self._columns = columns = np.flatnonzero(self._owner >= 0)
        plans = Linear(
            np.zeros(len(columns)),
            domain.lower[columns],
            domain.upper[columns],
            domain.integer[columns],
            Rows(own.matrix[:, columns], own.lower, own.upper),
        )
        scaling = Scaling(plans)
        self._plans, self._units = Lp(scaling.linear, deadline, 1e-8), np.ones(domain.width)
        self._units[columns] = scaling.units

    def add(self, point: Floats, apart: float = 1e-6) -> bool:
        """Add the cuts that are tight at this point's rates, unless there are some close by."""
        at = point[self._rates]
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
        prices = row_duals[self._planes].clip(0)
        # What each column costs within its plan, with its terms paid for at these rates.
        worth = column_duals + self._own_matrix.T @ row_duals[self._own_rows]
        owners, added = self._owner[products.amount], False
        for owner in np.unique(owners):
            plan, priced = np.flatnonzero(self._owner == owner), (owners == owner) & (prices > 0)
            own_rates = np.unique(products.rate[priced]).tolist()
            for rate in own_rates:  # shared out, so that a plan's cuts sum to its true worth
                terms = np.flatnonzero(priced & (products.rate == rate))
                weights = worth / len(own_rates)
                paid = prices[terms] * products.factor[terms] * rates[terms]
                np.subtract.at(weights, products.amount[terms], paid)
                weights[abs(weights) < 1e-12 * abs(weights[plan]).max()] = 0.0
                added |= self._keep(
                    PriceCut(rate, plan, weights[plan], terms, prices[terms]), apart
                )
        return added

    def _keep(self, cut: PriceCut, apart: float) -> bool:
        for other in self.cuts:
            if np.array_equal(other.terms, cut.terms) and all(
                np.allclose(a, b, rtol=0, atol=apart * abs(a).max())
                for a, b in ((cut.prices, other.prices), (cut.weights, other.weights))
            ):
                return False
        self.cuts.append(cut)
        return True

    def left_side(self, cut: PriceCut) -> list[tuple[int, float]]:
        columns = [*cut.plan.tolist(), *self._program.bilinears.result[cut.terms].tolist()]
        return [(c, w) for c, w in zip(columns, [*cut.weights, *cut.prices], strict=True) if w]

    def evaluate(self, wanted: dict[int, list[float]]) -> None:
        """Fill in each cut's `least`. Plans are independent, so one LP serves a cut of each."""
        products = self._program.bilinears
        queues: dict[int, list[tuple[PriceCut, float]]] = {}
        for cut in self.cuts:
            missing = [(cut, at) for at in wanted.get(cut.rate, ()) if at not in cut.least]
            queues.setdefault(int(cut.plan[0]), []).extend(missing)
        for turn in range(max(map(len, queues.values()), default=0)):
            now = [queue[turn] for queue in queues.values() if turn < len(queue)]
            cost = np.zeros(len(self._owner))
            for cut, at in now:
                cost[cut.plan] = cut.weights
                paid = cut.prices * products.factor[cut.terms] * at
                np.add.at(cost, products.amount[cut.terms], paid)
            # A cost below the LP's tolerance would be ignored, and the cut would then be false.
            cost *= self._units
            aim = np.zeros(len(cost))
            for cut, _ in now:
                aim[cut.plan] = cost[cut.plan] * (1e4 / (abs(cost[cut.plan]).max() or 1.0))
            self._plans.aim(aim[self._columns])
            if (plans := self._plans.solve()) is not None:
                cost[self._columns] *= plans
            for cut, at in now:
                parts = cost[cut.plan]
                cut.least[at] = (
                    -math.inf if plans is None else parts.sum() - 2e-9 * abs(parts).sum()
                )


def _plans(program: Program) -> tuple[Ints, Mask]:
    """The plan that each column is part of (or -1), and the rows that lie within a single plan.

    Plans grow outward from the amounts of the most shared rates, until they meet each other.
    """
    products, curves, rows = program.bilinears, program.curves, program.linear.rows
    row, column = rows.matrix.tocoo().coords
    outside = np.concatenate(
        [products.result, products.rate, curves.result, curves.argument, [program.one]]
    )
    open_row = np.bincount(row, np.isin(column, outside), len(rows)) == 0
    _, group, counts = np.unique(products.rate, return_inverse=True, return_counts=True)
    owner = np.full(program.linear.width, -1)
    for seeds in (counts[group] > 1, counts[group] == 1):
        fresh = seeds & (owner[products.amount] < 0)
        owner[products.amount[fresh]] = products.rate[fresh]
        while True:
            highest, lowest = np.full(len(rows), -1), np.full(len(rows), len(owner))
            np.maximum.at(highest, row, owner[column])
            np.minimum.at(lowest, row, np.where(owner[column] < 0, len(owner), owner[column]))
            single = open_row & (highest == lowest)
            spreads = single[row] & (owner[column] < 0)
            if not spreads.any():
                break
            owner[column[spreads]] = highest[row[spreads]]
    return owner, single
