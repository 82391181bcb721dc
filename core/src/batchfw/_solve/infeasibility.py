"""Why a plant is infeasible, in its user's words, the same way on either solver."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from batchfw._model.expr import Expr, total
from batchfw._model.problem import Problem
from batchfw._solve.loop import Outcome, optimise
from batchfw._solve.monitor import Monitor, Part
from batchfw._solve.program import Program, read_program

_SECONDS_A_TRIAL = 10.0
_MOST_LISTED = 12
_STRETCH = 50


def explain(problem: Problem, program: Program, monitor: Monitor) -> list[str]:
    plant = problem.plant
    reasons = list(plant.kind.explain(problem))
    reasons += plant._hooks.gather("batchfw_explain", plant=plant, problem=problem)
    if reasons:
        return reasons
    reasons = [*_overrun(problem, monitor), *_conflict(program, monitor)]
    return reasons or [
        "no plant within the stated sizes, copies and times meets the demand; "
        "allow larger sizes or more copies, or more time"
    ]


def _trial(program: Program, monitor: Monitor, gap: float) -> Outcome:
    """Formulas are left out, which can only make a program easier to meet."""
    return optimise(replace(program, definitions=[]), Part(monitor, gap, _SECONDS_A_TRIAL))


def _conflict(program: Program, monitor: Monitor) -> Iterator[str]:
    """Demands that cannot hold together. Any one whose removal is not proved harmless stays."""
    linear = replace(program.linear, cost=np.zeros(program.linear.width))
    program = replace(program, preference=linear.cost)

    def conflicts(kept: Sequence[str]) -> bool:
        dropped = [row for row, reason in program.reasons.items() if reason not in kept]
        rows = linear.rows.select(~np.isin(np.arange(len(linear.rows)), dropped))
        outcome = _trial(replace(program, linear=replace(linear, rows=rows)), monitor, 1.0)
        return outcome.bound == math.inf

    kept = list(dict.fromkeys(program.reasons.values()))
    block = len(kept)
    while block and not monitor.should_stop:  # drop demands in halving blocks, then one by one
        for trial in [kept[start : start + block] for start in range(0, len(kept), block)]:
            rest = [reason for reason in kept if reason not in trial]
            if not monitor.should_stop and conflicts(rest):
                kept = rest
        block //= 2
    if len(kept) == 1:
        yield f"with the demand and the equipment on offer, this cannot be met: {kept[0]}"
    elif kept:
        yield "with the demand and the equipment on offer, these cannot all be met:"
        yield from (f"- {reason}" for reason in kept[:_MOST_LISTED])
        if len(kept) > _MOST_LISTED:
            yield f"- and {len(kept) - _MOST_LISTED} more"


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
    short = _trial(read_program(_Overrunning(problem)), monitor, 1e-3).bound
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
