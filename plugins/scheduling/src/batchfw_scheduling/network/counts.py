"""The numbers of batches: whole variables to branch on, and the least that the demands need.

Both devices are from Velez and Maravelias (2013).
"""

from __future__ import annotations

import math
from collections import defaultdict

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Batches
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.grid import Grid
from batchfw_scheduling.network.limits import MOST_ROUNDS, Limits
from batchfw_scheduling.network.sequence import Sequences

SPEEDUP = "network-counts"
_ROUNDING = 1e-6
_NOISE = 1e-12
"""A stock of 0.3 meets deliveries of 0.1 and 0.2, though their sum is a hair more."""


def net_need(sheet: Flowsheet, limits: Limits, name: str) -> float:
    """The least by which new batches must raise the stock of a material. It may be below 0."""
    material, product = sheet.materials[name], sheet.plant.spec.products.get(name)
    owed = material.final.min + sum(delivery.amount.min for delivery in material.deliveries)
    need = owed - limits.supplied[name]
    if product:
        need = max(need, 0.0 if sheet.repeated else product.demand or 0.0)
    return need - limits.coming[name]


def least_batches(sheet: Flowsheet, limits: Limits) -> dict[str, int]:
    """By material, of the tasks that make it. Each need is passed upstream."""
    throughput, counts = dict.fromkeys(sheet.tasks, 0.0), dict[str, int]()
    for _ in range(max(MOST_ROUNDS, len(sheet.tasks))):
        before = dict(throughput)
        for name in reversed(sheet.materials):
            used = sum(t.inputs[name].share * throughput[t.name] for t in sheet.users[name])
            need, makers = net_need(sheet, limits, name) + used, sheet.makers[name]
            noise = _ROUNDING * used + _NOISE * (limits.supplied[name] + limits.coming[name])
            if need <= noise or not makers or need > 2 * limits.made(name):
                continue  # a need that cannot be met would only grow in a recycle
            jobs = [job for task in makers for job in sheet.jobs_of[task.name]]
            largest = max(job.task.outputs[name].share * job.largest_batch for job in jobs)
            counts[name] = math.ceil(need / largest * (1 - _ROUNDING))
            if len(makers) == 1:
                (task,), filled = makers, counts[name] * min(job.smallest_batch for job in jobs)
                least = max(need / task.outputs[name].share, filled)
                throughput[task.name] = max(throughput[task.name], least)
        if throughput == before:
            break
    return counts


def count_batches(grid: Grid, batches: Batches, sequences: Sequences) -> None:
    problem, sheet, limits = grid.problem, grid.sheet, batches.limits
    least = least_batches(sheet, limits)
    for period in grid.periods:
        runs: dict[Job, list[Expr]] = defaultdict(list)
        for start in batches.starts(period):
            if not start.batch.mode.done:
                runs[start.batch.mode.job].append(start.runs)
        counts = {}
        for job, switches in runs.items():
            index = {"period": period, "unit": job.unit.name, "task": job.task.name}
            most = min(
                len(switches), sheet.last // min(b.mode.productive for b in limits.possible[job])
            )
            counts[job] = problem.integer("network_batches", 0, most, **index)
            with problem.at(**index):
                problem.require("network_counts", counts[job] == total(switches))
        for name, count in least.items():
            making = total(number for job, number in counts.items() if name in job.task.outputs)
            because = (
                f"the demands need at least {count} batch{'es' * (count > 1)} that make {name}"
            )
            with problem.at(period=period, material=name):
                problem.require("network_least_batches", making >= count, because=because)
        _enter_families(grid, sequences, period, counts)
    if least:
        demands = ["network_production", "network_delivered", "network_level"]
        problem.assume(SPEEDUP, demands, rows=["network_least_batches"])


def _enter_families(grid: Grid, sequences: Sequences, period: str, counts: dict[Job, Expr]) -> None:
    """Without this, a unit of the relaxation is a little ready for everything all the time."""
    problem, members = grid.problem, defaultdict(list)
    for job, count in counts.items():
        if job.unit.name in grid.sheet.with_changeovers:
            members[sequences.family_of[job.unit.name, job.task.name]].append(count)
    for family, own in members.items():
        index = {"period": period, "family": sequences.families.labels[family]}
        used = problem.binary("network_family_used", **index)
        with problem.at(**index):
            problem.require("network_enters_family", sequences.entries(period, family) >= used)
            for count in own:
                problem.require("network_uses_family", count <= 0, when=[1 - used])
