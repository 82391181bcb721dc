"""Adaptive refinement, for a model that is a restriction or a relaxation as one switch says."""

from __future__ import annotations

import math
from dataclasses import replace

from batchfw._model.minlp import Minlp, Optimum
from batchfw._model.solution import Solution
from batchfw._monitor import Monitor, Part, Progress
from batchfw._plugins.built_ins import built_ins
from batchfw._problem import Problem
from batchfw._solving.verification import SMALLEST_GAP, relative_gap

TIME_SHARE = 2 / 3
"""Of the time that remains, for a solve that another must follow."""
FIRST_SHARE, FIRST_GAP = 0.6, 0.03
"""For a model with details, whose relaxation may well take all the time that it is given."""
CLEARLY_CLOSED, CONTRADICTION = 0.9, 1e-4
NO_RELAXATION = "the answer beats the bound that was found for it, so nothing is proved"
SETTING_UP_SECONDS = 1.5
"""With less time left, another solve would only overrun the limit."""
GRACE_SECONDS = 2.0
"""After Ctrl-C, to turn the relaxation's point into an answer."""
_NOTHING = Optimum(None, math.inf, -math.inf, "")


def optimise(problem: Problem, monitor: Monitor) -> Optimum:
    """The best answer with a true bound. The problem becomes the build that it belongs to."""
    if not problem.restrictions:
        return _optimise(problem.minlp(), monitor)
    search = _Search(problem, monitor)
    search.run(problem, rebuild=not problem.may_be_edited)
    problem.__dict__, best = search.holder.__dict__, search.best
    problem.set_conservative(best.values is not None)  # only the relaxation explains infeasibility
    notes = [*best.notes, *(() if search.is_closed else problem.restrictions)]
    if search.bound > best.cost + CONTRADICTION * max(abs(best.cost), 1.0):
        return replace(best, bound=-math.inf, notes=[*notes, NO_RELAXATION], gap_parts={})
    bound, parts = min(search.bound, best.cost), {}
    if not search.is_closed and math.isfinite(best.cost - bound):
        parts = search.parts or {"design": 1.0}
        parts = {name: (best.cost - bound) * x / sum(parts.values()) for name, x in parts.items()}
    return replace(best, bound=bound, notes=notes, gap_parts=parts)


def _optimise(minlp: Minlp, monitor: Monitor) -> Optimum:
    found: Optimum = built_ins().batchfw_optimise(minlp=minlp, monitor=monitor)
    return found


def _gap(found: Optimum) -> float:
    return relative_gap(found.cost, found.bound)


class _Search:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.holder, self._monitor = problem, monitor
        self.best, self.bound = _NOTHING, -math.inf
        self.parts: dict[str, float] = {}
        self._setting_up = min(SETTING_UP_SECONDS, monitor.time_limit / 10)

    @property
    def is_closed(self) -> bool:
        allowed = max(self._monitor.gap, SMALLEST_GAP)
        return self.bound >= self.best.cost or relative_gap(self.best.cost, self.bound) <= allowed

    def run(self, problem: Problem, rebuild: bool) -> None:
        monitor, refinements = self._monitor, dict[type, object]()
        is_hard = False
        if problem.details:
            safe = self._solve(problem, True, FIRST_SHARE, gap=FIRST_GAP)
            # Then starting it again with less time would find nothing better.
            is_hard = safe.values is not None and _gap(safe) > max(FIRST_GAP, monitor.gap)
        while not (is_hard and monitor.should_stop):
            relaxed = self._solve(problem, False, 1.0 if is_hard else TIME_SHARE)
            if is_hard and not _gap(relaxed) <= monitor.gap:
                return
            finer = []
            if relaxed.values is not None and not self.is_closed:
                self._solve(problem, True, TIME_SHARE, keeping=relaxed)
                point = Solution(relaxed.values[problem.minlp().labels].tolist())
                refiners = filter(None, problem.restrictions.values() if rebuild else ())
                finer = [found for refine in refiners if (found := refine(point)) is not None]
            if _gap(relaxed) > max(monitor.gap, SMALLEST_GAP):
                finer = []  # a finer model would be slower still
            if not (self.is_closed or monitor.should_stop) and not (finer and refinements):
                self._solve(problem, True, TIME_SHARE if finer else 1.0)
            if self.is_closed or monitor.should_stop or not finer:
                return
            refinements |= {type(found): found for found in finer}
            problem = Problem(problem.plant, refinements=list(refinements.values()))

    def _solve(
        self,
        problem: Problem,
        conservative: bool,
        share: float,
        keeping: Optimum | None = None,
        gap: float = 0.0,
    ) -> Optimum:
        whole, is_late = self._monitor, self._monitor.remaining < self._setting_up
        if is_late and math.isfinite(self.best.cost - self.bound):
            return _NOTHING
        part: Monitor = Part(whole, max(gap, whole.gap / 2), whole.remaining * share)  # gaps add up
        if conservative and not keeping and math.isfinite(self.best.cost - self.bound):
            # Where the two sides stay apart, the last digits of either are worth nothing.
            part.gap = max(part.gap, min(relative_gap(self.best.cost, self.bound) / 10, 1e-3))
        if keeping and whole.interrupted:
            part = Monitor(whole.solver, whole.gap, GRACE_SECONDS)
            part._solvers = whole._solvers

        def report(now: Progress) -> None:
            cost = now.objective if conservative and now.objective is not None else math.inf
            bound = now.bound if not conservative and now.bound is not None else -math.inf
            cost, bound = min(self.best.cost, cost), max(self.bound, bound)
            whole.report(cost, bound)
            if not conservative and relative_gap(cost, bound) < CLEARLY_CLOSED * whole.gap:
                part.interrupted = True  # its own answer is no longer needed

        part._listener = report
        problem.set_conservative(conservative)
        minlp = _pinned(problem.minlp(), keeping) if keeping else problem.minlp()
        found = _optimise(minlp, part)
        if not conservative:
            self.bound, self.parts = max(self.bound, found.bound), found.gap_parts
            self.best = replace(self.best, method=found.method)
        elif found.values is not None and found.cost < self.best.cost:
            method = self.best.method or found.method
            self.holder, self.best = problem, replace(found, method=method)
        return found


def _pinned(minlp: Minlp, point: Optimum) -> Minlp:
    """With every binary as it is at the point."""
    assert point.values is not None
    model = minlp.model.copy()
    for name in model.binaries:
        variable = model.variables[name]
        values = variable.labels.copy(data=point.values[variable.labels.values].round())
        variable.update(lower=values, upper=values)
    return replace(minlp, model=model, suggestions=(), heuristics=(), separators=())
