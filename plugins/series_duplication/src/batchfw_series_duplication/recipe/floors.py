"""A factor that can reach 0 stops at a floor. If that could move the optimum, there is no proof."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Factor, PlantProblem, Result, Solution, StageModel
from batchfw_series_duplication.factors import Multiple
from batchfw_series_duplication.recipe.tuning import Computed

NEGLIGIBLE = 1e-6
"""The tolerance of verification."""


def withdraw_proof_at_floors(problem: PlantProblem, solution: Solution, result: Result) -> None:
    assert problem.line is not None
    for model in problem.line.stages:
        for case in (case for case in problem.line.cases if case in model.steps):
            for factor, share_per_unit in _effects(problem, solution, result, model, case):
                value, ratio = factor.at(*case), 1.0
                while isinstance(value, Multiple):
                    ratio *= value.ratio
                    value = value.base
                if not isinstance(value, Computed):
                    continue
                if value.floor * ratio * share_per_unit > max(result.gap_limit, NEGLIGIBLE):
                    problem.withdraw_proof(
                        f"no {value.name} below {value.floor:,.6g} was considered; narrow the "
                        "ranges of its variables, or keep it above 0"
                    )


def _effects(
    problem: PlantProblem,
    solution: Solution,
    result: Result,
    model: StageModel,
    case: tuple[str, str],
) -> Iterator[tuple[Factor, float]]:
    """Each factor, with the share of the objective, the cycle or the vessel that 1 of it takes."""
    assert problem.line is not None
    stage, pace = model.stage, math.exp(solution.value(problem.line.log_hours_per_kg[case]))
    batch = math.exp(solution.value(model.log_batch[case])) if case in model.log_batch else 1.0
    made = sum(solution.value(problem.production[case[0], p.name]) for p in problem.periods)
    per_kg = made / (abs(result.objective or 0.0) or 1.0)
    yield stage.time, 1 / (batch * pace)
    yield stage.time_per_kg, batch**stage.time_exponent / (batch * pace)
    yield stage.cost_per_kg, per_kg
    yield stage.cost_per_batch, per_kg / batch
    for item, equipment in zip(stage.parts, model.equipment, strict=False):
        size = math.exp(solution.value(equipment.log_size))
        if not solution.is_on(model.active):
            size = equipment.size_range.least or equipment.size_range.most
        if stage.old_sizes:
            size = stage.size_limits(item)[0] or size
        yield item.duty, 1 / (size * pace)
        yield item.size_factor, batch / size
        yield item.cost_per_batch_per_size, per_kg * size / batch
