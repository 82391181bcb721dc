"""The line's physics and running costs."""

from __future__ import annotations

import math
from itertools import pairwise

from batchfw.host import Case
from batchfw.sdk import BufferModel, Expr, LineModel, PlantProblem, StageModel, total

RUNNING_COSTS = "running costs"


def add_production(problem: PlantProblem, line: LineModel) -> None:
    plant = problem.plant
    hours_per_kg = {
        case: problem.exp("hours_per_kg", line.log_hours_per_kg[case]) for case in line.cases
    }
    for product in problem.products:
        for period in problem.periods:
            pair = product, period.name
            if plant.structure.planned:
                most = period.hours / math.exp(problem.bounds(line.log_hours_per_kg[pair])[0])
                made = problem.continuous(
                    "production", 0, most, product=product, period=period.name
                )
            else:
                made = Expr(plant.spec.products[product].demand or 0.0)
            problem.production[pair] = made
            problem.hours[pair] = problem.product("hours", made, hours_per_kg[line.alike[pair]])


def add_constraints(problem: PlantProblem, line: LineModel) -> None:
    for case in line.cases:
        for model in line.stages:
            if case in model.log_batch:
                _hold_batch(problem, model, case)
            if case in model.steps:
                _keep_pace(problem, model, case, line.log_hours_per_kg[case])
        for buffer in line.buffers.values():
            _link_batches(problem, buffer, case)
        _charge_running_costs(problem, line, case)
    _match_identical_stages(problem, line)


def _hold_batch(problem: PlantProblem, model: StageModel, case: Case) -> None:
    margin = math.log1p(problem.plant.structure.vessel_margin)
    largest = model.stage.largest_batch(problem.plant.spec.products[case[0]])
    if math.isfinite(largest):
        problem.require(
            "largest_batch",
            model.log_batch[case] <= math.log(largest),
            when=[model.active],
            because=f"a batch of {case[0]} in {model.stage.name} is at most {largest:,.6g} "
            f"{problem.plant.units.mass}",
        )
    for item, equipment in zip(model.stage.parts, model.equipment, strict=True):
        if (factor := item.size_factor.at(*case)) == 0:
            continue
        log_load = problem.log_of(factor) + model.log_batch[case] - model.parallel.log_in_phase
        log_needed = log_load + margin - math.log(item.max_fill)
        problem.require("holds_batch", equipment.log_size >= log_needed, when=[model.active])
        if item.min_fill:
            problem.require(
                "least_fill",
                log_load >= equipment.log_size + math.log(item.min_fill),
                when=[model.active],
                because=f"{equipment.name} must be at least {item.min_fill:.0%} full of {case[0]}",
            )


def _keep_pace(problem: PlantProblem, model: StageModel, case: Case, log_pace: Expr) -> None:
    """Each step takes a share of the time between a unit's batches, and the shares fit in 1."""
    log_available = log_pace + model.parallel.log_out_of_phase
    steps = model.steps[case]
    if len(steps) == 1:
        for term in steps[0].terms:
            problem.require("keeps_pace", term.log_time <= log_available, when=[term.when])
    elif steps:
        shares = [step.at_least(problem, "time_share", -log_available, 1.0) for step in steps]
        problem.require("time_shares_fit", total(shares) <= model.active)


def _link_batches(problem: PlantProblem, buffer: BufferModel, case: Case) -> None:
    if case not in buffer.log_batch_in or case not in buffer.log_batch_out:
        return
    change = buffer.log_batch_out[case] - buffer.log_batch_in[case]
    ratio = buffer.site.max_batch_ratio
    for side in (change, -change):
        most = max(0.0, min(problem.bounds(side)[1], math.log(ratio) if ratio else math.inf))
        problem.require("batch_changes_only_at_a_tank", side <= most * buffer.built)


def _charge_running_costs(problem: PlantProblem, line: LineModel, case: Case) -> None:
    per_kg = []
    for model in line.stages:
        if case not in model.steps:
            continue
        stage, logs = model.stage, []
        if (cost := stage.cost_per_kg.at(*case)) != 0:
            logs.append(problem.log_of(cost))
        if (cost := stage.cost_per_batch.at(*case)) != 0:
            logs.append(problem.log_of(cost) - model.log_batch[case])
        for item, equipment in zip(stage.parts, model.equipment, strict=True):
            if (cost := item.cost_per_batch_per_size.at(*case)) != 0:
                installed = equipment.log_size + model.parallel.log_in_phase + math.log(item.count)
                logs.append(problem.log_of(cost) + installed - model.log_batch[case])
        per_kg += [problem.exp("cost_per_kg", log, when=[model.active]) for log in logs]
    if per_kg:
        pairs = [(period.weight, (case[0], period.name)) for period in problem.periods]
        made = total(w * problem.production[pair] for w, pair in pairs if line.alike[pair] == case)
        problem.ledger.add_cost(RUNNING_COSTS, problem.product("running_cost", made, total(per_kg)))


def _match_identical_stages(problem: PlantProblem, line: LineModel) -> None:
    by_name = {model.stage.name: model for model in line.stages}
    for configurations in problem.plant.structure.operations.values():
        for stages in (c.stages for c in configurations if c.identical):
            for a, b in pairwise(by_name[stage.name] for stage in stages):
                same = [a.parallel.log_in_phase - b.parallel.log_in_phase]
                same += [a.parallel.log_out_of_phase - b.parallel.log_out_of_phase]
                same += [
                    x.log_size - y.log_size for x, y in zip(a.equipment, b.equipment, strict=True)
                ]
                for difference in same:
                    problem.require("identical_stages", difference == 0, when=[a.active])
