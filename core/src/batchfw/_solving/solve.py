"""`build` and `solve`."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from batchfw._built_in import built_in
from batchfw._errors import InputError
from batchfw._milp import Solver
from batchfw._model.linear import BuildStopped
from batchfw._model.minlp import Minlp
from batchfw._model.solution import Solution
from batchfw._monitor import Monitor, Progress
from batchfw._plugins.solvers import find_solvers
from batchfw._problem import Problem
from batchfw._protocol import Plant, PlantProblem
from batchfw._result import Result
from batchfw._solving.infeasibility import explain
from batchfw._solving.own_limits import withdraw_proof_at_own_limits
from batchfw._solving.readout import read_solution
from batchfw._solving.refinement import optimise
from batchfw._solving.verification import SMALLEST_GAP, check, relative_gap, stored_inputs

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MODEL_EDITS = "edits to the model's objective"


def build(plant: Plant) -> PlantProblem:
    """Run every plugin's model hooks. Edit `.model` with linopy if you wish, then `solve` it."""
    if "search" in plant.kind.features:
        raise InputError(f"a {plant.kind.name} is solved by a search, so it has no model to build")
    return Problem(plant, conservative=True)


def solve(
    subject: Plant | PlantProblem,
    *,
    solver: str = "highs",
    gap: float | None = None,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plant. `gap` and `time_limit` default to the file's `solve` settings.

    A result with a solution has passed verification; otherwise `VerificationError` is raised.
    Ctrl-C returns the best answer so far, with `interrupted` set.
    """
    plant = subject if isinstance(subject, Plant) else subject.plant
    gap = plant.spec.solve.gap if gap is None else gap
    time_limit = plant.spec.solve.time_limit if time_limit is None else time_limit
    solvers = check_settings(solver, gap, time_limit, plant)
    monitor = Monitor(solver, gap, time_limit, on_progress)
    monitor._solvers = solvers
    problem = subject if isinstance(subject, Problem) else None
    with monitor._catching_interrupts():
        try:
            if problem is None and "search" not in plant.kind.features:
                problem = Problem(plant, stop=lambda: monitor.should_stop)
            result = solve_within(problem or plant, monitor, appraise=True)
        except BuildStopped:
            result = _empty_result(plant, monitor)
            result.sense = "max" if plant.structure.planned else "min"
            result.explanation = [_why_stopped(monitor)]
    plant._notice_unknown_speedups()
    result.notices = list(plant.notices)
    result.interrupted, result.seconds = monitor.interrupted, round(monitor.elapsed, 3)
    return result


def _empty_result(plant: Plant, monitor: Monitor) -> Result:
    return Result(
        name=plant.spec.name,
        kind=plant.kind.name,
        solver=monitor.solver,
        plugins=list(plant.plugins),
        gap_limit=monitor.gap,
        time_limit=monitor.time_limit,
        units=plant.units.model_dump(),
        overrides=json.loads(json.dumps(plant.overrides, default=str)),
        inputs=stored_inputs(plant),
        capital_charge=plant.spec.capital_charge,
        horizon=plant.structure.horizon,
    )


def solve_within(subject: Plant | Problem, monitor: Monitor, *, appraise: bool = False) -> Result:
    """A verified result, on a clock that is running. Only a kind with no model comes as a plant."""
    plant = subject if isinstance(subject, Plant) else subject.plant
    result = _empty_result(plant, monitor)
    trusted: dict[str, float] = {}
    appraisal = built_in("appraisal", "steps") if appraise else None
    if isinstance(subject, Plant):
        plant.kind.search(monitor, result)
    else:
        monitor.time_limit -= appraisal.seconds_needed(subject, monitor) if appraisal else 0.0
        trusted, values = _solve_model(subject, monitor, result)
    if result.objective is not None:
        _grade(result)
        check(plant, result, trusted)
        result.verified, monitor.time_limit = True, result.time_limit
        if appraisal and isinstance(subject, Problem):
            appraisal.appraise(subject, values, monitor, result)
    elif result.status == "no_solution" and not result.explanation:
        result.explanation = [_why_stopped(monitor)]
    return result


def check_settings(
    solver: str, gap: float, time_limit: float, plant: Plant | None = None
) -> dict[str, Solver]:
    """Returns the solvers that a solve may use."""
    if not 0 <= gap <= 1:
        raise InputError(f"the gap must be from 0 to 1, such as 1e-4, not {gap}")
    if not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    return find_solvers(solver, plant._hooks.plugins if plant else None)


def _why_stopped(monitor: Monitor) -> str:
    if monitor.interrupted:
        return "interrupted before any solution was found"
    if monitor.remaining < monitor.time_limit / 10:
        return f"no solution was found in {monitor.time_limit:g} s; raise the time limit"
    return "no solution was found, nor a proof that there is none; try the other solver"


def _grade(result: Result) -> None:
    assert result.objective is not None
    result.gap = None if result.bound is None else relative_gap(result.objective, result.bound)
    proved = result.gap is not None and result.gap <= max(result.gap_limit, SMALLEST_GAP)
    result.status = "optimal" if proved else "feasible"


def _solve_model(
    problem: Problem, monitor: Monitor, result: Result
) -> tuple[dict[str, float], NDArray[np.float64] | None]:
    """Fill the result. Returns the costs that only the model can vouch for, and the point."""
    sign = monitor._sign = -1.0 if problem.maximises else 1.0
    result.sense = "max" if problem.maximises else "min"
    result.goal, _, result.goal_unit = problem.ledger._goal or ("", None, "")
    try:
        optimum = optimise(problem, monitor)
    except ArithmeticError as error:
        raise InputError(f"{error}; narrow the size ranges, or change the units") from error
    result.method, result.notes = optimum.method, list(optimum.notes)
    result.bound = sign * optimum.bound if math.isfinite(optimum.bound) else None
    if optimum.values is None:
        if problem.unproved:
            result.bound = None
            if optimum.bound == math.inf:
                result.explanation = ["none of the plants that were considered meets the demand"]
                result.explanation += problem.unproved
        elif optimum.bound == math.inf:
            result.status, result.explanation = "infeasible", explain(problem, monitor)
        return {}, None
    solution = Solution(optimum.values[problem.minlp().labels].tolist())
    problem.translation.show_answer(optimum.values)
    result.objective, result.gap_parts = sign * optimum.cost + 0.0, optimum.gap_parts
    from_the_model = list(problem.unproved)
    read_solution(problem, solution, result)
    withdraw_proof_at_own_limits(problem, solution, result)
    if problem.unproved:
        result.bound, result.notes = None, list(dict.fromkeys([*result.notes, *problem.unproved]))
    problem.unproved = from_the_model  # the rest spoke of this answer, not of the next solve's
    edits = optimum.cost - solution.value(problem.net_cost)
    if abs(edits) <= 1e-9 * max(1.0, abs(optimum.cost)):
        return {}, optimum.values
    result.costs[MODEL_EDITS] = edits
    result.notes.append(f"'{MODEL_EDITS}' cannot be verified against the plant file")
    return {MODEL_EDITS: edits}, optimum.values


def minlp_of(plant: Plant) -> Minlp:
    """What `solve` would hand to the solver."""
    return cast(Problem, build(plant)).minlp()
