"""The range of a product's batch size, which logarithms need to be finite."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from batchfw.host import Case, Value, least_log_size
from batchfw.sdk import Plant, PlantProblem, Solution, StageModel, Tuned

SMALLEST_FILL = 0.001
"""No batch is below this share of what the smallest vessel on offer holds."""
SLOWEST_PACE = 1e6
"""With no demand to meet, a product takes at most this many times the fastest plant's time."""


def span(value: Value) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, Tuned) else (value, value)


def has_batch_stage(stretch: Sequence[StageModel]) -> bool:
    return any(model.stage.kind == "batch" for model in stretch)


def _capacities(plant: Plant, model: StageModel, case: Case) -> Iterator[tuple[float, float]]:
    """Log of the least and most mass that each vessel of the stage can be built to hold.

    A stated largest batch counts as one more vessel.
    """
    stated = model.stage.largest_batch(plant.spec.products[case[0]])
    if model.stage.kind == "batch" and math.isfinite(stated):
        yield math.log(stated), math.log(stated)
    for item, equipment in zip(model.stage.parts, model.equipment, strict=True):
        low, high = (end / item.max_fill for end in span(item.size_factor.at(*case)))
        if high > 0:
            largest = equipment.size_range.most * model.stage.in_phase.max
            yield least_log_size(equipment.size_range) - math.log(high), math.log(largest / low)


def _largest(plant: Plant, stretch: Sequence[StageModel], case: Case) -> float:
    held: dict[tuple[str, str], float] = {}
    for model in stretch:
        key = model.operation, model.configuration
        limits = [most for _, most in _capacities(plant, model, case)]
        held[key] = min([held.get(key, math.inf), *limits])
    return min(
        (
            max(held.get((name, c.name), math.inf) for c in plant.structure.operations[name])
            for name, _ in held
        ),
        default=math.inf,
    )


def _needed(plant: Plant, stretch: Sequence[StageModel], case: Case) -> float:
    """Smaller batches would be too many for the horizon."""
    demand = plant.spec.products[case[0]].demand
    if plant.structure.planned or not demand:
        return -math.inf
    cycles = [
        span(model.stage.time.at(*case))[0] / model.stage.out_of_phase.max
        for model in stretch
        if model.active.is_always(1)
    ]
    mass = demand * max(cycles, default=0) / plant.structure.periods[0].hours
    return math.log(mass) if mass > 0 else -math.inf


def batch_limits(
    plant: Plant, stretches: Sequence[Sequence[StageModel]], case: Case
) -> list[tuple[float, float] | None]:
    """Log of the least and largest batch in each stretch; None if the product has no batches."""
    vessels = [ends for s in stretches for m in s for ends in _capacities(plant, m, case)]
    if not vessels:
        return [None] * len(stretches)
    floor = min(least for least, _ in vessels) + math.log(SMALLEST_FILL)
    ceiling = max(most for _, most in vessels) - math.log(SMALLEST_FILL)
    limits: list[tuple[float, float] | None] = []
    for stretch in stretches:
        largest = min(_largest(plant, stretch, case), ceiling)
        limits.append((min(max(floor, _needed(plant, stretch, case)), largest), largest))
    return limits


def withdraw_proof_at_slowest_pace(problem: PlantProblem, solution: Solution) -> None:
    for (product, _), log_pace in problem.line.log_hours_per_kg.items() if problem.line else ():
        fastest, slowest = problem.bounds(log_pace)
        capped = slowest == fastest + math.log(SLOWEST_PACE)
        if capped and solution.value(log_pace) > slowest - 1e-5:
            problem.withdraw_proof(
                f"no plant that makes {product} over {SLOWEST_PACE:,.0f} times slower than the "
                "largest one was considered; lower the `max` sizes"
            )
