"""The least that start-up and run-out can add to a campaign, from the design alone.

The search over designs sees this in place of each campaign's batches. It grows with every stage's
time, so it holds with each at its fixed part.
"""

from __future__ import annotations

from collections.abc import Mapping

from batchfw.sdk import Expr, PlantProblem, StageModel, total
from batchfw_scheduling.campaigns.spec import is_direct
from batchfw_scheduling.campaigns.way import Way


def least_lead(
    problem: PlantProblem, way: Way, times: Mapping[StageModel, float], waits_a_cycle: bool
) -> Expr:
    """One batch's passage, less the cycle that the amount's hours have counted already."""
    passage = total(time * model.active for model, time in times.items())
    # A product may run unequal units in one turn, which is what their `parallel` says.
    cycles = [
        (time / copies, on)
        for model, time in times.items()
        for copies, on in model.parallel.out_of_phase.picked.items()
    ]
    longest = max((cycle for cycle, _ in cycles), default=0.0)
    overlap = problem.continuous("campaign_overlap", 0, longest)
    for level in sorted({cycle for cycle, _ in cycles} - {longest}):
        above = total((cycle - level) * on for cycle, on in cycles if cycle > level)
        problem.require("campaign_overlap_is_a_cycle", overlap <= level + above)
    if waits_a_cycle:
        for tank in way.tanks:  # the last train's wait takes that cycle up again
            problem.require("campaign_overlap_is_a_cycle", overlap <= longest * (1 - tank.built))
        passage += _middle_waits(problem, way, times)
    lead = problem.continuous("campaign_least_lead", 0, problem.bounds(passage)[1])
    direct = [1 - tank.built for tank in way.tanks if not is_direct(tank.site)]
    problem.require("campaign_least_lead", lead >= passage - overlap, when=direct)
    return lead


def _middle_waits(problem: PlantProblem, way: Way, times: Mapping[StageModel, float]) -> Expr:
    waits = []
    for stretch in way.stretches[1:-1]:
        assert stretch.source is not None
        waits.append(problem.continuous("campaign_least_wait", 0, sum(times.values())))
        for model in stretch.stages:
            cycle = times[model] * model.parallel.out_of_phase.value(lambda copies: 1 / copies)
            if model.stage.old_sizes:
                cycle = times[model] / model.stage.most_turns * model.active
            between_tanks = [stretch.source.built, way.tank_follows[stretch.source]]
            problem.require("campaign_least_wait", waits[-1] >= cycle, when=between_tanks)
    return total(waits)
