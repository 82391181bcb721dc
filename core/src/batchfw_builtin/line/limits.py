"""The ranges of a product's batch size and pace, which logarithms need to be finite."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from batchfw.host import Case, Value, least_log_size
from batchfw.sdk import Plant, PlantProblem, Result, Solution, StageModel, Tuned
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.retrofit.units import log_size_limits
from batchfw_builtin.line.timing import fastest_pace, slowest_pace

SMALLEST_FILL = 0.001
"""No batch is below this share of what the smallest vessel on offer holds."""
SLOWEST_PACE, LEAST_OUTPUT = 1e6, 1.0
"""No pace is both this many times the fastest on offer, and short of this mass in a period."""
NO_TIME = 1e-9
"""The most hours per unit mass, and share of a period, given to a product that takes none."""
PACE_CEILING = "pace-ceiling"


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
    stage = model.stage
    for item, equipment in zip(stage.parts, model.equipment, strict=False):
        low, high = (end / item.max_fill for end in span(item.size_factor.at(*case)))
        if high > 0:
            own = least_log_size(equipment.size_range)
            least = log_size_limits(stage)[0] if stage.old_sizes else own
            yield least - math.log(high), math.log(stage.size_limits(item)[1] / low)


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


def _only_tanks_limit(plant: Plant, stretch: Sequence[StageModel], case: Case) -> bool:
    """Whether the stretch may have batches, and no vessel to hold them."""
    unheld = [model for model in stretch if not any(_capacities(plant, model, case))]
    return has_batch_stage(unheld) and _largest(plant, stretch, case) == math.inf


def _tank_capacities(plant: Plant, case: Case) -> Iterator[float]:
    """Log of the largest batch that each tank can pass."""
    for site in plant.structure.buffers:
        if site.largest_size and (factor := span(site.size_factor.at(*case))[0]):
            # Without a least volume, most of a batch may flow straight through.
            held = 1.0 if site.least_volume else SMALLEST_FILL
            yield math.log(site.largest_size / factor / held)


def _needed(plant: Plant, stretch: Sequence[StageModel], case: Case) -> float:
    """Smaller batches would be too many for the horizon."""
    demand = plant.spec.products[case[0]].demand
    if plant.structure.planned or not demand:
        return -math.inf
    cycles = [
        span(model.stage.time.at(*case))[0] / model.stage.most_turns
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
    if any(_only_tanks_limit(plant, stretch, case) for stretch in stretches):
        ceiling = max([ceiling, *_tank_capacities(plant, case)])
    limits: list[tuple[float, float] | None] = []
    for stretch in stretches:
        largest = min(_largest(plant, stretch, case), ceiling)
        limits.append((min(max(floor, _needed(plant, stretch, case)), largest), largest))
    return limits


def pace_limits(line: LineBuilder, case: Case) -> tuple[float, float]:
    """Bounds on the log of a product's time per unit mass."""
    problem, plant, slowest = line.problem, line.problem.plant, slowest_pace(line, case)
    fastest = fastest_pace(line, case)[0] or _no_time(plant, case[0], slowest)
    ceiling = _ceiling(problem, case[0], fastest)
    if not (plant.structure.planned or plant.spec.products[case[0]].demand):
        ceiling = max(ceiling, slowest)  # a product that is not made must rule out no design
    # Nothing is gained by running slower than the slowest stage, unless a plugin says so.
    if plant.uses_speedup(PACE_CEILING):
        ceiling = min(ceiling, slowest)
    return math.log(fastest), math.log(max(fastest, ceiling))


def _no_time(plant: Plant, product: str, slowest: float) -> float:
    """A pace at which all that is wanted of the product takes next to none of a period."""
    structure, hours = plant.structure, min(period.hours for period in plant.structure.periods)
    wanted = plant.spec.products[product].demand
    if structure.planned:  # where the pace bounds production, a huge market must not set it
        wanted = None if slowest else structure.most_sold.get(product)
    fitting = hours / wanted if wanted and math.isfinite(wanted) else 1.0
    return min(slowest or 1.0, fitting, 1.0) * NO_TIME


def _ceiling(problem: PlantProblem, product: str, fastest: float) -> float:
    hours = max(period.hours for period in problem.periods)
    demand = problem.plant.spec.products[product].demand
    if demand and not problem.plant.structure.planned:
        return hours / demand
    return max(fastest * SLOWEST_PACE, hours / LEAST_OUTPUT)


def withdraw_proof_at_slowest_pace(
    problem: PlantProblem, solution: Solution, result: Result
) -> None:
    assert problem.line is not None
    rows = result.rows("stage_use")
    pressed = {(row["product"], row["period"]) for row in rows if row["time_use"] > 1 - 1e-3}
    for case, log_pace in problem.line.log_hours_per_kg.items():
        ceiling = _ceiling(problem, case[0], math.exp(problem.bounds(log_pace)[0]))
        held = solution.value(log_pace) > math.log(ceiling) - 1e-5
        # A product that is not made may idle at any pace, unless a stage is sized to keep it.
        matters = case in pressed or solution.value(problem.production[case])
        if held and matters and problem.plant.structure.planned:
            problem.withdraw_proof(
                f"no plant that makes {case[0]} over {SLOWEST_PACE:,.0f} times slower than the "
                "largest one was considered; lower the `max` sizes"
            )
