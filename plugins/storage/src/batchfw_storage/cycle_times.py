"""Cycle times in fixed steps."""

from __future__ import annotations

import math
from collections.abc import Hashable

from batchfw.sdk import Choice, Expr, PlantProblem
from batchfw_storage.spec import CycleTimes

StepChoices = dict[Hashable, Choice[int]]
"""The number of steps between batches, by the signature of the log of the batch."""


def add_steps(problem: PlantProblem, allowed: CycleTimes) -> StepChoices:
    line, unit = problem.line, problem.plant.units.time
    assert line is not None
    batches = [stage.log_batch for stage in line.stages]
    batches += [side for b in line.buffers.values() for side in (b.log_batch_in, b.log_batch_out)]
    choices: StepChoices = {}
    for case in line.cases:
        for log_batch in (logs[case] for logs in batches if case in logs):
            if log_batch.signature() not in choices:
                log_steps = log_batch + line.log_hours_per_kg[case] - math.log(allowed.step)
                steps = _within(problem, allowed.steps, log_steps)
                choice = problem.choose("cycle_steps", steps, design=True, batch=len(choices))
                choices[log_batch.signature()] = choice
                problem.require(
                    "cycle_time_in_steps",
                    log_steps == choice.value(math.log),
                    because=f"cycle times are multiples of {allowed.step:g} {unit}, "
                    f"up to {allowed.max:g} {unit}",
                )
    return choices


def _within(problem: PlantProblem, steps: range, log_steps: Expr) -> list[int]:
    low, high = problem.bounds(log_steps)
    return [n for n in steps if low - 1e-9 <= math.log(n) <= high + 1e-9] or [steps[-1]]
