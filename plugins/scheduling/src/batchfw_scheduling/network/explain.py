"""Reasons, proved by arithmetic, why a network cannot meet its demands."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.run import demand_for

_ROUNDING = 1 + 1e-7


def explain_network(sheet: Flowsheet) -> Iterator[str]:
    limits = Limits(sheet)
    for name, material in sheet.materials.items():
        product = sheet.plant.spec.products.get(name)
        demand = (product.demand or 0.0) if product and not sheet.repeated else 0.0
        owed = material.final.min + sum(d.amount.min for d in material.deliveries)
        early = [
            delivery
            for delivery in material.deliveries
            if delivery.amount.min and sheet.shipping_steps(delivery)[-1] < limits.first_stock[name]
        ]
        if demand > limits.made(name) * _ROUNDING:
            yield f"{demand_for(sheet, name)}, but {_shortage(sheet, limits, name)}"
        elif owed > limits.available(name) * _ROUNDING:
            yield (
                f"{sheet.mass(owed)} of {name} must be delivered or left in stock, but "
                f"{sheet.mass(limits.supplied[name])} is supplied and "
                f"{_shortage(sheet, limits, name)}"
            )
        elif early:
            yield (
                f"{sheet.mass(early[0].amount.min)} of {name} is due at {sheet.hours(early[0].at)}"
                f", but none is ready before {sheet.hours(limits.first_stock[name] * sheet.step)}"
            )
        else:
            yield from _lack_of_room(sheet, name, demand)


def _shortage(sheet: Flowsheet, limits: Limits, name: str) -> str:
    if not sheet.makers[name]:
        return "no task makes it"
    causes = "; ".join(dict.fromkeys(_causes(sheet, limits, name, {name})))
    made = limits.made(name)
    amount = f"at most {sheet.mass(made)}" if made else "none"
    return f"{amount} can be made in {sheet.hours(sheet.horizon)}" + (causes and f": {causes}")


def _causes(sheet: Flowsheet, limits: Limits, name: str, seen: set[str]) -> Iterator[str]:
    """Follow the scarcest input of each task upstream, to a unit or a feed."""
    for task in sheet.makers[name]:
        jobs = sheet.jobs_of[task.name]
        start = max(
            (limits.first_stock[m] for m, i in task.inputs.items() if not i.after), default=0
        )
        length = sheet.hours(min(job.time for job in jobs))
        if any(job.time_per_kg or job.time != jobs[0].time for job in jobs):
            length = f"at least {length}"
        if math.isinf(start):
            lacking = [m for m in task.inputs if math.isinf(limits.first_stock[m])]
            yield f"{task.name} never has any {' or '.join(lacking)} to start with"
        elif limits.throughput[task.name] >= limits.unit_room[task.name]:
            room = " and ".join(
                f"{job.unit.name} has time for {count} batch{'es' * (count > 1)} "
                f"of {sheet.mass(job.largest_batch)}"
                for job in jobs
                if (count := limits.most_batches[job])
            )
            wait = f" and cannot start before {sheet.hours(start * sheet.step)}" if start else ""
            wait += ", outside downtime" * any(job.unit.down for job in jobs)
            yield f"{task.name} takes {length}{wait}" + (room and f", so {room}")
        else:
            scarce = min(task.inputs, key=lambda m: limits.available(m) / task.inputs[m].share)
            if scarce not in seen:
                seen.add(scarce)
                most = sheet.mass(limits.available(scarce))
                yield f"{task.name} can get at most {most} of {scarce}"
                yield from _causes(sheet, limits, scarce, seen)


def _lack_of_room(sheet: Flowsheet, name: str, demand: float) -> Iterator[str]:
    material = sheet.materials[name]
    room = sheet.room(name) + sum(v.size.most / v.size_factor[name] for v in sheet.vessels_of[name])
    left = max(material.final.min, demand - sum(d.amount.most for d in material.deliveries))
    shipped = any(s.amount.min for s in (*material.receipts, *material.deliveries))
    if left > room * _ROUNDING:
        holds = f"there is room for only {sheet.mass(room)}" if room else "it has nowhere to wait"
        yield (
            f"{sheet.mass(left)} of {name} must be in stock at the end, but {holds}; "
            "add a vessel, or raise its `max_stock`"
        )
    elif shipped and sheet.is_piped(name) and not sheet.vessels_of[name]:
        yield f"{name} is received or delivered, but has no vessel for that and no `max_stock`"
