"""Lagrangian cuts: a better rate earns no more than a product's own plan allows.

A product's rates (hours per kg, cost per kg) multiply the amounts of its plan, and the McCormick
envelopes of those terms are weak. Dualise the rows that link the plans, and let least(rate) be the
lowest weighted sum that one plan's own rows allow. It is a minimum of functions linear in the rate,
so it is concave and lies above its chords. Hence `weighted sum >= chord(rate)` holds for every
solution, whatever the multipliers and whatever other rows a plugin adds. An LP's duals make it
tight near that LP's rates.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.scaling import Scaling


@dataclass(eq=False)
class LagrangianCut:
    """For one rate. `multipliers` go with its terms, and `weights` with its plan's columns."""

    rate: int
    plan: Ints
    weights: Floats
    terms: Ints
    multipliers: Floats
    least: dict[float, float] = field(default_factory=dict)


class Plans:
    """Each product's own columns and rows."""

    def __init__(self, program: Program, domain: Linear, monitor: Monitor) -> None:
        self._products = program.bilinears
        self._owner, own_rows = _owners(program, domain.rows)
        self._own_rows, own = np.flatnonzero(own_rows), domain.rows.select(own_rows)
        self._own_matrix = own.matrix
        self._columns = columns = np.flatnonzero(self._owner >= 0)
        plans = Linear(
            np.zeros(len(columns)),
            domain.lower[columns],
            domain.upper[columns],
            domain.integer[columns],
            Rows(own.matrix[:, columns], own.lower, own.upper),
        )
        scaling = Scaling(plans)
        self._lp, self._units = Lp(scaling.linear, monitor, 1e-8), np.ones(domain.width)
        self._lp.expect_new_aims()
        self._units[columns] = scaling.units

    def dualise(
        self, rates: Floats, multipliers: Floats, row_duals: Floats, column_duals: Floats
    ) -> list[LagrangianCut]:
        """The cuts of an LP in which each term has a row at its rate, with these multipliers."""
        products, cuts = self._products, []
        # What each column costs within its plan, with its terms paid for at these rates.
        worth = column_duals + self._own_matrix.T @ row_duals[self._own_rows]
        owners = self._owner[products.amount]
        for owner in np.unique(owners):
            plan, paid = np.flatnonzero(self._owner == owner), (owners == owner) & (multipliers > 0)
            own_rates = np.unique(products.rate[paid]).tolist()
            for rate in own_rates:  # shared out, so that a plan's cuts sum to its true worth
                terms = np.flatnonzero(paid & (products.rate == rate))
                weights = worth / len(own_rates)
                charges = multipliers[terms] * products.factor[terms] * rates[terms]
                np.subtract.at(weights, products.amount[terms], charges)
                weights[abs(weights) < 1e-12 * abs(weights[plan]).max()] = 0.0
                cuts.append(LagrangianCut(rate, plan, weights[plan], terms, multipliers[terms]))
        return cuts

    def cost(self, cut: LagrangianCut, at: float) -> Floats:
        """Of each column of the cut's plan, at this rate."""
        products, cost = self._products, cut.weights.copy()
        places = np.searchsorted(cut.plan, products.amount[cut.terms])
        np.add.at(cost, places, cut.multipliers * products.factor[cut.terms] * at)
        return cost

    def evaluate(self, wanted: Iterable[tuple[LagrangianCut, float]]) -> None:
        """Fill in each cut's `least`. Plans are independent, so one LP serves a cut of each."""
        queues: dict[int, list[tuple[LagrangianCut, float]]] = {}
        for cut, at in wanted:
            if at not in cut.least:
                queues.setdefault(int(cut.plan[0]), []).append((cut, at))
        aim, plans = np.zeros(len(self._owner)), np.zeros(len(self._owner))
        for turn in range(max(map(len, queues.values()), default=0)):
            now = [queue[turn] for queue in queues.values() if turn < len(queue)]
            costs = [self.cost(cut, at) * self._units[cut.plan] for cut, at in now]
            for (cut, _), cost in zip(now, costs, strict=True):
                # A cost below the LP's tolerance would be ignored, and the cut would then be false.
                aim[cut.plan] = cost * (1e4 / (abs(cost).max() or 1.0))
            self._lp.aim(aim[self._columns])
            if (solved := self._lp.solve()) is not None:
                plans[self._columns] = solved
            for (cut, at), cost in zip(now, costs, strict=True):
                parts = cost * plans[cut.plan]
                eased = parts.sum() - 2e-9 * abs(parts).sum()
                cut.least[at] = -math.inf if solved is None else eased


