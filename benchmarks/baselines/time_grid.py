"""A plain time-grid model of a network, handed straight to HiGHS."""

from __future__ import annotations

import math
from typing import Any

import highspy

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData
from benchmarks.baselines.stn import write


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    program = write(plant)
    highs: Any = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "time_limit": time_limit}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    count = len(program.cost)
    highs.addCols(count, program.cost, program.lower, program.upper, 0, [], [], [])
    highs.changeColsIntegrality(count, list(range(count)), list(map(int, program.binary)))
    for row, lower, upper in program.rows:
        highs.addRow(lower, upper, len(row), list(row), list(row.values()))
    highs.run()
    info, status, sign = (
        highs.getInfo(),
        highs.getModelStatus(),
        -1 if program.sense == "max" else 1,
    )
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer("infeasible", program.sense)
    bound = sign * info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer("no_solution", program.sense, None, bound)
    proved = status == highspy.HighsModelStatus.kOptimal
    best = sign * info.objective_function_value
    return Answer("optimal" if proved else "feasible", program.sense, best, bound)
