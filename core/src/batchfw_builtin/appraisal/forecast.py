"""What designing for the scenarios gains: the value of the stochastic solution."""

from __future__ import annotations

from typing import Any

from batchfw.host import Part, Problem, reload, solve_within
from batchfw.sdk import InputError, Monitor, Plant, Result
from batchfw_builtin.appraisal.held_design import with_design

TIME_SHARE = 0.2
"""Of the time limit, for the two solves here."""


def applies(problem: Problem) -> bool:
    """A user's edits to the model could not be made again on the forecast's."""
    plant = problem.plant
    is_free = plant.spec.held_design is None and not problem.may_be_edited
    return is_free and bool(plant.structure.scenario_keys)


def compare(plant: Plant, monitor: Monitor, result: Result) -> None:
    """Design for the forecast alone, hold that design, and plan each scenario on it."""
    scenarios, *floors = plant.structure.scenario_keys
    try:
        alone = _solve(plant, dict.fromkeys([scenarios, *floors]), monitor, 1 / 3)
    except InputError:  # the file's own values need only make sense within each scenario
        alone = Result(status="infeasible")
    if alone.objective is None:
        why = "it has no plant" if alone.status == "infeasible" else "the time ran out"
        result.notes.append(f"no design for the forecast alone is compared, as {why}")
        return
    held = _solve(plant, with_design(dict.fromkeys(floors), alone), monitor, 1.0)
    if held.objective is None:
        result.notes.append(
            "the design for the forecast alone cannot meet every scenario"
            if held.status == "infeasible"
            else "no design for the forecast alone is compared, as the time ran out"
        )
        return
    if {alone.status, held.status} != {"optimal"}:
        result.notes.append("the profit of the forecast's design is the best found, not proved")
    _add_columns(result, held)


def _solve(plant: Plant, changes: dict[str, Any], monitor: Monitor, share: float) -> Result:
    if monitor.should_stop:
        return Result()
    clock = Part(monitor, monitor.gap, share * monitor.remaining)
    return solve_within(Problem(reload(plant, changes)), clock)


def _add_columns(result: Result, held: Result) -> None:
    for name in ("scenarios", "outlook"):
        table = result.tables[name]
        table.columns |= dict.fromkeys(("with_forecast_design", "gain"), table.columns["profit"])
        for row, other in zip(table.rows, held.rows(name), strict=True):
            row["with_forecast_design"] = other["profit"]
            row["gain"] = row["profit"] - other["profit"]
