"""Why a plant is infeasible, in its user's words, the same way on either solver."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import replace

from batchfw._model.expr import Expr, total
from batchfw._monitor import Monitor, Part
from batchfw._plugins.built_ins import built_ins
from batchfw._problem import Problem

_OVERRUN_GAP, _OVERRUN_SECONDS = 1e-3, 3.0
_STRETCH = 50
"""How many times as long as its hours a period may run."""


def explain(problem: Problem, monitor: Monitor) -> list[str]:
    plant = problem.plant
    reasons = list(plant.kind.explain(problem))
    reasons += plant._hooks.gather("batchfw_explain", plant=plant, problem=problem)
    if reasons:
        return reasons
    conflict = built_ins().batchfw_find_conflict(
        minlp=problem.minlp(),
        monitor=monitor,
        rows=problem.translation.rows,
        periods=[period.name for period in problem.periods],
    )
    return [*_overrun(problem, monitor), *conflict] or [
        "no plant within the stated sizes, copies and times meets the demand; "
        "allow larger sizes or more copies, or more time"
    ]


class _Overrunning(Problem):
    """The same plant, allowed to overrun its periods, and minimising by how much."""

    def __init__(self, problem: Problem) -> None:
        self._true_hours = {period.name: period.hours for period in problem.periods}
        plant = copy.copy(problem.plant)
        longer = [replace(period, hours=period.hours * _STRETCH) for period in problem.periods]
        plant.structure = replace(plant.structure, periods=longer)
        super().__init__(plant)

    def _fit_periods(self) -> None:
        overruns = []
        for period, used in self._time_used().items():
            hours = self._true_hours[period]
            overruns.append(self.continuous("overrun", 0, hours * (_STRETCH - 1), period=period))
            self.require("time_fits", used <= hours + overruns[-1])
        self._overrun = total(overruns)

    @property
    def maximises(self) -> bool:
        return False

    @property
    def net_cost(self) -> Expr:
        return self._overrun


def _overrun(problem: Problem, monitor: Monitor) -> Iterator[str]:
    if problem.line is None or monitor.should_stop:
        return
    # Leaving the formulas out can only make the program easier to meet.
    minlp = replace(_Overrunning(problem).minlp(), definitions=[])
    trial = Part(monitor, _OVERRUN_GAP, _OVERRUN_SECONDS)
    short = built_ins().batchfw_optimise(minlp=minlp, monitor=trial).bound
    available, unit = sum(period.hours for period in problem.periods), problem.plant.units.time
    if not 1e-6 * available < short < math.inf:
        return
    if len(problem.periods) == 1:
        yield (
            f"the fastest plant that meets everything else needs at least "
            f"{available + short:,.5g} {unit}, and the horizon is {available:,.6g} {unit}"
        )
    else:
        yield (
            f"the fastest plant that meets everything else overruns the periods by at least "
            f"{short:,.5g} {unit} in all"
        )
