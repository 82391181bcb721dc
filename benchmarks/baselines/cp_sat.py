"""OR-Tools CP-SAT: intervals for a job shop, and the time grid in whole kilograms for a network.

It must not share a process with highspy, as each brings its own HiGHS.
"""

from __future__ import annotations

import math
from typing import Any, Literal

from ortools.sat.python import cp_model

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData
from benchmarks.baselines.stn import write

_PERCENT = 100
"""Shares are whole percentages, so this makes every row whole."""


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    model: Any = cp_model.CpModel()
    is_job_shop = plant["scheduling"]["network"].get("objective") == "makespan"
    sense = _job_shop(model, plant) if is_job_shop else _network(model, plant)
    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.relative_gap_limit = gap
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer("no_solution", sense)
    best = solver.objective_value * (-1 if sense == "max" else 1)
    # Whole kilograms leave out some schedules, so their bound is not the plant's.
    bound = solver.best_objective_bound if is_job_shop else None
    return Answer("optimal" if status == cp_model.OPTIMAL else "feasible", sense, best, bound)


def _job_shop(model: Any, plant: PlantData) -> Literal["min"]:
    network, horizon = plant["scheduling"]["network"], plant["horizon"]
    makespan, intervals = model.new_int_var(0, horizon, ""), {}
    ready: dict[str, Any] = {}
    for task in network["tasks"]:
        start = model.new_int_var(0, horizon, "")
        intervals[task["name"]] = model.new_fixed_size_interval_var(start, task["time"], "")
        ready |= dict.fromkeys(task["outputs"], start + task["time"])
        model.add(makespan >= start + task["time"])
        for name in task["inputs"]:
            model.add(start >= ready[name])
    for unit in network["units"]:
        model.add_no_overlap(intervals[name] for name in unit["tasks"])
    model.minimize(makespan)
    return "min"


def _network(model: Any, plant: PlantData) -> Literal["min", "max"]:
    program = write(plant)
    columns = [
        model.new_int_var(round(lower / grain), round(upper / grain), "")
        for lower, upper, grain in zip(program.lower, program.upper, program.grain, strict=True)
    ]
    for row, lower, upper in program.rows:
        factors = [round(_PERCENT * factor * program.grain[n]) for n, factor in row.items()]
        left = cp_model.LinearExpr.weighted_sum([columns[n] for n in row], factors)
        least = round(_PERCENT * lower) if math.isfinite(lower) else cp_model.INT_MIN
        model.add_linear_constraint(left, least, round(_PERCENT * upper))
    prices = [cost * grain for cost, grain in zip(program.cost, program.grain, strict=True)]
    model.minimize(cp_model.LinearExpr.weighted_sum(columns, prices))
    return program.sense
