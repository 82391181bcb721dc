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
from batchfw_scheduling.searching import Search

LEAST_SHARE, FIRST_SHARE, MOST_SHARE = 0.1, 0.7, 0.85
"""Of the work, for the annealing."""


class SchemeSearch(Search[Timing]):
    def __init__(self, process: Process, monitor: Monitor) -> None:
        super().__init__(monitor)
        self._process, self._solver = process, LpSolver(monitor)

    def solve(self, *, anneal: bool) -> None:
        process, solver, blank = self._process, self._solver, Draft.blank(self._process)
        try:
            blend = TimingModel(process, blank, blend_freely=True).solve(solver)
            root = TimingModel(process, blank).solve(solver)
        except Undecided:
            return
        if blend is None or root is None:
            self.bound = math.inf
            return
        heuristic = Annealing(process, solver, root).explore() if anneal else None
        self.run(Tree(process, solver, blend), heuristic)
        self._drop_empty_runs()

    @property
    def work(self) -> float:
        return self._solver.work

    def cost_of(self, found: Timing) -> float:
        return found.cost if found.spilt <= NO_TIME else math.inf

    def heuristic_share(self) -> float:
        """The annealing gets most of the effort while it still gains, or a proof is far off."""
        if not 0 < self.cost < math.inf:
            return FIRST_SHARE
        recency = (self.work_at_gain / self.work) ** 2
        return min(max(FIRST_SHARE * recency, 1 - self.bound / self.cost, LEAST_SHARE), MOST_SHARE)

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
        tidy = time_sketch(self._process, self._solver, sketch, self.best.needs)
        if tidy is None or tidy.spilt > NO_TIME or tidy.cost > self.best.cost * (1 + 1e-10):
            return False
        self.best = tidy
        return True
