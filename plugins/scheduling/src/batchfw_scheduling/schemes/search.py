"""The annealing finds schedules and the tree proves them; they take turns."""

from __future__ import annotations

import math

from batchfw.sdk import Monitor
from batchfw_scheduling.schemes.annealing import Annealing
from batchfw_scheduling.schemes.lp import LpSolver, Undecided
from batchfw_scheduling.schemes.process import Process
from batchfw_scheduling.schemes.sketches import NO_TIME, joined, runs_of, time_sketch
from batchfw_scheduling.schemes.timing import Draft, Timing, TimingModel
from batchfw_scheduling.schemes.tree import Tree


class Search:
    """After `run`, an infinite `bound` proves that there is no schedule."""

    def __init__(self, process: Process, monitor: Monitor) -> None:
        self.best: Timing | None = None
        self.bound = 0.0
        self.solver = LpSolver(monitor)
        self._work_at_gain = 0.0
        self._process, self._monitor = process, monitor

    def run(self, anneal: bool) -> None:
        blank = Draft.blank(self._process)
        try:
            blend = TimingModel(self._process, blank, blend_freely=True).solve(self.solver)
            root = TimingModel(self._process, blank).solve(self.solver)
        except Undecided:
            return
        if blend is None or root is None:
            self.bound = math.inf
            return
        tree = Tree(self._process, self.solver, blend)
        proving = tree.explore()
        guessing = Annealing(self._process, self.solver, root).explore()
        credit = 0.0
        while not self._monitor.should_stop and tree.bound < tree.cutoff:
            guess, work = anneal and credit >= 0, self.solver.work
            try:
                found = next(guessing if guess else proving)
            except StopIteration:
                if not guess:
                    break
                anneal, found = False, None
            if found and self._offer(found):
                tree.cutoff = found.cost * (1 - max(0.9 * self._monitor.gap, 1e-9))
            work = max(self.solver.work - work, 0.1)
            share = self._share_of_guesses(tree.bound)
            credit += -work / share if guess else work / (1 - share)
            self._monitor.report(self.best.cost if self.best else None, self._capped(tree.bound))
        self.bound = self._capped(tree.bound)
        self._drop_empty_runs()

    def _capped(self, bound: float) -> float:
        return min(bound, self.best.cost) if self.best else bound

    def _share_of_guesses(self, bound: float) -> float:
        """Guessing gets most of the effort while it still gains, or while a proof is far off."""
        if self.best is None or self.best.cost <= 0:
            return 0.7
        freshness = (self._work_at_gain / self.solver.work) ** 2
        return min(max(0.7 * freshness, 1 - bound / self.best.cost, 0.1), 0.85)

    def _offer(self, timing: Timing) -> bool:
        if timing.spilt > NO_TIME or (self.best and timing.cost >= self.best.cost):
            return False
        self.best, self._work_at_gain = timing, self.solver.work
        return True

    def _drop_empty_runs(self) -> None:
        """Runs of no length stay only where they make a change-over cheaper or quicker."""
        kept = 0
        if (empty := self._empty_runs()) and not self._drop(empty):
            while kept < len(empty := self._empty_runs()) and not self._monitor.should_stop:
                kept += not self._drop([empty[kept]])

    def _empty_runs(self) -> list[tuple[int, int]]:
        return [
            (number, place)
            for number, stage in enumerate(self._process.stages)
            for place, (_, length) in enumerate(runs_of(self.best, number) if self.best else ())
            if length <= NO_TIME and place >= len(stage.pinned)
        ]

    def _drop(self, runs: list[tuple[int, int]]) -> bool:
        assert self.best is not None
        sketch = [
            joined(
                [run for n, run in enumerate(runs_of(self.best, stage)) if (stage, n) not in runs]
            )
            for stage in range(len(self._process.stages))
        ]
        tidy = time_sketch(self._process, self.solver, sketch)
        if tidy is None or tidy.spilt > NO_TIME or tidy.cost > self.best.cost * (1 + 1e-10):
            return False
        self.best = tidy
        return True
