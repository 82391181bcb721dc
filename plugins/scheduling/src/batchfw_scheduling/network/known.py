"""Networks whose batches are known beforehand, such as job shops: one for each task.

Each material has one maker or one supply, and waits freely. So any schedule stays feasible, and
ends no later, if each task keeps only the batch that is ready first, made as large as is needed.
"""

from __future__ import annotations

import math
from graphlib import CycleError, TopologicalSorter
from itertools import product

from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.recipes import Material

SPEEDUP = "network-order"
_MOST_TASKS_ON_A_UNIT = 100
_ROUNDING = 1e-9
_PLAIN_PLUGINS = {"scheduling", "layout", "storage"}
"""Any other may want the variables of the time grid."""


def known_batches(sheet: Flowsheet) -> dict[str, float] | None:
    """The amount of each task that is needed, upstream first. None if the grid must decide."""
    if not (sheet.plant.uses_speedup(SPEEDUP) and _is_plain(sheet)):
        return None
    upstream = {
        name: [maker.name for material in task.inputs for maker in sheet.makers[material]]
        for name, task in sheet.tasks.items()
    }
    try:
        order = list(TopologicalSorter(upstream).static_order())
    except CycleError:
        return None
    amounts, used = {}, dict.fromkeys(sheet.materials, 0.0)
    for task in (sheet.tasks[name] for name in reversed(order)):
        needs = ((_wanted(sheet, m) + used[m]) / output.share for m, output in task.outputs.items())
        if (need := max(needs, default=0.0)) > 0:
            jobs = sheet.jobs_of[task.name]
            amount = amounts[task.name] = max(need, *(job.smallest_batch for job in jobs))
            if amount > min(job.largest_batch for job in jobs) * (1 + _ROUNDING):
                return None
            for name, entry in task.inputs.items():
                used[name] += entry.share * amount
    for name, material in sheet.materials.items():
        made = sum(t.outputs[name].share * amounts.get(t.name, 0.0) for t in sheet.makers[name])
        left = material.initial + received(material, used[name]) + made - used[name]
        left -= sum(delivery.amount.min for delivery in material.deliveries)
        slack = _ROUNDING * (made + used[name])
        if not material.final.min - slack <= left <= material.final.most + slack:
            return None
    return dict(reversed(amounts.items())) or None


def received(material: Material, used: float) -> float:
    """Of a feed: as little as will do."""
    wanted = used + material.final.min
    return sum(min(max(wanted, r.amount.min), r.amount.most) for r in material.receipts)


def _wanted(sheet: Flowsheet, name: str) -> float:
    material, product = sheet.materials[name], sheet.plant.spec.products.get(name)
    owed = material.final.min + sum(delivery.amount.min for delivery in material.deliveries)
    return max(owed, (product and product.demand) or 0.0)


def _is_plain(sheet: Flowsheet) -> bool:
    network = sheet.network
    return (
        network.objective == "makespan"
        and set(sheet.plant.plugins) <= _PLAIN_PLUGINS
        and not (sheet.vessels or sheet.connections or network.under_way or network.utilities)
        and all(_waits_freely(sheet, name) for name in sheet.materials)
        and all(_is_plain_job(sheet, job) for job in sheet.jobs.values())
        and all(_has_no_short_cuts(sheet, name) for name in sheet.units)
    )


def _waits_freely(sheet: Flowsheet, name: str) -> bool:
    material, makers = sheet.materials[name], sheet.makers[name]
    sources = len(makers) + len(material.receipts) + (material.initial > 0)
    return (
        math.isinf(sheet.room(name))
        and sources <= 1
        and not (material.price or material.cost or material.holding_cost or material.shelf_life)
        and all(makers and delivery.late_cost is None for delivery in material.deliveries)
    )


def _is_plain_job(sheet: Flowsheet, job: Job) -> bool:
    unit, rivals = job.unit, sheet.jobs_of[job.task.name]
    # Otherwise one unit could be the first with one output, and another with the next.
    one_is_first = len(job.task.outputs) == 1 or all(rival.time == job.time for rival in rivals)
    return (
        one_is_first
        and unit.size.least == unit.size.most
        and not (
            unit.down or unit.holds or job.time_per_kg or job.cost_per_batch or job.cost_per_kg
        )
    )


def _has_no_short_cuts(sheet: Flowsheet, name: str) -> bool:
    """No change-over costs money, or takes longer than by way of a third batch."""
    unit = sheet.units[name]
    if len(unit.tasks) > _MOST_TASKS_ON_A_UNIT:
        return False
    if name not in sheet.with_changeovers:
        return True
    table = {pair: unit.changeover(*pair) for pair in product(unit.tasks, repeat=2)}
    return not any(cost for _, cost in table.values()) and all(
        table[a, c][0] <= table[a, b][0] + sheet.jobs[name, b].time + table[b, c][0] + _ROUNDING
        for a, b, c in product(unit.tasks, repeat=3)
    )