class LagrangianCuts:
    """The cuts as rows of the whole program's relaxation."""

    def __init__(self, program: Program, domain: Linear, monitor: Monitor) -> None:
        self._program, self._plans = program, Plans(program, domain, monitor)
        self.cuts: list[LagrangianCut] = []
        self._tried: list[Floats] = []
        self._rates, self._scale = np.unique(program.bilinears.rate), domain.cost_scale
        self._whole, self._planes = Lp(domain, monitor, 1e-7), np.zeros(0, dtype=int)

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
        rows, columns = (duals / self._scale for duals in lp.duals())
        cuts = self._plans.dualise(rates, rows[self._planes].clip(0), rows, columns)
        return sum(self._keep(cut, apart) for cut in cuts) > 0

    def _keep(self, cut: LagrangianCut, apart: float) -> bool:
        for other in self.cuts:
            if np.array_equal(other.terms, cut.terms) and all(
                np.allclose(a, b, rtol=0, atol=apart * abs(a).max())
                for a, b in ((cut.multipliers, other.multipliers), (cut.weights, other.weights))
            ):
                return False
        self.cuts.append(cut)
        return True

    def left_side(self, cut: LagrangianCut) -> list[tuple[int, float]]:
        columns = [*cut.plan.tolist(), *self._program.bilinears.result[cut.terms].tolist()]
        return [(c, w) for c, w in zip(columns, [*cut.weights, *cut.multipliers], strict=True) if w]

    def evaluate(self, wanted: Mapping[int, Sequence[float]]) -> None:
        """At these values of each rate."""
        self._plans.evaluate((cut, at) for cut in self.cuts for at in wanted.get(cut.rate, ()))


def _owners(program: Program, rows: Rows) -> tuple[Ints, Mask]:
    """The plan that each column is part of (or -1), and the rows that lie within a single plan.

    Plans grow outward from the amounts of the most shared rates, until they meet each other. The
    amounts of one product are in one plan.
    """
    products, curves, width = program.bilinears, program.curves, program.linear.width
    row, column = rows.matrix.tocoo().coords
    outside = np.concatenate(
        [products.result, products.rate, curves.result, curves.argument, [program.one]]
    )
    open_row = np.bincount(row, np.isin(column, outside), len(rows)) == 0
    _, group, counts = np.unique(products.rate, return_inverse=True, return_counts=True)
    product = program.products[products.amount]
    seed = np.where(product >= 0, width + product, products.rate)
    owner, beyond = np.full(rows.matrix.shape[1], -1), 2 * width
    for seeds in (counts[group] > 1, counts[group] == 1):
        fresh = seeds & (owner[products.amount] < 0)
        owner[products.amount[fresh]] = seed[fresh]
        while True:
            highest, lowest = np.full(len(rows), -1), np.full(len(rows), beyond)
            np.maximum.at(highest, row, owner[column])
            np.minimum.at(lowest, row, np.where(owner[column] < 0, beyond, owner[column]))
            single = open_row & (highest == lowest)
            spreads = single[row] & (owner[column] < 0)
            if not spreads.any():
                break
            owner[column[spreads]] = highest[row[spreads]]
    return owner, single
