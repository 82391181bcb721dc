"""Solving a program that has no general formulas, and the guards against a false proof."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from batchfw.host import Minlp, Optimum, Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.first_periods import first_periods, has_solution
from batchfw_builtin.solver.decomposition.master import master_of
from batchfw_builtin.solver.decomposition.search import Search
from batchfw_builtin.solver.nlp import Incumbent
from batchfw_builtin.solver.outer_approximation import OuterApproximation
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.tidy import tidy

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Outcome:
    """A `bound` of infinity proves that there is no solution."""

    best: Incumbent | None
    bound: float
    method: str = "branch and bound"
    notes: tuple[str, ...] = ()
    gap_parts: dict[str, float] = field(default_factory=dict)
    failing_periods: int = 0
    """If the proof that there is no solution needed only so many first periods."""

    def by_label(self, minlp: Minlp) -> Optimum:
        if self.best is None:
            return Optimum(None, math.inf, self.bound, self.method, self.notes)
        variables = minlp.model.variables
        values = np.full(max(variable.range[1] for _, variable in variables.items()), np.nan)
        values[variables.label_index.vlabels] = self.best.point
        return Optimum(values, self.best.cost, self.bound, self.method, self.notes, self.gap_parts)


def optimise(program: Program, monitor: Monitor) -> Outcome:
    if (reduced := presolve(program, dual_fixing=False)) is None:
        return Outcome(None, math.inf)
    apart = all(map(program.uses_speedup, ("decomposition", "design-tree")))
    search = Search(reduced, master_of(program, monitor.solver) if apart else None, monitor)
    search.run()
    pool = search.pool
    best, bound, parts = pool.best, pool.bound, pool.gap_parts()
    method = "branch and bound" if program.is_linear else "outer approximation"
    method += ", design by design" if pool.designs else ""
    if pool.contradicted:
        (best, bound), parts = _solve_plainly(program, monitor, best), {}
    if best is None:
        return Outcome(None, bound, method, failing_periods=search.failing_periods)
    best = tidy(program, best, monitor)
    if _is_rounding(program, best, bound):
        bound = best.cost
    proved = program.closes(best.cost, bound, max(monitor.gap, 1e-7))
    return Outcome(best, bound, method, gap_parts={} if proved else parts)


def _is_rounding(program: Program, best: Incumbent, bound: float) -> bool:
    """The program's tolerance is a guess from its bounds, so hold it to the answer's own sums."""
    turnover = float(np.abs(program.linear.cost) @ np.abs(best.point))
    slight = abs(best.cost) <= program.tolerance or best.cost - bound <= _ROUNDING * turnover
    return slight and program.closes(best.cost, bound, 0.0)


def confirmed(program: Program, monitor: Monitor, outcome: Outcome) -> Outcome:
    """An "infeasible" stands only if another solver says so too, without our presolve."""
    if outcome.best is not None or outcome.bound < math.inf:
        return outcome
    if outcome.failing_periods and _fail_again(program, outcome.failing_periods, monitor):
        return outcome
    best, bound = _solve_plainly(program, second_opinion(monitor), None)
    if best is None:
        return replace(outcome, bound=math.inf if bound == math.inf else -math.inf)
    return replace(outcome, best=tidy(program, best, monitor), bound=bound)


def _fail_again(program: Program, periods: int, monitor: Monitor) -> bool:
    """By the other solver alone. If that cannot tell soon, our tree may finish its work."""
    part = first_periods(program, periods).switching_off("perspective")
    for numeric_focus, share in ((1, 0.1), (0, 0.5)):
        other = second_opinion(Part(monitor, 1.0, share * monitor.remaining))
        if (solvable := has_solution(part, other, numeric_focus)) is not None:
            return not solvable
    return False


def second_opinion(monitor: Monitor) -> Monitor:
    other = Part(monitor, monitor.gap, math.inf)
    other.solver = "scip" if monitor.solver == "highs" else "highs"
    return other


def _solve_plainly(
    program: Program, monitor: Monitor, best: Incumbent | None
) -> tuple[Incumbent | None, float]:
    """The whole program at once, at tight tolerances."""
    search = OuterApproximation(program, monitor, numeric_focus=1)
    search.best = best
    search.prove(monitor, lambda *_: False)
    return search.best, search.bound
