"""How long each stage takes, per unit mass of a product."""

from __future__ import annotations

import math

from batchfw.host import Case, Term
from batchfw.sdk import PlantProblem, StageModel, Step
from batchfw_builtin.line.route import Route, ends_subtrain, is_stage


def rate_terms(problem: PlantProblem, model: StageModel, case: Case) -> list[Term]:
    """duty / size for each rate item of a stage, shared among the copies in phase."""
    return [
        Term(problem.log_of(duty) - equipment.log_size - model.parallel.log_in_phase, model.active)
        for item, equipment in zip(model.stage.parts, model.equipment, strict=True)
        if (duty := item.duty.at(*case)) != 0
    ]


def steps_of(problem: PlantProblem, route: Route, model: StageModel, case: Case) -> list[Step]:
    """Filling through the subtrain before a batch stage, its own work, and emptying."""

    def subtrain(direction: int) -> list[Term]:
        return [
            Term(term.log_time, problem.all_of([model.active, *switches]))
            for node, switches in route.walk(model, direction, ends_subtrain)
            if is_stage(node) and not ends_subtrain(node)
            for term in rate_terms(problem, node, case)
        ]

    stage, log_batch = model.stage, model.log_batch[case]
    own = rate_terms(problem, model, case)
    if (fixed := stage.time.at(*case)) != 0:
        own.append(Term(problem.log_of(fixed) - log_batch, model.active))
    if (growing := stage.time_per_kg.at(*case)) != 0:
        in_unit = stage.time_exponent * (log_batch - model.parallel.log_in_phase)
        own.append(Term(problem.log_of(growing) + in_unit - log_batch, model.active))
    steps = [Step("fill", subtrain(-1))]
    steps += [Step("process", [term]) for term in own]
    steps += [Step("empty", subtrain(+1))]
    return [step for step in steps if step.terms]


def stage_pace(problem: PlantProblem, model: StageModel, case: Case) -> tuple[float, float]:
    """The least and most time per unit mass that the stage could take, were it chosen."""
    least = most = 0.0
    for step in model.steps[case]:
        ends = [
            (problem.bounds(term.log_time - model.parallel.log_out_of_phase), term.when)
            for term in step.terms
        ]
        certain = [low for (low, _), when in ends if (when - model.active).is_always(0)]
        least += math.exp(max(certain, default=-math.inf))
        most += math.exp(max((high for (_, high), _ in ends), default=-math.inf))
    return least, most


def fastest_pace(problem: PlantProblem, route: Route, case: Case) -> tuple[float, str]:
    """The least time per unit mass that any design allows, and the operation that sets it."""
    paces = [(0.0, "")]
    for place in route.places:
        stages = [[node for node in nodes if is_stage(node)] for _, nodes in place]
        if all(stages):
            best = min(max(stage_pace(problem, m, case)[0] for m in option) for option in stages)
            paces.append((best, stages[0][0].operation))
    return max(paces)
