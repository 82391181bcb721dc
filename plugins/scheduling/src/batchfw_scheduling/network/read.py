"""The schedules as tables of the result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np

from batchfw.sdk import Period, Result
from batchfw_scheduling.network.flowsheet import Flowsheet, Stock
from batchfw_scheduling.network.timetable import Timetable
from batchfw_scheduling.network.timing import Batch

MOST_STOCK_ROWS = 10_000
"""Beyond this, a stock has rows only at both ends and where it changes."""
_NOTHING = 1e-9
_Rows = Iterator[dict[str, Any]]


def add_tables(sheet: Flowsheet, timetables: Mapping[str, Timetable], result: Result) -> None:
    units, periods = sheet.plant.units, sheet.plant.structure.periods
    mass, time = units.mass, units.time
    sizes = {item.name: item.size or 0.0 for item in result.equipment}
    runs = [Rows(_without_empties(timetables[p.name]), p, sizes) for p in periods]

    def add(name: str, title: str, keys: dict[str, str], values: dict[str, str]) -> None:
        rows = [{"period": run.period.name, **row} for run in runs for row in getattr(run, name)()]
        if rows or name == "batches":
            result.add_table(
                f"network_{name}",
                title,
                {"period": "", **keys, **values},
                rows,
                index=["period", *keys],
                summary=name == ("runs" if sheet.repeated else "batches"),
            )

    if sheet.repeated:
        add("runs", "Runs of each period's schedule", {}, {"repeats": "", "batches": ""})
    add(
        "batches", "Batches", {"unit": "", "start": time}, {"end": time, "task": "", "amount": mass}
    )
    stop = {"end": time, "task": "", "next_task": "", "cost": units.currency}
    add(
        "stops", "Change-overs, waiting and downtime", {"unit": "", "kind": "", "start": time}, stop
    )
    totals = dict.fromkeys(("initial", "received", "made", "used", "delivered", "final"), mass)
    add("materials", "Materials in one run", {"material": ""}, totals)
    levels = dict.fromkeys(("before", "after", "capacity"), mass)
    add("stocks", "Stock levels", {"material": "", "vessel": "", "time": time}, levels)
    moves = {"time": time, "connection": "", "material": ""}
    add("transfers", "Transfers", moves, {"amount": mass})
    shipment = {"material": "", "kind": "", "number": "", "vessel": ""}
    if any(shipment.lateness is not None for shipment in sheet.shipments.values()):
        columns = {**shipment, "time": time}, {"amount": mass, "late": time}
    else:
        columns = shipment, {"time": time, "amount": mass}
    add("shipments", "Receipts and deliveries", *columns)
    rates = {"end": time, "rate": "", "limit": "", "unit": ""}
    add("utilities", "Use of utilities", {"utility": "", "start": time}, rates)


def _tidy(value: float) -> float:
    return float(f"{value:.12g}") if value > _NOTHING else 0.0


def _without_empties(timetable: Timetable) -> Timetable:
    """An empty batch is no batch, unless the books or the times of others show it."""
    sheet = timetable.sheet
    batches = sorted(((b, _tidy(mass)) for b, mass in timetable.batches), key=lambda b: b[0].start)
    done = max((batch.finish for batch, amount in batches if amount), default=0)

    def shows(batch: Batch) -> bool:
        priced = (
            sheet.utility_terms(name, step)[1] or sheet.network.utilities[name].peak_cost
            for name, step, use in batch.uses()
            if use.rate
        )
        return bool(
            batch.mode.job.cost_per_batch
            or batch.mode.done
            or batch.mode.unit in sheet.with_changeovers
            or (sheet.network.objective == "makespan" and batch.finish > done)
            or any(priced)
        )

    return replace(timetable, batches=[(b, amount) for b, amount in batches if amount or shows(b)])


def capacity_of(sheet: Flowsheet, stock: Stock, sizes: Mapping[str, float]) -> float:
    name, place = stock
    if place is None:
        return sheet.room(name)
    return sizes[place] / (sheet.vessels[place].size_factor[name] if place in sheet.vessels else 1)


@dataclass(frozen=True)
class Rows:
    """One method a table."""

    timetable: Timetable
    period: Period
    sizes: Mapping[str, float]
    """Of the items that are built."""

    @property
    def _stocks(self) -> list[Stock]:
        return [stock for stock in self.timetable.levels if not stock[1] or stock[1] in self.sizes]

    def runs(self) -> _Rows:
        repeats = self.timetable.sheet.repeats(self.period)
        yield {"repeats": repeats, "batches": len(self.timetable.batches)}

    def batches(self) -> _Rows:
        time = self.timetable.sheet.time
        for batch, amount in self.timetable.batches:
            times = {"start": time(batch.start), "end": time(batch.end)}
            yield {"unit": batch.mode.unit, "task": batch.mode.task, "amount": amount} | times

    def stops(self) -> _Rows:
        time = self.timetable.sheet.time
        for stop in self.timetable.stops():
            if stop.unit in self.sizes:
                yield vars(stop) | {"start": time(stop.start), "end": time(stop.end)}

    def materials(self) -> _Rows:
        table, sheet = self.timetable, self.timetable.sheet
        made, used = table.moved(out=True), table.moved(out=False)
        for name in sheet.materials:
            stocks = [stock for stock in self._stocks if stock[0] == name]
            received, delivered = (
                sum(mass.sum() for key, mass in table.shipments.items() if key[:2] == (name, kind))
                for kind in ("receipt", "delivery")
            )
            amounts = {
                "initial": sum(sheet.stocks[stock] for stock in stocks),
                "received": received,
                "made": sum(mass.sum() for mass in made[name].values()),
                "used": sum(mass.sum() for mass in used[name].values()),
                "delivered": delivered,
                "final": sum(table.levels[stock][-1] for stock in stocks),
            }
            yield {"material": name} | {key: _tidy(amount) for key, amount in amounts.items()}

    def stocks(self) -> _Rows:
        table, sheet, stocks = self.timetable, self.timetable.sheet, self._stocks
        rows = len(stocks) * (sheet.last + 1) * len(sheet.plant.structure.periods)
        for stock in stocks:
            before, after = table.level_before(stock), table.levels[stock]
            shown = (abs(after - before) > _NOTHING) | (rows <= MOST_STOCK_ROWS)
            shown[[0, -1]] = True
            capacity = capacity_of(sheet, stock, self.sizes)
            for step in np.flatnonzero(shown).tolist():
                yield {
                    "material": stock[0],
                    "vessel": stock[1],
                    "time": sheet.time(step),
                    "before": _tidy(before[step]),
                    "after": _tidy(after[step]),
                    "capacity": capacity if math.isfinite(capacity) else None,
                }

    def transfers(self) -> _Rows:
        time = self.timetable.sheet.time
        rows = [
            {"time": time(step), "connection": via, "material": name, "amount": _tidy(moved[step])}
            for (via, name), moved in self.timetable.transfers.items()
            for step in np.flatnonzero(moved > _NOTHING).tolist()
        ]
        yield from sorted(rows, key=itemgetter("time"))

    def shipments(self) -> _Rows:
        sheet = self.timetable.sheet
        for (name, kind, number, vessel), shipped in self.timetable.shipments.items():
            due = sheet.steps(sheet.shipments[name, kind, number].at)
            for step in np.flatnonzero(shipped > _NOTHING).tolist():
                times = {"time": sheet.time(step), "late": sheet.time(step - due)}
                row = {"material": name, "kind": kind, "number": number, "vessel": vessel}
                yield row | times | {"amount": _tidy(shipped[step])}

    def utilities(self) -> _Rows:
        sheet = self.timetable.sheet
        for (name, step), rate in self.timetable.rates().items():
            limit, _ = sheet.utility_terms(name, step)
            yield {
                "utility": name,
                "start": sheet.time(step),
                "end": sheet.time(step + 1),
                "rate": _tidy(rate),
                "limit": limit if math.isfinite(limit) else None,
                "unit": sheet.network.utilities[name].unit,
            }
