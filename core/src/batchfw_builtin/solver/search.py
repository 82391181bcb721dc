"""The state of one solve: its incumbent, its bound, and the relaxation between them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from batchfw.host import SMALLEST_GAP, relative_gap
from batchfw.sdk import Monitor
from batchfw_builtin.solver.engine import solve_milp
from batchfw_builtin.solver.linear import Floats, Linear
from batchfw_builtin.solver.price_cuts import PriceCuts
from batchfw_builtin.solver.pricing import Priced, Pricer
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.request import Answer, Request
from batchfw_builtin.solver.tightening import propagated
from batchfw_builtin.solver.tree import Tree

GRACE = 3.0
"""Seconds past a stop in which the last design may still be priced."""
_FEW_OTHER_INTEGERS = 60
_CONTRADICTION = 1e-5
_AROUND = (0.01, 0.03, 0.08, 0.16)


class Search:
    """`domain` is the program with narrower bounds. It keeps all that may beat the incumbent."""

    def __init__(
        self, program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool]
    ) -> None:
        self.program, self.monitor, self.uses_speedup = program, monitor, uses_speedup
        self.gap = max(monitor.gap, SMALLEST_GAP)
        self.best: Priced | None = None
        self.care = 0
        self.forget_proofs()

    def forget_proofs(self) -> None:
        program, prices = self.program, None
        self.bound = -math.inf
        self.domain = program.linear if program.is_linear else propagated(program, program.linear)
        if len(program.bilinears) and self.care == 0 and self.uses_speedup("price-cuts"):
            prices = PriceCuts(program, self.domain, self.deadline)
        self.relaxation = Relaxation(program, prices)
        self.relaxation.incumbent = self.best.point if self.best else None

    @property
    def deadline(self) -> float:
        return time.monotonic() + max(self.monitor.remaining, 0.0)

    @property
    def seconds_to_search(self) -> float:
        """A little is kept back for pricing what the search finds."""
        kept = min(1.0, self.monitor.time_limit / 20)
        return 0.0 if self.monitor.should_stop else self.monitor.remaining - kept

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def cutoff(self) -> float:
        """Just above the incumbent: a search that then fails to find it shows itself wrong."""
        return self.best_cost + 2 * _CONTRADICTION * abs(self.best_cost) + 1e-6

    def contradicts(self, bound: float) -> bool:
        return bound > self.best_cost + _CONTRADICTION * abs(self.best_cost) + 5e-7

    @property
    def open_gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.best.cost, self.bound)

    @property
    def mostly_design(self) -> bool:
        """Whether few integers stand for positions, orders and the like."""
        others = self.program.linear.integer.sum() - len(self.program.design)
        return bool(others <= _FEW_OTHER_INTEGERS)

    @property
    def uses_tree(self) -> bool:
        suits = self.mostly_design and self.program.curves.convex.all()
        usable = self.monitor.solver == "highs" and self.care == 0 and not self.program.is_linear
        return bool(suits and usable and self.uses_speedup("design-tree"))

    def branch_and_bound(self, domain: Linear, request: Request) -> Answer:
        relaxation = self.relaxation
        if not self.uses_tree:
            return solve_milp(self.monitor.solver, relaxation.build(domain), request)

        def price(point: Floats) -> float:
            before = self.best
            self.price(point)
            if self.best and self.best is not before:
                relaxation.learn_prices(self.best.point, apart=0.003)
            return self.best_cost

        linear = relaxation.with_tangents(domain)
        return Tree(self.program, linear, relaxation.prices, request, price).search()

    def pricer(self, point: Floats) -> Pricer:
        left = 0.0 if self.monitor.interrupted else max(self.monitor.remaining, 0.0)
        deadline = time.monotonic() + left + GRACE
        return Pricer(self.program, point, deadline, lambda: self.monitor.should_stop)

    def price(self, point: Floats) -> bool:
        """Price a design and learn from it. True if the relaxation changed."""
        pricer, relaxation = self.pricer(point), self.relaxation
        priced = pricer.price(self.gap / 100, self.best_cost)
        if priced is None:
            return sum(relaxation.touch(visited) for visited in pricer.lp.visited[-8:]) > 0
        if self.best and priced.cost >= self.best.cost - 1e-10 * abs(self.best.cost):
            return relaxation.touch(priced.point, around=_AROUND[1::2])
        self.best = priced
        self.monitor.report(priced.cost, self.bound)
        relaxation.touch(priced.point, around=_AROUND)
        relaxation.incumbent = priced.point
        return True
