"""Choose a design under a relaxation of the formulas, tune its inputs, tighten, and repeat."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from batchfw.host import SMALLEST_GAP, MilpRequest, Part, relative_gap
from batchfw.sdk import Monitor
from batchfw_builtin.formulas.blocks import separate
from batchfw_builtin.formulas.extremes import middle
from batchfw_builtin.formulas.hull import Hull
from batchfw_builtin.formulas.polish import Polish, Polished, evaluate, turnover
from batchfw_builtin.formulas.target import TargetMonitor, seconds_to_search
from batchfw_builtin.solver.linear import Extension, Floats, Ints
from batchfw_builtin.solver.nlp import Incumbent
from batchfw_builtin.solver.optimise import Outcome, optimise
from batchfw_builtin.solver.program import Program, widened

PATIENCE = 10
"""The search is spent after this many rounds that close less than a tenth of the gap."""
FEW_INTEGERS = 24
METHOD = "branch and bound, with local tuning and interval bounds of the formulas"


class Search:
    def __init__(self, program: Program, monitor: Monitor) -> None:
        self.monitor = monitor
        self.width, self.gap = program.linear.width, max(monitor.gap, SMALLEST_GAP)
        self.program, self.blocks = separate(program)
        self.hulls = [Hull(block, self.should_stop) for block in self.blocks]
        self.inputs = [middle(block.low, block.high) for block in self.blocks]
        """The last tuned inputs, from which the next design starts."""
        self.best: Incumbent | None = None
        self.bound = -math.inf

    def should_stop(self) -> bool:
        return self.monitor.should_stop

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
        if self.program.uses_speedup("first-guess"):
            self.warm_start()
        self.repeat(self.round)
        while not self.finished and self.redesign():
            pass
        if not self.finished and self.monitor.solver == "scip":
            self.prove()
        if self.best is None:
            return Outcome(None, self.bound, METHOD)
        best = evaluate(self.program, self.blocks, self.best.point, self.monitor, tidy=True)
        best = best if best and best.cost <= self.best.cost + 1e-9 * abs(best.cost) else self.best
        on_highs = self.monitor.solver != "scip" and not self.should_stop()
        remedy = "--solver scip" if on_highs else "more time"
        note = (
            "the formulas are not convex, so a better answer may exist up to the bound; narrower "
            f"ranges for their variables, or {remedy}, may close the gap"
        )
        notes = (note,) if self.open_gap > self.gap else ()
        answer = Incumbent(best.point[: self.width], best.cost)
        return Outcome(answer, min(self.bound, best.cost), METHOD, notes)

    def warm_start(self) -> None:
        """Search first where rounds are quick: on HiGHS, with few integers beside the design's.

        That is a relaxation, so its cuts hold. The bound is left to the solver that was asked for.
        """
        linear, design = self.program.linear, np.array(self.program.design, dtype=int)
        whole = np.zeros(linear.width, dtype=bool)
        whole[np.concatenate([design, *(b.inputs[b.integer] for b in self.blocks)])] = True
        eased = (linear.integer & ~whole).sum() > FEW_INTEGERS
        on_highs = self.monitor.solver == "highs"
        if on_highs and not eased:
            return
        trial = copy.copy(self)
        if eased:
            trial.program = replace(
                self.program, linear=replace(linear, integer=whole), suggestions=None
            )
        trial.monitor = Part(self.monitor, self.gap, self.monitor.remaining / 3)
        trial.monitor.solver = "highs"
        trial.repeat(trial.round)
        if on_highs:
            self.accept_bound(trial.bound)
        if trial.best is None:
            return
        if not eased:
            self.best, self.inputs = trial.best, trial.inputs
            self.report()
            return
        self.inputs = [trial.best.point[block.inputs] for block in self.blocks]
        program, picks = self.relaxed(self.hulls)
        fixed = replace(program, linear=program.linear.fixed(design, trial.best.point))
        if found := self.explore(fixed):
            self.learn(found, picks)

    def repeat(self, round_: Callable[[], float | None]) -> None:
        """A round returns the gap that it leaves, or None if another would only repeat it."""
        gaps: list[float] = []
        while not self.finished and (gap := round_()) is not None:
            gaps.append(gap)
            if len(gaps) > PATIENCE and gaps[-1] >= 0.9 * gaps[-1 - PATIENCE]:
                return

    def relaxed(self, hulls: Sequence[Hull]) -> tuple[Program, list[Ints]]:
        more = Extension(self.program.linear)
        picks = [hull.write(more, self.program) for hull in hulls]
        counts = [block.inputs[block.counted] for block in self.blocks]
        design = {*self.program.design, *np.concatenate([*picks, *counts]).tolist()}
        design.discard(self.program.one)
        return replace(widened(self.program, more.finish()), design=tuple(sorted(design))), picks

    def report(self, bound: float = -math.inf) -> None:
        cost = self.best.cost if self.best else math.inf
        self.monitor.report(cost if self.best else None, min(max(bound, self.bound), cost))

    def accept_bound(self, bound: float) -> None:
        """A solution below a bound shows that a solver was wrong, so that bound is dropped."""
        cost = self.best.cost if self.best else math.inf
        sound = [b for b in (self.bound, bound) if b <= cost + 1e-5 * abs(cost) + 1e-7]
        self.bound = min(max(sound, default=-math.inf), cost)
        self.report()

    def round(self) -> float | None:
        program, picks = self.relaxed(self.hulls)
        open_gap = 0.0 if self.best and self.bound == -math.inf else self.open_gap
        monitor = TargetMonitor(self.monitor, self.target, open_gap, self.report)
        found = optimise(program, monitor)
        self.accept_bound(found.bound)
        before = self.best
        if found.best is None or self.open_gap <= self.gap or not self.learn(found.best, picks):
            return None
        if self.best is None:
            self.redesign()
        if self.best is not before and len(self.program.bilinears):
            self.repeat(self.round_with_amounts_held)
        return self.open_gap

    def round_with_amounts_held(self) -> float | None:
        """Products of two variables make a round slow and its design rough. This has none."""
        assert self.best is not None
        program, picks = self.relaxed(self.hulls)
        products, width = program.bilinears, program.linear.width
        point = np.pad(self.best.point, (0, width - len(self.best.point)))
        planes = products.plane(point[products.amount], point[products.rate], program.one, width)
        linear = program.linear.fixed(products.amount, point).with_rows(planes)
        none = products[np.zeros(0, dtype=int)]
        found = self.explore(replace(program, linear=linear, bilinears=none))
        if found is None or found.cost >= self.target or not self.learn(found, picks):
            return None
        return relative_gap(self.best.cost, found.cost)

    def explore(self, part: Program) -> Incumbent | None:
        """Look for a design in a part of the program, whose bound says nothing of the whole."""
        monitor = TargetMonitor(self.monitor, self.target, 0.0, lambda _: self.report(), share=0.25)
        return optimise(part, monitor).best

    def learn(self, design: Incumbent, picks: Sequence[Ints]) -> bool:
        """Tune a design of the relaxation, and tighten that. False if it stays as it was."""
        regions = [int(design.point[columns].argmax()) for columns in picks]
        tuned = self.tune(design.point, self.inputs, regions)
        if tuned is None or not self.program.uses_speedup("formula-cuts"):
            return False
        undercut = relative_gap(self.best.cost, design.cost) if self.best else 1.0
        self.tighten(tuned, regions, min(undercut, 1.0))
        return True

    def tune(
        self, point: Floats, starts: Sequence[Floats], regions: Sequence[int] | None = None
    ) -> Polished | None:
        """Tune and evaluate the design at `point`, within the given regions if there are any."""
        point, boxes = point.copy(), [(block.low, block.high) for block in self.blocks]
        if regions is not None:
            boxes = [(h.low[:, r], h.high[:, r]) for h, r in zip(self.hulls, regions, strict=True)]
        for block, start in zip(self.blocks, starts, strict=True):
            own = ~block.shared & ~block.integer
            point[block.inputs[own]] = start[own]
        tuned = Polish(self.program, self.blocks, point, self.monitor).run(boxes, self.should_stop)
        if tuned is None:
            return None
        self.inputs = [tuned.point[block.inputs] for block in self.blocks]
        solved = evaluate(self.program, self.blocks, tuned.point, self.monitor)
        if solved and (self.best is None or solved.cost < self.best.cost):
            self.best = solved
            self.accept_bound(self.bound)
        return tuned

    def tighten(self, tuned: Polished, regions: Sequence[int], undercut: float) -> None:
        """Cut with the tuned design's duals. If other inputs look cheaper, try them, then split.

        `undercut` is the share by which the relaxation undercut the best answer.
        """
        size = abs(self.best.cost) if self.best else turnover(self.program.linear, tuned.point)
        wanted = max(self.gap, undercut / 50)
        tolerance = max(wanted * size / (8 * len(self.blocks)), 1e-9)

        def cut(at: Polished) -> list[tuple[float, Floats]]:
            return [
                hull.cut(multipliers, region, at.point[hull.block.inputs], tolerance)
                for hull, multipliers, region in zip(
                    self.hulls, at.multipliers, regions, strict=True
                )
            ]

        # A shortfall that is small beside that is not what holds the bound back.
        matters = max(2 * tolerance, undercut * size / (5 * len(self.blocks)))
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
        found = self.explore(self.relaxed(held)[0])
        if start := found or before:
            self.tune(start.point, inputs)
        return self.best is not None and (
            before is None or before.cost > self.best.cost + self.gap * abs(before.cost)
        )

    def prove(self) -> None:
        from batchfw_builtin.formulas.whole import can_be_written, solve_whole

        if not all(map(can_be_written, self.blocks)):
            return

        def on_progress(_: float, bound: float) -> bool:
            self.report(bound)
            return self.should_stop() or bound >= self.target

        seconds = seconds_to_search(self.monitor)
        # The cut-off leaves the best answer in, so that a search that loses it is found out.
        cutoff = self.best.cost + 1e-4 * abs(self.best.cost) + 1e-6 if self.best else math.inf
        request = MilpRequest(self.gap / 2, seconds, on_progress, cutoff=cutoff)
        answer = solve_whole(self.relaxed(self.hulls)[0], self.blocks, request)
        for point in answer.points[:2]:
            self.tune(point, [point[block.inputs] for block in self.blocks])
        self.accept_bound(answer.bound)
