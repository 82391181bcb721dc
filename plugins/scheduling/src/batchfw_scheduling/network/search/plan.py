"""How many batches of each job to make, and how large: a small MILP that ignores their order.

It only meets the demands. What more is worth making is left to the solver's rolling horizon.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.search.small_milp import SmallMilp

_SECONDS = 0.5
_GAP = 1e-3
_TIE = 1e-4
"""The cost of a horizon of work, as a share of the largest price: no batch is made for nothing."""


@dataclass(frozen=True)
class Plan:
    batches: dict[Job, tuple[int, float]]
    """Their number, and their mass in all."""
    shipped: dict[tuple[str, str, int], float]


def make_plan(sheet: Flowsheet, limits: Limits, room: Mapping[str, float]) -> Plan | None:
    model, costs, batches = SmallMilp(), [], {}
    gains: dict[str, Expr] = defaultdict(Expr)
    loads: dict[str, Expr] = defaultdict(Expr)
    for job in sheet.jobs.values():
        count = model.variable(0, limits.most_batches[job], whole=True)
        mass = model.variable(0, limits.job_throughput(job))
        largest = min(job.largest_batch, limits.throughput[job.task.name])
        model.require(mass <= largest * count, mass >= job.smallest_batch * count)
        batches[job] = count, mass
        costs.append(job.cost_per_batch * count + job.cost_per_kg * mass)
        loads[job.unit.name] += (job.time * count + job.time_per_kg * mass) / sheet.step
        for name, share in job.task.net_shares.items():
            gains[name] += share * mass
    for name, product in sheet.plant.spec.products.items():
        model.require(gains[name] + limits.coming[name] >= (product.demand or 0.0))
    shipped = {
        key: model.variable(s.amount.min, s.amount.most) for key, s in sheet.shipments.items()
    }
    for (name, kind, _), mass in shipped.items():
        gains[name] += mass if kind == "receipt" else -mass
    for name, material in sheet.materials.items():
        initial = sum(mass for stock, mass in sheet.stocks.items() if stock[0] == name)
        final = model.variable(
            material.final.min, min(material.final.most, room.get(name, math.inf))
        )
        model.require(final == initial + limits.coming[name] + gains[name])
    longest = model.variable(0, sheet.last)
    model.require(
        *(load + _idle_steps(sheet, limits, unit) <= longest for unit, load in loads.items())
    )

    cost = longest if sheet.network.objective == "makespan" else total(costs)
    tie = _TIE * max(cost.terms.values(), default=1.0) / sheet.last
    found, _ = model.minimise(cost + tie * (longest + total(loads.values())), _GAP, _SECONDS)
    if found is None:
        return None
    return Plan(
        {job: (round(found.value(n)), found.value(mass)) for job, (n, mass) in batches.items()},
        {key: found.value(mass) for key, mass in shipped.items()},
    )


def _idle_steps(sheet: Flowsheet, limits: Limits, unit: str) -> int:
    """Those before its first batch can start, and those in which it is down."""
    fed = (limits.fed[sheet.jobs[unit, task]] for task in sheet.units[unit].tasks)
    first = min((batches[0].start for batches in fed if batches), default=0)
    cleaning = max(
        (
            batch.end - batch.finish
            for task in sheet.units[unit].tasks
            for batch in limits.fed[sheet.jobs[unit, task]][:1]
        ),
        default=0,
    )
    return first - cleaning + sum(sheet.is_down(unit, step) for step in range(first, sheet.last))
