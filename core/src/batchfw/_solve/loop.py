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
from batchfw._solve.lp import Lp
from batchfw._solve.monitor import Monitor, Part
from batchfw._solve.price_cuts import PriceCuts
from batchfw._solve.pricing import Priced, Pricer
from batchfw._solve.program import Program
from batchfw._solve.relaxation import Relaxation
from batchfw._solve.tightening import propagated, tightened
from batchfw._solve.tree import Tree

GRACE = 3.0
"""Seconds past a stop in which the last design may still be priced."""
_OTHER_INTEGERS = 24
"""With more integers than this beside the design's, the MILP solver beats our own tree."""
_CONTRADICTION = 1e-5
_AROUND = (0.01, 0.03, 0.08, 0.16)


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
        self.best: Priced | None = None
        self.bound = -math.inf
        self.care = self.rounds = 0
        self.domain = program.linear
        self.relaxation = Relaxation(program)

    @property
    def deadline(self) -> float:
        return time.monotonic() + max(self.monitor.remaining, 0.0)

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def cutoff(self) -> float:
        """Just above the incumbent: a search that then fails to find it shows itself wrong."""
        return self.best_cost + 2 * _CONTRADICTION * abs(self.best_cost) + 1e-6

    @property
    def open_gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.best.cost, self.bound)

    @property
    def seconds_to_search(self) -> float:
        """A little is kept back for pricing what the search finds."""
        kept = min(1.0, self.monitor.time_limit / 20)
        return 0.0 if self.monitor.interrupted else self.monitor.remaining - kept

    def run(self) -> Outcome:
        self.start_afresh()
        if self.uses_speedup("first-guess"):
            self.try_suggestions()
            self.try_the_bare_design()
            if self.best is None:
                self.try_near_a_local_optimum()
        while self.open_gap > self.gap and self.bound < math.inf and self.seconds_to_search > 0:
            if self.round() or self.seconds_to_search <= 0:
                continue
            if not self.relaxation.piecewise_products:
                self.relaxation.piecewise_products = True
            elif self.care < 2:
                self.care += 1
            else:
                break
        if self.best is not None:
            self.best = self.pricer(self.best.point).tidy(self.best)
            self.bound = min(self.bound, self.best.cost)
        return Outcome(self.best, self.bound)

    def start_afresh(self) -> None:
        program, prices = self.program, None
        self.domain = program.linear if program.is_linear else propagated(program, program.linear)
        if self.care == 0 and self.uses_speedup("price-cuts"):
            prices = PriceCuts(program, self.domain, self.deadline)
        self.relaxation = Relaxation(program, prices if prices and prices.rates else None)

    def try_suggestions(self) -> None:
        if self.program.suggestions is not None:
            guess = self.relaxation.build(self.domain.with_rows(self.program.suggestions))
            self.explore(guess, node_limit=200)

    def try_the_bare_design(self) -> None:
        """Choose the equipment as if layouts and orders could be fractional, then complete it."""
        program, linear = self.program, self.program.linear
        if program.is_linear or not program.design or self.other_integers <= _OTHER_INTEGERS:
            return
        design = np.isin(np.arange(linear.width), program.design)
        part = Part(self.monitor, max(self.gap, 1e-3), self.seconds_to_search / 6)
        bare = optimise(
            replace(program, linear=replace(linear, integer=design)), part, self.uses_speedup
        )
        if bare.best is not None:
            self.bound = bare.bound
            self.monitor.report(self.best_cost, self.bound)
            self.explore_near(self.domain.fixed(design, bare.best.point), bare.best.point, 1.1)

    def explore_near(self, domain: Linear, point: Floats, factor: float) -> None:
        rates = np.unique(self.program.bilinears.rate)
        self.relaxation.learn_prices(point)
        self.relaxation.touch(point, around=(0.05, 0.15))
        lower, upper = domain.lower.copy(), domain.upper.copy()
        lower[rates] = (point[rates] / factor).clip(lower[rates], upper[rates])
        upper[rates] = (point[rates] * factor).clip(lower[rates], upper[rates])
        near = propagated(self.program, replace(domain, lower=lower, upper=upper))
        self.explore(self.relaxation.build(near), node_limit=200)

    def try_near_a_local_optimum(self) -> None:
        """Over wide ranges the relaxation of a product is too weak to point at good designs."""
        program, relaxation = self.program, self.relaxation
        if not len(program.bilinears):
            return
        start = Lp(relaxation.build(self.domain), self.deadline, 1e-7).solve()
        smooth = replace(self.domain, integer=np.zeros(self.domain.width, dtype=bool))
        if start is None:
            return
        local = Pricer(replace(program, linear=smooth), start, self.deadline).price(1e-4)
        if local is not None:
            self.explore_near(self.domain, local.point, 1.3)

    def explore(self, part: Linear, node_limit: int) -> None:
        """Look for designs in a part of the model. Its bound says nothing of the whole."""
        seconds = self.seconds_to_search / 3
        request = Request(
            max(self.gap, 1e-3), seconds, lambda *_: self.monitor.should_stop, node_limit=node_limit
        )
        for point in self.search(part, request).points[:1]:
            self.price(point)

    def round(self) -> bool:
        """One relaxation and its pricing. False if the next would only repeat it."""
        program, before, gap_before = self.program, self.best, self.open_gap
        self.rounds += 1
        self.tighten()
        rough = not (program.is_linear or self.uses_tree) and self.best is None
        request = Request(
            max(self.gap / 2, 0.005 if rough else 0.0),
            self.seconds_to_search,
            self.on_progress,
            cutoff=self.cutoff,
            care=self.care,
            node_limit=500 if rough and self.rounds == 1 else None,
            heuristics=self.best is None or program.is_linear or program.is_convex,
        )
        answer = self.search(self.relaxation.build(self.domain), request)
        if answer.status == "unbounded":
            raise InputError("the profit has no limit; cap the demand, the supply or the sizes")
        changed = False
        for number, point in enumerate(answer.points[:3]):
            if number and self.best and (self.monitor.should_stop or program.is_linear):
                break
            changed |= self.relaxation.refine(point, self.gap / 100)
            changed |= self.price(point)
        if answer.bound > self.best_cost + _CONTRADICTION * abs(self.best_cost) + 5e-7:
            # A solution lies below the bound, so nothing proved so far can be trusted.
            self.bound = -math.inf
            self.care, careful = max(self.care, 1), self.care > 0
            self.start_afresh()
            return not careful
        changed |= rough and self.rounds == 1
        self.bound = min(max(self.bound, answer.bound), self.best_cost)
        if self.open_gap > 0.7 * gap_before:
            self.relaxation.piecewise_products = True
        self.monitor.report(self.best_cost, self.bound)
        return changed or self.best is not before or self.open_gap <= self.gap

    def tighten(self) -> None:
        if self.best is None or self.program.is_linear or self.care > 0:
            return
        if self.uses_speedup("tightening"):
            self.domain = tightened(
                self.program,
                self.relaxation,
                self.domain,
                self.cutoff,
                self.monitor,
                thorough=self.other_integers > _OTHER_INTEGERS,
            )

    def on_progress(self, objective: float, bound: float) -> bool:
        best = min(self.best_cost, objective) if self.program.is_linear else self.best_cost
        self.monitor.report(best, min(max(bound, self.bound), best))
        return self.monitor.should_stop

    @property
    def other_integers(self) -> int:
        return int(self.program.linear.integer.sum()) - len(self.program.design)

    @property
    def uses_tree(self) -> bool:
        suits = self.other_integers <= _OTHER_INTEGERS and not self.program.is_linear
        usable = self.monitor.solver == "highs" and self.care == 0
        return bool(suits and usable and self.uses_speedup("design-tree"))

    def search(self, relaxed: Linear, request: Request) -> Answer:
        if not self.uses_tree:
            return solve_milp(self.monitor.solver, relaxed, request)

        def price(point: Floats) -> float:
            self.price(point)
            return self.best_cost

        curves = self.program.curves
        return Tree(relaxed, curves[curves.convex], request, price).search()

    def pricer(self, point: Floats) -> Pricer:
        left = 0.0 if self.monitor.interrupted else max(self.monitor.remaining, 0.0)
        return Pricer(self.program, point, time.monotonic() + left + GRACE)

    def price(self, point: Floats) -> bool:
        """Price a design and learn from it. True if the relaxation changed."""
        pricer, relaxation = self.pricer(point), self.relaxation
        priced, changed = pricer.price(self.gap / 100), False
        if priced is None:
            for visited in pricer.lp.visited[-8:]:
                changed |= relaxation.touch(visited)
            return changed
        if self.best and priced.cost >= self.best.cost - 1e-10 * abs(self.best.cost):
            return relaxation.touch(priced.point, around=_AROUND[1::2])
        self.best = priced
        self.monitor.report(priced.cost, self.bound)
        relaxation.touch(priced.point, around=_AROUND)
        relaxation.incumbent = priced.point
        return True
