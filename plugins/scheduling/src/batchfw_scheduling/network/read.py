"""The schedules as tables of the result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

from batchfw.sdk import Expr, Result, Solution, total
from batchfw_scheduling.network.batches import Batch, utility_rates
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.run import Run

_NOTHING = 1e-9
_Rows = Iterator[dict[str, Any]]


def read_runs(sheet: Flowsheet, runs: list[Run], solution: Solution, result: Result) -> None:
    mass, time = sheet.plant.units.mass, sheet.plant.units.time
    sizes = {item.name: item.size for item in result.equipment}
    readers = [_Reader(sheet, run, solution, sizes) for run in runs]

    def add(name: str, title: str, keys: dict[str, str], values: dict[str, str]) -> None:
        rows = [{"period": r.run.period, **row} for r in readers for row in getattr(r, name)()]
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
    totals = dict.fromkeys(("initial", "received", "made", "used", "delivered", "final"), mass)
    add("materials", "Materials in one run", {"material": ""}, totals)
    levels = dict.fromkeys(("before", "after", "capacity"), mass)
    add("stocks", "Stock levels", {"material": "", "vessel": "", "time": time}, levels)
    moves = {"time": time, "connection": "", "material": ""}
    add("transfers", "Transfers", moves, {"amount": mass})
    shipments = {"material": "", "kind": "", "number": "", "vessel": ""}
    add("shipments", "Receipts and deliveries", shipments, {"time": time, "amount": mass})
    rates = {"end": time, "rate": "", "limit": "", "unit": ""}
    add("utilities", "Use of utilities", {"utility": "", "start": time}, rates)


@dataclass(frozen=True)
class _Reader:
    """One method a table."""

    sheet: Flowsheet
    run: Run
    solution: Solution
    sizes: dict[str, float | None]

    def _amount(self, expr: Expr) -> float:
        value = self.solution.value(expr)
        return float(f"{value:.12g}") if value > _NOTHING else 0.0

    @cached_property
    def _chosen(self) -> list[Batch]:
        """An empty batch is no batch, unless the books show it."""

        def is_paid_for(job: Job) -> bool:
            utilities = self.sheet.network.utilities
            priced = [uses for name, uses in job.task.utilities.items() if utilities[name].cost]
            return job.cost_per_batch > 0 or any(use.rate for uses in priced for use in uses)

        return [
            batch
            for batch in sorted(self.run.batches, key=lambda batch: batch.start)
            if self.solution.is_on(batch.runs)
            and (self._amount(batch.amount) or is_paid_for(batch.job))
        ]

    def runs(self) -> _Rows:
        yield {"repeats": self.run.repeats, "batches": len(self._chosen)}

    def batches(self) -> _Rows:
        for batch in self._chosen:
            end = batch.start + self.sheet.steps(batch.job.task.duration)
            yield {
                "unit": batch.job.unit.name,
                "start": self.sheet.time(batch.start),
                "end": self.sheet.time(end),
                "task": batch.job.task.name,
                "amount": self._amount(batch.amount),
            }

    def materials(self) -> _Rows:
        for name, flows in self.run.flows.items():
            amounts = {
                "initial": flows.initial,
                "received": total(flows.received.values()),
                "made": flows.made,
                "used": flows.used,
                "delivered": total(flows.delivered.values()),
                "final": flows.final,
            }
            yield {"material": name} | {key: self._amount(a) for key, a in amounts.items()}

    def stocks(self) -> _Rows:
        for name, flows in self.run.flows.items():
            for vessel, levels in flows.levels.items():
                capacity = self.sheet.room(name) if vessel is None else self.sizes.get(vessel)
                if capacity is None:
                    continue
                amounts = [self._amount(level) for level in (flows.opening[vessel], *levels)]
                for step in range(len(levels)):
                    yield {
                        "material": name,
                        "vessel": vessel,
                        "time": self.sheet.time(step),
                        "before": amounts[step],
                        "after": amounts[step + 1],
                        "capacity": capacity if math.isfinite(capacity) else None,
                    }

    def transfers(self) -> _Rows:
        rows = [
            {"time": self.sheet.time(step), "connection": via, "material": name, "amount": amount}
            for name, flows in self.run.flows.items()
            for (via, step), moved in flows.transfers.items()
            if (amount := self._amount(moved))
        ]
        yield from sorted(rows, key=itemgetter("time"))

    def shipments(self) -> _Rows:
        for name, flows in self.run.flows.items():
            material = self.sheet.materials[name]
            for kind, listed, amounts in (
                ("receipt", material.receipts, flows.received),
                ("delivery", material.deliveries, flows.delivered),
            ):
                for (number, vessel), shipped in amounts.items():
                    if amount := self._amount(shipped):
                        row = {"material": name, "kind": kind, "number": number + 1}
                        yield row | {"vessel": vessel, "time": listed[number].at, "amount": amount}

    def utilities(self) -> _Rows:
        for (name, step), rate in utility_rates(self.sheet, self._chosen).items():
            limit = self.sheet.utility_limit(name, step)
            yield {
                "utility": name,
                "start": self.sheet.time(step),
                "end": self.sheet.time(step + 1),
                "rate": self._amount(rate),
                "limit": limit if math.isfinite(limit) else None,
                "unit": self.sheet.network.utilities[name].unit,
            }
