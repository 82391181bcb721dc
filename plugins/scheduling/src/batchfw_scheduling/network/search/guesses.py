"""The search's schedules as guesses for the time grid."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Start
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.search.calendar import Calendar
from batchfw_scheduling.network.search.dispatch import Lot, Shop
from batchfw_scheduling.network.search.improve import improve
from batchfw_scheduling.network.search.plan import Plan, make_plan
from batchfw_scheduling.network.timing import Batch, Mode

_ROUNDING = 1e-7


def guesses(
    sheet: Flowsheet, limits: Limits, starts: Sequence[Start]
) -> Iterator[list[tuple[Expr, float]] | None]:
    """It counts on every candidate, at its largest size. The model drops those that it can."""
    room = _room(sheet)
    if (plan := make_plan(sheet, limits, room)) is None:
        return
    switches = {(start.batch.mode, start.batch.start): start.runs for start in starts}
    batches: dict[Mode, list[Batch]] = defaultdict(list)
    modes: dict[Job, list[Mode]] = defaultdict(list)
    for start in starts:
        batches[start.batch.mode].append(start.batch)
    for mode in batches:
        modes[mode.job] += [mode] * (not mode.done)

    def sized(job: Job, amount: float) -> Lot | None:
        for mode in modes[job] if amount > _ROUNDING else ():
            if (
                max(mode.least, job.smallest_batch) * (1 - _ROUNDING)
                <= amount
                <= mode.most * (1 + _ROUNDING)
            ):
                return Lot(mode, amount)
        return None

    lots = [
        lot
        for job, (count, mass) in plan.batches.items()
        for _ in range(count)
        if (lot := sized(job, mass / count))
    ]
    everything = total(switches.values())
    for found in improve(_shop(sheet, limits, plan, room, batches), lots, sized):
        if found is None or found[1][0]:
            yield None
            continue
        keys = ((event.lot.mode, math.floor(event.start)) for event in found[0].events if event.lot)
        chosen = [switches[key] for key in keys if key in switches]
        yield [*((switch, 1.0) for switch in chosen), (everything - total(chosen), 0.0)]


def _room(sheet: Flowsheet) -> dict[str, float]:
    """Where it is limited. A shared vessel is divided among its materials."""
    room = {
        name: sheet.room(name)
        + sum(v.size.most / v.size_factor[name] / len(v.materials) for v in sheet.vessels_of[name])
        for name in sheet.materials
    }
    return {name: mass for name, mass in room.items() if math.isfinite(mass)}


def _shop(
    sheet: Flowsheet,
    limits: Limits,
    plan: Plan,
    room: dict[str, float],
    batches: dict[Mode, list[Batch]],
) -> Shop:
    receipts: dict[str, list[tuple[int, float]]] = defaultdict(list)
    deliveries = defaultdict(list)
    for (name, _), mass in sheet.stocks.items():
        receipts[name] += [(0, mass)] * (mass > 0)
    for key, shipment in sorted(sheet.shipments.items(), key=lambda pair: pair[1].at):
        step, mass = sheet.steps(shipment.at), plan.shipped[key]
        if mass > _ROUNDING and key[1] == "receipt":
            receipts[key[0]].append((step, mass))
        elif mass > _ROUNDING:
            deliveries[key[0]].append(
                (step, mass, shipment.lateness and shipment.lateness * sheet.step)
            )
    usual = {}
    for name in sheet.network.utilities:
        steps = Counter(sheet.utility_terms(name, step)[0] for step in range(sheet.last))
        usual[name] = max(steps, key=lambda limit: (limit > 0, steps[limit]))

    def is_supplied(batch: Batch) -> bool:
        limits = ((sheet.utility_terms(name, step)[0], use) for name, step, use in batch.uses())
        return all(
            limit >= use.rate and (limit > 0 or not use.rate_per_kg) for limit, use in limits
        )

    @cache
    def calendar(mode: Mode) -> Calendar | None:
        has_breaks = mode.job.unit.down or mode.uses
        return Calendar(list(filter(is_supplied, batches[mode]))) if has_breaks else None

    running = [Lot(batch.mode, batch.mode.most) for batch in limits.running]
    limited = {name: limit for name, limit in usual.items() if math.isfinite(limit)}
    return Shop(sheet, room, receipts, deliveries, running, limited, calendar)
