"""Solve a relaxation, price its design exactly, refine, until the bound meets the best price."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from batchfw._errors import InputError
from batchfw._result.verification import SMALLEST_GAP, relative_gap
from batchfw._solve.engine import Answer, Request, solve_milp
from batchfw._solve.linear import Floats, Linear
from batchfw._solve.monitor import Monitor
from batchfw._solve.pricing import Priced, Pricer
from batchfw._solve.program import Program
from batchfw._solve.propagation import propagate
from batchfw._solve.relaxation import Relaxation

GRACE = 3.0
"""Seconds past a stop in which the last design may still be priced."""


@dataclass(frozen=True)
class Outcome:
    """A `bound` of infinity proves that there is no solution."""

    best: Priced | None
    bound: float
    method: str = "branch and bound, with exact pricing of each design"
    notes: tuple[str, ...] = ()


def optimise(
    program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool] = lambda _: True
) -> Outcome:
    """Solve a program that has no general formulas."""
    return _Loop(program, monitor, uses_speedup).run()


class _Loop:
    def __init__(
        self, program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool]
    ) -> None:
        self.program, self.monitor, self.uses_speedup = program, monitor, uses_speedup
        self.gap = max(monitor.gap, SMALLEST_GAP)
        self.relaxation = Relaxation(program)
        self.best: Priced | None = None
        self.bound = -math.inf
        self.care = 0

    @property
    def deadline(self) -> float:
        left = 0.0 if self.monitor.interrupted else max(self.monitor.remaining, 0.0)
        return time.monotonic() + left + GRACE

    @property
    def open_gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.best.cost, self.bound)

    def run(self) -> Outcome:
        domain = self.program.linear
        if not self.program.is_linear:
            domain = self.narrowed(domain)
        while self.open_gap > self.gap and self.bound < math.inf and not self.monitor.should_stop:
            if not self.round(domain):
                if self.care == 2:
                    break
                self.care += 1
        if self.best is not None:
            self.best = Pricer(self.program, self.best.point, self.deadline).tidy(self.best)
            self.bound = min(self.bound, self.best.cost)
        return Outcome(self.best, self.bound)

    def narrowed(self, linear: Linear) -> Linear:
        tight = propagate(self.program, linear)
        if tight is None:
            return linear  # the solver is left to prove it infeasible
        curves, products = self.program.curves, self.program.bilinears
        shaping = np.zeros(linear.width, dtype=bool)
        for columns in (curves.argument, products.result, products.amount, products.rate):
            shaping[columns] = True
        return replace(
            linear,
            lower=np.where(shaping, tight.lower, linear.lower),
            upper=np.where(shaping, tight.upper, linear.upper),
        )

    def round(self, domain: Linear) -> bool:
        """One relaxation and its pricing. False if the next would only repeat it."""
        loose = not self.program.is_linear and self.open_gap > 0.05
        gap = max(self.gap / 2, 0.005 if loose and self.best is None else 0.0)
        answer = self.solve_relaxation(domain, gap)
        if answer.status == "unbounded":
            raise InputError("the profit has no limit; cap the demand, the supply or the sizes")
        before, changed = (self.best, gap <= self.gap), False
        for number, point in enumerate(answer.points[:3]):
            if number and ((self.best and self.monitor.should_stop) or self.program.is_linear):
                break
            changed |= self.relaxation.refine(point, self.gap / 100)
            changed |= self.price(point)
        if self.best and answer.bound > self.best.cost + 1e-5 * abs(self.best.cost) + 1e-7:
            self.bound = -math.inf  # a solution below the bound: the solver is wrong
            return False
        self.bound = max(self.bound, answer.bound)
        if self.best:
            self.bound = min(self.bound, self.best.cost)
        self.monitor.report(self.best.cost if self.best else None, self.bound)
        return changed or before != (self.best, True) or self.open_gap <= self.gap

    def solve_relaxation(self, domain: Linear, gap: float) -> Answer:
        best = self.best.cost if self.best else math.inf

        def on_progress(objective: float, bound: float) -> bool:
            bound = max(bound, self.bound)
            self.monitor.report(min(best, objective) if self.program.is_linear else best, bound)
            return self.monitor.should_stop

        request = Request(
            gap,
            self.monitor.remaining - min(1.0, self.monitor.time_limit / 20),
            on_progress,
            cutoff=best,
            care=self.care,
        )
        return solve_milp(self.monitor.solver, self.relaxation.build(domain), request)

    def price(self, point: Floats) -> bool:
        pricer = Pricer(self.program, point, self.deadline)
        priced, changed = pricer.price(), False
        if priced is None:
            for visited in pricer.lp.visited[-8:]:
                changed |= self.relaxation.touch(visited)
            return changed
        changed = self.relaxation.touch(priced.point, around=(0.01, 0.03, 0.08, 0.16))
        if self.best is None or priced.cost < self.best.cost - 1e-10 * abs(self.best.cost):
            self.best = priced
            changed |= self.relaxation.split(priced.point)
        return changed
