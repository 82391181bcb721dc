"""Choose a design under a relaxation of the formulas, tune its inputs, tighten, and repeat."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from batchfw._model.formula.extremes import middle
from batchfw._result.verification import SMALLEST_GAP, relative_gap
from batchfw._solve.engine import Request
from batchfw._solve.formulas.blocks import separate, widened
from batchfw._solve.formulas.hull import Hull
from batchfw._solve.formulas.polish import Polish, Polished, price, turnover
from batchfw._solve.linear import Extension, Floats, Ints
from batchfw._solve.loop import GRACE, Outcome, optimise
from batchfw._solve.monitor import Monitor
from batchfw._solve.pricing import Priced
from batchfw._solve.program import Program

PATIENCE = 10
"""The search is spent after this many rounds that close less than a tenth of the gap."""
METHOD = "branch and bound, with local tuning and interval bounds of the formulas"


class _Scout(Monitor):
    """For a solve that only has to find a design that costs less than `target`, or rule one out."""

    def __init__(self, whole: Monitor, target: float, on_bound: Callable[[float], None]) -> None:
        self._whole, self._target, self._on_bound = whole, target, on_bound
        self._enough = False
        reserve = min(2.0, whole.time_limit / 10)  # to tune what it finds
        super().__init__(whole.solver, whole.gap / 4, max(whole.remaining - reserve, 1e-3))

    @property
    def should_stop(self) -> bool:
        self.interrupted = self._whole.interrupted
        return self._enough or super().should_stop

    def report(self, objective: float | None, bound: float | None) -> None:
        bound = -math.inf if bound is None else bound
        self._on_bound(bound)
        self._enough |= bound >= self._target
        if objective is not None and objective < self._target:
            promise = min(self._target - objective, 0.05 * abs(objective))
            self._enough |= objective - bound <= promise or self.elapsed > self.time_limit / 10


class Search:
    def __init__(
        self, program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool]
    ) -> None:
        self.monitor, self.uses_speedup = monitor, uses_speedup
        self.width, self.gap = program.linear.width, max(monitor.gap, SMALLEST_GAP)
        self.program, self.blocks = separate(program)
        self.hulls = [Hull(block, self.should_stop) for block in self.blocks]
        self.inputs = [middle(block.low, block.high) for block in self.blocks]
        """The last tuned inputs, from which the next design starts."""
        self.best: Priced | None = None
        self.bound = -math.inf

    def should_stop(self) -> bool:
        return self.monitor.should_stop

    @property
    def deadline(self) -> float:
        left = 0.0 if self.monitor.interrupted else max(self.monitor.remaining, 0.0)
        return time.monotonic() + left + GRACE

    @property
    def target(self) -> float:
        """A bound above this proves the best answer."""
        return self.best.cost - 0.99 * self.gap * abs(self.best.cost) if self.best else math.inf

    @property
    def open_gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.best.cost, self.bound)

    @property
    def finished(self) -> bool:
        return self.open_gap <= self.gap or self.bound == math.inf or self.should_stop()

    def run(self) -> Outcome:
        gaps: list[float] = []
        while not self.finished and self.round():
            gaps.append(self.open_gap)
            if len(gaps) > PATIENCE and gaps[-1] >= 0.9 * gaps[-1 - PATIENCE]:
                break
        while not self.finished and self.redesign():
            pass
        if not self.finished and self.monitor.solver == "scip":
            self.prove()
        if self.best is None:
            return Outcome(None, self.bound, METHOD)
        best = price(self.program, self.blocks, self.best.point, self.deadline, tidy=True)
        best = best if best and best.cost <= self.best.cost + 1e-7 * abs(best.cost) else self.best
        notes: tuple[str, ...] = ()
        if self.open_gap > self.gap:
            remedy = "--solver scip" if self.monitor.solver != "scip" else "more time"
            notes = (
                "the formulas are not convex, so a better answer may exist up to the bound; "
                f"narrower ranges for their variables, or {remedy}, may close the gap",
            )
        answer = Priced(best.point[: self.width], best.cost)
        return Outcome(answer, min(self.bound, best.cost), METHOD, notes)

    def relaxed(self, hulls: Sequence[Hull]) -> tuple[Program, list[Ints]]:
        more = Extension(self.program.linear)
        picks = [hull.write(more, self.program.one) for hull in hulls]
        return widened(self.program, more.finish()), picks

    def report(self, bound: float = -math.inf) -> None:
        cost = self.best.cost if self.best else math.inf
        self.monitor.report(self.best and cost, min(max(bound, self.bound), cost))

    def accept_bound(self, bound: float) -> None:
        """A solution below a bound shows that a solver was wrong, so nothing is proved."""
        self.bound = max(self.bound, bound)
        if self.best and self.bound > self.best.cost + 1e-5 * abs(self.best.cost) + 1e-7:
            self.bound = -math.inf
        elif self.best:
            self.bound = min(self.bound, self.best.cost)
        self.report()

    def round(self) -> bool:
        """False if another round would only repeat this one."""
        program, picks = self.relaxed(self.hulls)
        found = optimise(program, _Scout(self.monitor, self.target, self.report), self.uses_speedup)
        self.accept_bound(found.bound)
        if found.best is None or self.open_gap <= self.gap:
            return False
        point = found.best.point
        regions = [int(point[columns].argmax()) for columns in picks]
        tuned = self.tune(point, self.inputs, regions)
        if tuned is None or not self.uses_speedup("formula_cuts"):
            return False
        self.tighten(tuned, regions)
        if self.best is None:
            self.redesign()
        return found.best.cost < self.target or self.open_gap > self.gap

    def tune(
        self, point: Floats, starts: Sequence[Floats], regions: Sequence[int] | None = None
    ) -> Polished | None:
        """Tune and price the design at `point`, within the given regions if there are any."""
        point, boxes = point.copy(), [(block.low, block.high) for block in self.blocks]
        if regions is not None:
            boxes = [(h.low[:, r], h.high[:, r]) for h, r in zip(self.hulls, regions, strict=True)]
        for block, start in zip(self.blocks, starts, strict=True):
            own = ~block.shared & ~block.integer
            point[block.inputs[own]] = start[own]
        tuned = Polish(self.program, self.blocks, point, self.deadline).run(boxes, self.should_stop)
        if tuned is None:
            return None
        self.inputs = [tuned.point[block.inputs] for block in self.blocks]
        priced = price(self.program, self.blocks, tuned.point, self.deadline)
        if priced and (self.best is None or priced.cost < self.best.cost):
            self.best = priced
            self.accept_bound(self.bound)
        return tuned

    def tighten(self, tuned: Polished, regions: Sequence[int]) -> None:
        """Cut at the tuned design's prices. If other inputs look cheaper, try them, then split."""
        size = abs(self.best.cost) if self.best else turnover(self.program.linear, tuned.point)
        wanted = max(self.gap, min(self.open_gap, 1.0) / 50)
        tolerance = max(wanted * size / (8 * len(self.blocks)), 1e-9)

        def cut(at: Polished) -> list[tuple[float, Floats]]:
            return [
                hull.cut(prices, region, at.point[hull.block.inputs], tolerance)
                for hull, prices, region in zip(self.hulls, at.prices, regions, strict=True)
            ]

        # A shortfall that is small beside the open gap is not what holds the bound back.
        matters = max(2 * tolerance, min(self.open_gap, 1.0) * size / (5 * len(self.blocks)))
        cheapest = cut(tuned)
        if all(saving <= matters for saving, _ in cheapest) or self.should_stop():
            return
        again = self.tune(tuned.point, [inputs for _, inputs in cheapest], regions)
        if again is None:
            return
        cost = self.program.linear.cost
        if abs(cost @ (again.point - tuned.point)) > tolerance:
            cheapest = cut(again)
        for hull, region, (saving, inputs) in zip(self.hulls, regions, cheapest, strict=True):
            if saving > matters:
                hull.split(region, again.point[hull.block.inputs], inputs)

    def redesign(self) -> bool:
        """Let the design answer to the best inputs. True if that pays. It proves no bound."""
        before = self.best
        inputs = [before.point[b.inputs] for b in self.blocks] if before else self.inputs
        held = [Hull(b, self.should_stop, at) for b, at in zip(self.blocks, inputs, strict=True)]
        scout = _Scout(self.monitor, self.target, lambda _: self.report())
        found = optimise(self.relaxed(held)[0], scout, self.uses_speedup).best
        if start := found or before:
            self.tune(start.point, inputs)
        return self.best is not None and (
            before is None or before.cost > self.best.cost + self.gap * abs(before.cost)
        )

    def prove(self) -> None:
        from batchfw._solve.formulas.whole import can_be_written, solve_whole

        if not all(map(can_be_written, self.blocks)):
            return

        def on_progress(_: float, bound: float) -> bool:
            self.report(bound)
            return self.should_stop()

        seconds = self.monitor.remaining - min(2.0, self.monitor.time_limit / 10)
        request = Request(self.gap / 2, seconds, on_progress, cutoff=self.target)
        answer = solve_whole(self.relaxed(self.hulls)[0], self.blocks, request)
        for point in answer.points[:2]:
            self.tune(point, [point[block.inputs] for block in self.blocks])
        self.accept_bound(answer.bound)
