"""How long each stage takes, per unit mass of a product."""

from __future__ import annotations

import math

from batchfw.host import Case, Term
from batchfw.sdk import StageModel, Step
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.route import ends_subtrain, is_stage


def rate_terms(line: LineBuilder, model: StageModel, case: Case) -> list[Term]:
    """duty / size for each rate item of a stage, shared among the copies in phase."""
    sharing = line.sharing(model, case)
    return [
        Term(line.problem.log_of(duty) - sharing.log_smallest(part), model.active)
        for part, item in enumerate(model.stage.parts)
        if (duty := item.duty.at(*case)) != 0
    ]


def steps_of(line: LineBuilder, model: StageModel, case: Case) -> list[Step]:
    """Filling through the subtrain before a batch stage, its own work, and emptying."""
    problem, route = line.problem, line.routes[case[0]]

    def subtrain(direction: int) -> list[Term]:
        return [
            Term(term.log_time, problem.all_of([model.active, *switches]))
            for node, switches in route.walk(model, direction, ends_subtrain)
            if is_stage(node) and not ends_subtrain(node)
            for term in rate_terms(line, node, case)
        ]

    stage, log_batch = model.stage, model.log_batch[case]
    own = rate_terms(line, model, case)
    if (fixed := stage.time.at(*case)) != 0:
        own.append(Term(problem.log_of(fixed) - log_batch, model.active))
    if (growing := stage.time_per_kg.at(*case)) != 0:
        in_unit = stage.time_exponent * (log_batch + line.sharing(model, case).log_share)
        own.append(Term(problem.log_of(growing) + in_unit - log_batch, model.active))
    steps = [Step("fill", subtrain(-1))]
    steps += [Step("process", [term]) for term in own]
    steps += [Step("empty", subtrain(+1))]
    return [step for step in steps if step.terms]


def stage_pace(line: LineBuilder, model: StageModel, case: Case) -> tuple[float, float]:
    """The least and most time per unit mass that the stage could take, were it chosen."""
    least = most = 0.0
    log_turns = line.sharing(model, case).log_turns
    for step in model.steps[case]:
        ends = [(line.problem.bounds(term.log_time - log_turns), term.when) for term in step.terms]
        certain = [low for (low, _), when in ends if (when - model.active).is_always(0)]
        least += math.exp(max(certain, default=-math.inf))
        most += math.exp(max((high for (_, high), _ in ends), default=-math.inf))
    return least, most


def slowest_pace(line: LineBuilder, case: Case) -> float:
    """The most time per unit mass that any stage of any design needs."""
    return max((stage_pace(line, m, case)[1] for m in line.routes[case[0]].stages), default=0.0)


def fastest_pace(line: LineBuilder, case: Case) -> tuple[float, str]:
    """The least time per unit mass that any design allows, and the operation that sets it."""
    paces = [(0.0, "")]
    for place in line.routes[case[0]].places:
        stages = [[node for node in nodes if is_stage(node)] for _, nodes in place]
        if all(stages):
            best = min(max(stage_pace(line, m, case)[0] for m in option) for option in stages)
            paces.append((best, stages[0][0].operation))
    return max(paces)
