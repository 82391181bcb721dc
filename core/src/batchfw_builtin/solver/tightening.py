"""Optimisation-based bound tightening: ranges that hold all that may beat the incumbent."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batchfw.host import Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.propagation import propagate
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.scaling import Scaling

TIME_SHARE = 1 / 3
_MARGIN = 1e-5
_FEW_PRODUCTS = 40
_LOOSE = 1e3


def shaping_columns(program: Program) -> Ints:
    """The columns whose bounds shape the relaxation."""
    products = program.bilinears
    parts = program.curves.argument, products.result, products.amount, products.rate
    return np.unique(np.concatenate(parts))


def propagated(program: Program, domain: Linear, *extra: Rows, also: Ints | None = None) -> Linear:
    """Only bounds that help are kept: the others would just make the LPs degenerate."""
    tight = propagate(program, domain, *extra)
    if tight is None:
        return domain  # the solver is left to prove that nothing is here
    # A bound that stood for "no limit" would spoil the scaling.
    keep = (
        domain.integer
        | (tight.lower == tight.upper)
        | (np.isfinite(domain.upper) & (domain.upper > _LOOSE * abs(tight.upper)))
    )
    keep[shaping_columns(program)] = True
    keep[[] if also is None else also] = True
    return replace(
        domain,
        lower=np.where(keep, tight.lower, domain.lower),
        upper=np.where(keep, tight.upper, domain.upper),
    )


def tightened(
    program: Program,
    relaxation: Relaxation,
    domain: Linear,
    cutoff: float,
    monitor: Monitor,
    *,
    thorough: bool,
    rounds: int,
) -> Linear:
    """Each narrower range tightens the relaxation, which narrows the ranges again."""
    curves, products = program.curves, program.bilinears
    columns = np.union1d(products.rate, curves.argument[~curves.convex])
    rates, counts = np.unique(products.rate, return_counts=True)
    columns = np.union1d(columns, products.amount[np.isin(products.rate, rates[counts == 1])])
    if thorough:
        more = shaping_columns(program) if len(products) <= _FEW_PRODUCTS else curves.argument
        columns = np.union1d(columns, np.union1d(more, program.design)).astype(int)
    monitor = Part(monitor, monitor.gap, TIME_SHARE * monitor.remaining)
    for _ in range(rounds):
        widths = (domain.upper - domain.lower)[columns]
        columns, widths = columns[widths > 0], widths[widths > 0]
        if not len(columns):
            break
        tightening = BoundTightening(domain, relaxation.build(domain), cutoff, monitor)
        if tightening.optimum is None:
            break
        relaxation.add_lagrangian_cuts(tightening.optimum, apart=0.02)
        tightening.narrow(columns)
        domain = propagated(program, tightening.domain, domain.cost_at_most(cutoff))
        if np.mean((domain.upper - domain.lower)[columns] / widths) > 0.85:
            break
    return domain


class BoundTightening:
    """Minimises and maximises columns over the relaxation's LP, with its cost held to `cutoff`."""

    def __init__(
        self,
        domain: Linear,
        relaxed: Linear,
        cutoff: float,
        monitor: Monitor,
    ) -> None:
        self._domain, self._monitor = domain, monitor
        scaling = Scaling(relaxed.with_rows(relaxed.cost_at_most(cutoff)))
        self._linear, self._units = scaling.linear, scaling.units
        self._lower, self._upper = self._linear.lower.copy(), self._linear.upper.copy()
        self._lp = Lp(self._linear, monitor, 1e-7)
        optimum = self._lp.solve()
        self.optimum = None if optimum is None else optimum * self._units
        self._lp.expect_new_aims()
        self._reached = {sign: np.zeros(relaxed.width, dtype=bool) for sign in (1, -1)}

    @property
    def domain(self) -> Linear:
        lower, upper = ((b * self._units)[: self._domain.width] for b in (self._lower, self._upper))
        return replace(self._domain, lower=lower, upper=upper)

    def narrow(self, columns: Ints) -> None:
        for sign in (1, -1):
            for column in columns.tolist():
                if self._monitor.should_stop:
                    return
                if not self._reached[sign][column] and self._lower[column] < self._upper[column]:
                    self._limit(column, sign, self._extreme(column, sign))

    def _limit(self, column: int, sign: int, least: float) -> None:
        least -= _MARGIN * max(abs(least), 1e-2)
        if self._linear.integer[column]:
            least = np.ceil(least - 1e-4)
        low, high = self._lower[column], self._upper[column]
        if sign > 0:
            self._lower[column] = min(max(low, least), high)
        else:
            self._upper[column] = max(min(high, -least), low)
        at = np.array([column])
        self._lp.limit(at, self._lower[at], self._upper[at])

    def _extreme(self, column: int, sign: int) -> float:
        """A lower bound on sign * column, worked out from the duals so that it is safe."""
        aim = np.zeros(self._linear.width)
        aim[column] = sign
        self._lp.aim(aim)
        if (point := self._lp.solve()) is None:
            return -np.inf
        close = 1e-3 * (self._upper - self._lower).clip(max=1e3)
        self._reached[1] |= point <= self._lower + close
        self._reached[-1] |= point >= self._upper - close
        return self._lp.dual_bound()
