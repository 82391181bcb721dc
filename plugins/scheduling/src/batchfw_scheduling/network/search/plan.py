"""How many batches of each job to make, and how large: a small MILP that ignores their order.

It only meets the demands. What more is worth making is left to the solver's rolling horizon.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.limits import Limits

_SECONDS = 0.5
_GAP = 1e-3
_TIE = 1e-4
"""The cost of a step of work, as a share of the largest price: no batch is made for nothing."""


@dataclass(frozen=True)
class Plan:
    batches: dict[Job, tuple[int, float]]
    """Their number, and their mass in all."""
    shipped: dict[tuple[str, str, int], float]


def make_plan(sheet: Flowsheet, limits: Limits, room: Mapping[str, float]) -> Plan | None:
    columns: dict[object, tuple[float, float, float]] = {"load": (0, sheet.last, 0)}
    rows: list[tuple[Mapping[object, float], float, float]] = []
    gains: dict[str, dict[object, float]] = defaultdict(lambda: defaultdict(float))
    loads: dict[str, dict[object, float]] = defaultdict(dict)
    for job in sheet.jobs.values():
        count, mass, task = ("count", job), ("mass", job), job.task
        columns[count] = 0, limits.most_batches[job], job.cost_per_batch
        columns[mass] = 0, limits.job_throughput(job), job.cost_per_kg
        largest = min(job.largest_batch, limits.throughput[task.name])
        rows += [
            ({mass: 1, count: -largest}, -math.inf, 0),
            ({mass: 1, count: -job.smallest_batch}, 0, math.inf),
        ]
        loads[job.unit.name] |= {count: job.time / sheet.step, mass: job.time_per_kg / sheet.step}
        for sign, entries in ((1, task.outputs), (-1, task.inputs)):
            for name, entry in entries.items():
                gains[name][mass] += sign * entry.share
    for name, material in sheet.materials.items():
        if product := sheet.plant.spec.products.get(name):
            rows.append((dict(gains[name]), (product.demand or 0) - limits.coming[name], math.inf))
        most = min(material.final.most, room.get(name, math.inf))
        columns["final", name] = material.final.min, most, max(-material.price, 0) - material.cost
    for key, shipment in sheet.shipments.items():
        material, is_receipt = sheet.materials[key[0]], key[1] == "receipt"
        columns[key] = (
            shipment.amount.min,
            shipment.amount.most,
            material.cost if is_receipt else max(-material.price, 0),
        )
        gains[key[0]][key] = 1 if is_receipt else -1
    for name in sheet.materials:
        initial = limits.coming[name] + sum(
            m for stock, m in sheet.stocks.items() if stock[0] == name
        )
        rows.append(({**gains[name], ("final", name): -1}, -initial, -initial))
    for name, load in loads.items():
        rows.append(({**load, "load": -1}, -math.inf, -_idle_steps(sheet, limits, name)))

    lower, upper, cost = np.array(list(columns.values()), float).T
    if sheet.network.objective == "makespan":
        cost = np.array([float(key == "load") for key in columns])
    work = [sum(load.get(key, 0.0) for load in loads.values()) for key in columns]
    cost = (
        cost
        + _TIE
        * (abs(cost).max() or 1.0)
        * (np.array(work) + (np.arange(len(cost)) == 0))
        / sheet.last
    )
    matrix = [[terms.get(key, 0.0) for key in columns] for terms, _, _ in rows]
    found = milp(
        cost,
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        integrality=[
            isinstance(key, tuple) and key[0] == "count" and len(key) == 2 for key in columns
        ],
        bounds=Bounds(lower, np.maximum(lower, upper)),
        options={"time_limit": _SECONDS, "mip_rel_gap": _GAP},
    )
    if found.x is None:
        return None
    value = dict(zip(columns, found.x.tolist(), strict=True))
    return Plan(
        {job: (round(value["count", job]), value["mass", job]) for job in sheet.jobs.values()},
        {key: value[key] for key in sheet.shipments},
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
