"""Batches on units, and the utilities that they draw."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.spec import Unit

SPEEDUP = "network-limits"


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch that may start at a step."""

    job: Job
    start: int
    runs: Expr
    amount: Expr


def add_batches(
    problem: PlantProblem, sheet: Flowsheet, limits: Limits, period: str
) -> list[Batch]:
    batches = []
    under_way: dict[tuple[str, int], list[Batch]] = defaultdict(list)
    for job in sheet.jobs:
        length = sheet.steps(job.task.duration)
        starts, most = range(sheet.last - length + 1), job.largest_batch
        if sheet.plant.uses_speedup(SPEEDUP):
            starts, most = limits.starts(job), min(most, limits.throughput[job.task.name])
        for start in starts:
            index = {"period": period, "unit": job.unit.name, "task": job.task.name, "step": start}
            runs = problem.binary("network_runs", **index)
            batch = Batch(job, start, runs, problem.continuous("network_batch", 0, most, **index))
            problem.require("network_batch_runs", batch.amount <= most * runs)
            problem.prefer(batch.amount)
            _require_least_fill(problem, sheet, batch)
            batches.append(batch)
            for step in range(start, start + length):
                under_way[job.unit.name, step].append(batch)
    for (name, step), rivals in under_way.items():
        if any(batch.start == step for batch in rivals):  # other steps add nothing
            _share_unit(problem, sheet, sheet.units[name], rivals)
    return batches


def _require_least_fill(problem: PlantProblem, sheet: Flowsheet, batch: Batch) -> None:
    job, size = batch.job, batch.job.unit.size
    if not job.min_fill:
        return
    item = problem.equipment[job.unit.name]
    floors = [size.least * batch.runs]
    if size.least < size.most:
        floors.append(item.size_to_the(1) - size.most * (item.installed - batch.runs))
    because = f"{job.task.name} fills at least {100 * job.min_fill:g} % of {item.name}"
    if size.least:
        because += f", so at least {sheet.mass(job.min_fill * size.least)}"
    for floor in floors:
        problem.require("network_least_fill", batch.amount >= job.min_fill * floor, because=because)


def _share_unit(problem: PlantProblem, sheet: Flowsheet, unit: Unit, rivals: list[Batch]) -> None:
    item = problem.equipment[unit.name]
    idle = item.installed - total(batch.runs for batch in rivals)
    because = (
        f"{unit.name} does one batch at a time, of at most {sheet.mass(unit.size.most)}, "
        f"within the horizon of {sheet.hours(sheet.horizon)}"
    )
    problem.require("network_one_batch", idle >= 0, because=because)
    if unit.size.least < unit.size.most:
        # One row for all the rivals is tighter than one each.
        filled = total(batch.amount / batch.job.max_fill for batch in rivals)
        needed = filled + unit.size.least * idle
        problem.require("network_unit_size", item.size_to_the(1) >= needed, because=because)


def utility_rates(sheet: Flowsheet, batches: list[Batch]) -> dict[tuple[str, int], Expr]:
    """The rate of each utility from each step to the next."""
    draws: dict[tuple[str, int], list[Expr]] = {
        (name, step): [] for name in sheet.network.utilities for step in range(sheet.last)
    }
    for batch in batches:
        task = batch.job.task
        for name, uses in task.utilities.items():
            for use in uses:
                draw = use.rate * batch.runs + use.rate_per_kg * batch.amount
                for step in range(sheet.steps(use.start), sheet.steps(use.until or task.duration)):
                    draws[name, batch.start + step].append(draw)
    return {key: total(parts) for key, parts in draws.items()}


def limit_utilities(problem: PlantProblem, sheet: Flowsheet, batches: list[Batch]) -> Expr:
    """Returns their cost for one run."""
    costs = []
    for (name, step), rate in utility_rates(sheet, batches).items():
        utility, limit = sheet.network.utilities[name], sheet.utility_limit(name, step)
        costs.append(utility.cost * sheet.step * rate)
        if math.isfinite(limit) and not rate.is_constant:
            because = f"{name} is limited to {limit:,.6g} {utility.unit or ''}".rstrip()
            because += "" if limit == utility.limit else " for part of the horizon"
            problem.require("network_utility", rate <= limit, because=because)
    return total(costs)
