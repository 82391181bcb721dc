"""Cycle times in fixed steps."""

from __future__ import annotations

import math
from collections.abc import Hashable
from itertools import product
from typing import Any

from batchfw.sdk import Choice, Expr, LineModel, PlantProblem
from batchfw_storage.cases import Cases, fastest_cases
from batchfw_storage.spec import CycleTimes


class StepChoices(dict[Hashable, Choice[int]]):
    """The number of steps between batches, by the signature of the log of the batch."""


def add_steps(problem: PlantProblem, allowed: CycleTimes | None, cases: Cases) -> StepChoices:
    assert problem.line is not None
    choices = StepChoices()
    if allowed is not None:
        for line in (*fastest_cases(problem.line), problem.line):
            choices |= _add_to(problem, line, allowed, cases)
    return choices


def _add_to(
    problem: PlantProblem, line: LineModel, allowed: CycleTimes, cases: Cases
) -> StepChoices:
    unit, choices, is_real = problem.plant.units.time, StepChoices(), line.aim == "actual"
    batches = [(model.stage.name, model.log_batch) for model in line.stages]
    for name, buffer in line.buffers.items():
        batches += [(f"into {name}", buffer.log_batch_in), (f"out of {name}", buffer.log_batch_out)]
    for case, (name, logs) in product(line.cases, batches):
        if case not in logs or logs[case].signature() in choices:
            continue
        index: dict[str, Any] = {"product": case[0], "period": case[1], "stage": name}
        with line.at(case), problem.at(stage=name, aim=line.aim):
            made = cases.binds(line, case)
            log_steps = logs[case] + line.log_hours_per_kg[case] - math.log(allowed.step)
            steps = _within(problem, allowed.steps, log_steps)
            if is_real:
                choice = problem.choose("cycle_steps", steps, when=made, design=True, **index)
            else:
                choice = problem.choose("best_cycle_steps", steps, when=made, **index, aim=line.aim)
            choices[logs[case].signature()] = choice
            cases.follow(line, case, (name, *steps), list(choice.at_least.values()))
            problem.require(
                "cycle_time_in_steps",
                log_steps == choice.value(math.log),
                when=[made],
                because=f"cycle times are multiples of {allowed.step:g} {unit}, "
                f"up to {allowed.max:g} {unit}",
            )
    return choices


def _within(problem: PlantProblem, steps: range, log_steps: Expr) -> list[int]:
    low, high = problem.bounds(log_steps)
    return [n for n in steps if low - 1e-9 <= math.log(n) <= high + 1e-9] or [steps[-1]]
