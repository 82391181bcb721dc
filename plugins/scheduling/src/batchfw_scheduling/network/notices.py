"""Keys that have no effect where they stand, and rules that may surprise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.spec import Unit

_MOST_TASKS_COMPARED = 30


def give_notices(sheet: Flowsheet) -> None:
    for notice in (*_materials(sheet), *_tasks(sheet), *_units(sheet), *_utilities(sheet)):
        sheet.plant.notice(notice)
    if sheet.network.objective == "makespan" and not (
        sheet.network.under_way
        or any(product.demand for product in sheet.plant.spec.products.values())
        or any(m.final.min or m.final.max is not None for m in sheet.materials.values())
        or any(shipment.amount.min for shipment in sheet.shipments.values())
    ):
        sheet.plant.notice(
            "nothing is demanded, so the makespan is 0; give a `final` or a `demand`"
        )


def _materials(sheet: Flowsheet) -> Iterator[str]:
    stored = {name for name, _ in sheet.stocks}
    for name, material in sheet.materials.items():
        vessels, given = sheet.vessels_of[name], material.model_fields_set
        if math.isinf(sheet.room(name)) and vessels:
            yield f"{name} needs no vessel while its `max_stock` is unlimited"
        if not (sheet.users[name] or material.deliveries or sheet.room(name) or vessels):
            yield f"{name} cannot be made: it has no vessel and no `max_stock`"
        if name not in stored:
            for key in sorted(given & {"holding_cost", "shelf_life"}):
                yield f"the `{key}` of {name} has no effect, as it has nowhere to wait"
        if "size_factor" in given and not vessels and not sheet.plant.is_switched_off(name):
            yield f"the `size_factor` of {name} has no effect, as it has no vessel"
        initial = material.initial or any(vessel.initial[name] for vessel in vessels)
        if material.cost and not (initial or material.receipts):
            yield f"the `cost` of {name} has no effect, as it has no `initial` stock or `receipts`"


def _tasks(sheet: Flowsheet) -> Iterator[str]:
    utilities = sheet.network.utilities
    for name, task in sheet.tasks.items():
        has_breaks = any(unit.down for unit in sheet.units.values() if name in unit.tasks) or any(
            window.limit is not None or utilities[utility].limit is not None
            for utility in task.utilities
            for window in utilities[utility].windows
        )
        if task.may_pause and not has_breaks:
            yield f"`may_pause` has no effect on {name}: its units and utilities have no breaks"


def _units(sheet: Flowsheet) -> Iterator[str]:
    holders = {place for _, place in sheet.stocks}
    for item in (*sheet.network.units, *sheet.network.vessels):
        if item.required and item.cost is None:
            yield f"`required` has no effect on {item.name}: with no `cost`, it exists already"
    for name, unit in sheet.units.items():
        if unit.holds and name not in holders:
            yield f"`holds` has no effect on {name}: none of its outputs comes out at a task's end"
        if any(sheet.steps(interval.start) >= sheet.last for interval in unit.down):
            yield f"a `down` of {name} begins only after the horizon"
        if name in sheet.with_changeovers and len(unit.tasks) <= _MOST_TASKS_COMPARED:
            yield from _changeovers(sheet, unit)


def _changeovers(sheet: Flowsheet, unit: Unit) -> Iterator[str]:
    table = {pair: unit.changeover(*pair) for pair in product(unit.tasks, repeat=2)}
    if not any(map(any, table.values())):
        task = next(iter(unit.tasks))
        yield (
            f"the change-overs of {unit.name} have no effect; "
            f"for one between batches of the same task, write {{{task}: {{{task}: ...}}}}"
        )
    for first, token, last in product(unit.tasks, repeat=3):
        job, (time, cost) = sheet.jobs[unit.name, token], table[first, last]
        legs = table[first, token], table[token, last]
        quicker = sum(leg[0] for leg in legs) + job.time < time
        if not job.min_fill and (
            quicker or sum(leg[1] for leg in legs) + job.cost_per_batch < cost
        ):
            yield (
                f"an empty batch of {token} can replace the change-over of {unit.name} "
                f"from {first} to {last}; give it a `min_fill` if it may not"
            )
            return


def _utilities(sheet: Flowsheet) -> Iterator[str]:
    used = {name for task in sheet.tasks.values() for name in task.utilities}
    for name, utility in sheet.network.utilities.items():
        if name not in used:
            yield f"the utility {name} has no effect, as no task uses it"
        if any(sheet.steps(window.start) >= sheet.last for window in utility.windows):
            yield f"a window of {name} begins only after the horizon"
