"""What is added to a verified answer. None of it changes the answer."""

from __future__ import annotations

from batchfw.host import Problem
from batchfw.sdk import Monitor, Result
from batchfw_builtin.appraisal import forecast
from batchfw_builtin.appraisal.margins import add_headroom, add_marginal_values
from batchfw_builtin.solver.linear import Floats


def seconds_needed(problem: Problem, monitor: Monitor) -> float:
    """Kept back from the search for the answer."""
    return forecast.TIME_SHARE * monitor.time_limit if forecast.applies(problem) else 0.0


def appraise(problem: Problem, values: Floats, monitor: Monitor, result: Result) -> None:
    if monitor.interrupted:
        return
    if problem.plant.structure.planned:
        add_marginal_values(problem, values, monitor, result)
    elif problem.line:
        add_headroom(result)
    if forecast.applies(problem):
        forecast.compare(problem.plant, monitor, result)
