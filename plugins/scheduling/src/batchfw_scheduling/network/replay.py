"""One period's schedule, read back from the result's tables and held against the plant file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from batchfw.sdk import Audit, Period, Result
from batchfw_scheduling.network.flowsheet import Flowsheet, Job, Stock
from batchfw_scheduling.network.read import Rows, capacity_of
from batchfw_scheduling.network.timetable import Series, Timetable
from batchfw_scheduling.network.timing import Batch, fits, length_of, mode_of, timed, under_way

Row = dict[str, Any]
_ROUNDING = 1e-6


class Replay:
    """Making one checks each row by itself, and the batches of each unit against one another."""

    def __init__(self, sheet: Flowsheet, result: Result, audit: Audit, period: Period) -> None:
        self.sheet, self.result, self.audit, self.period = sheet, result, audit, period
        self.sizes = {item.name: item.size or 0.0 for item in result.equipment}
        self.timetable = Timetable(sheet, [])
        self._read_batches()
        self._read_transfers()
        self._read_shipments()
        self._read_stocks()
        self.expected = Rows(self.timetable, period, self.sizes)
        self.totals = {row.pop("material"): row for row in self.expected.materials()}
        self.made, self.used = self.timetable.moved(out=True), self.timetable.moved(out=False)
        self._check_units()
        self._check_utilities()

    def rows(self, table: str) -> list[Row]:
        return [r for r in self.result.rows(f"network_{table}") if r["period"] == self.period.name]

    def scale(self, material: str) -> float:
        """Rounding in a balance grows with the mass that passes through it."""
        return max([1.0, *(1e-2 * amount for amount in self.totals[material].values())])

    def at(self, step: int) -> str:
        where = f" in period {self.period.name}" if self.sheet.repeated else ""
        return f"at {self.sheet.hours(self.sheet.time(step))}{where}"

    def compare(
        self,
        check: Callable[..., bool],
        values: Series,
        limits: Series | float,
        what: str,
        scale: float,
    ) -> None:
        """An audit's check at every step, up to the first that fails."""
        limits = np.broadcast_to(limits, values.shape)
        for step in np.flatnonzero(values != limits).tolist():
            if not check(values[step], limits[step], f"{what} {self.at(step)}", scale=scale):
                return

    def _step(self, time: float, what: str) -> int:
        step = self.sheet.steps(time)
        inside = self.sheet.on_grid(time) and 0 <= step <= self.sheet.last
        self.audit.require(inside, f"{what} at {time:g} is off the grid or outside the horizon")
        return min(max(step, 0), self.sheet.last)

    def _read_batches(self) -> None:
        sheet, audit = self.sheet, self.audit
        is_first = self.period == sheet.plant.structure.scenarios[self.period.scenario][0]
        running = {entry.unit: entry for entry in sheet.network.under_way if is_first}
        for row in self.rows("batches"):
            unit, task, amount = row["unit"], row["task"], row["amount"]
            entry = running.pop(unit, None) if row["start"] < 0 else None
            start = (
                -sheet.steps(entry.since)
                if entry
                else self._step(row["start"], f"the start of {task} on {unit}")
            )
            what = f"{task} on {unit} {self.at(start)}"
            audit.require(unit in self.sizes, f"{what}: the unit is not installed")
            if not audit.require((unit, task) in sheet.jobs, f"{what}: the unit cannot do it"):
                continue
            job, size = sheet.jobs[unit, task], self.sizes.get(unit, 0.0)
            audit.at_most(amount, job.max_fill * size, f"batch of {what}")
            if entry:
                same = task == entry.task and math.isclose(row["start"], -entry.since)
                audit.require(same, f"{what} is not the batch that is under way")
                audit.equal(amount, entry.amount, f"batch of {what}")
            else:
                audit.at_most(job.min_fill * size, amount, f"least fill of {what}")
            batch = under_way(sheet, entry) if entry else self._timed(job, start, row)
            if audit.require(batch is not None, f"{what} meets a break") and batch:
                audit.equal(
                    row["end"], sheet.time(batch.end), f"length of {what}: its end", scale=0
                )
                audit.require(fits(sheet, batch), f"{what} ends outside the horizon")
                self.timetable.batches.append((batch, amount))
        for entry in running.values():
            audit.require(False, f"{entry.task} is under way on {entry.unit}, but is not listed")

    def _timed(self, job: Job, start: int, row: Row) -> Batch | None:
        """A batch whose time falls just on the grid may be rounded either way."""
        sheet, amount = self.sheet, min(max(row["amount"], 0.0), job.largest_batch)
        slack = _ROUNDING * max(amount, 1.0)
        mode = mode_of(sheet, job, length_of(sheet, job, max(amount - slack, 0.0)))
        batch = timed(sheet, mode, start)
        if (
            job.time_per_kg
            and mode.most <= amount + slack
            and not (batch and batch.end == sheet.steps(row["end"]))
        ):
            return timed(sheet, mode_of(sheet, job, mode.length + 1), start)
        return batch

    def _read_transfers(self) -> None:
        audit, table = self.audit, self.timetable
        built = {row["name"] for row in self.result.rows("connections")}
        moved: dict[str, Series] = defaultdict(table.zeros)
        for row in self.rows("transfers"):
            name, material, amount = row["connection"], row["material"], row["amount"]
            step = self._step(row["time"], f"a transfer by {name}")
            what = f"the transfer of {material} by {name} {self.at(step)}"
            audit.require(name in built, f"{what}: the connection is not built")
            audit.require(amount >= 0, f"{what} runs backwards")
            allowed = material in self.sheet.carried_by(self.sheet.connections[name])
            if audit.require(allowed, f"{what}: the connection may not carry it"):
                table.transfers.setdefault((name, material), table.zeros())[step] += amount
                moved[name][step] += amount
        for name, amounts in moved.items():
            if (capacity := self.sheet.connections[name].capacity) is not None:
                self.compare(audit.at_most, amounts, capacity, f"mass moved by {name}", 1.0)

    def _read_shipments(self) -> None:
        sheet, audit, table = self.sheet, self.audit, self.timetable
        shipped: dict[tuple[str, str, int], float] = defaultdict(float)
        for row in self.rows("shipments"):
            name, kind, vessel, amount = row["material"], row["kind"], row["vessel"], row["amount"]
            key = name, kind, row["number"]
            steps = sheet.shipping_steps(sheet.shipments[key])
            what = f"the {kind} of {name} {self.at(steps[0])}"
            step = self._step(row["time"], what)
            audit.require(step in steps, f"time of {what}: it is not {self.at(step)}")
            audit.equal(row.get("late", 0.0), sheet.time(step - steps[0]), f"lateness of {what}")
            audit.require(amount >= 0, f"{what} is negative")
            if sheet.is_piped(name):
                holds = vessel in self.sizes and any(
                    v.name == vessel for v in sheet.vessels_of[name]
                )
                audit.require(holds, f"{what} has no vessel")
            else:
                audit.require(vessel is None, f"{what} names a vessel, though it is not piped")
            table.shipments.setdefault((*key, vessel), table.zeros())[step] += amount
            shipped[key] += amount
        for key, shipment in sheet.shipments.items():
            what = f"the {key[1]} of {key[0]} {self.at(sheet.steps(shipment.at))}"
            audit.at_most(shipment.amount.min, shipped[key], f"least amount of {what}")
            audit.at_most(shipped[key], shipment.amount.most, f"amount of {what}")

    def _read_stocks(self) -> None:
        sheet, audit, table = self.sheet, self.audit, self.timetable
        stated: dict[Stock, dict[int, Row]] = {
            s: {} for s in sheet.stocks if not s[1] or s[1] in self.sizes
        }
        for row in self.rows("stocks"):
            own, step = (
                stated.get((row["material"], row["vessel"])),
                self._step(row["time"], "a stock level"),
            )
            mismatch = f"the stock levels of {row['material']} do not match its vessels"
            if audit.require(own is not None and step not in own, mismatch) and own is not None:
                own[step] = row
        for stock, rows in stated.items():
            what = f"{stock[0]} in {stock[1] or 'stock'}"
            audit.require({0, sheet.last} <= rows.keys(), f"the levels of {what} are incomplete")
            levels = table.levels[stock] = table.zeros()
            level, capacity = sheet.stocks[stock], capacity_of(sheet, stock, self.sizes)
            scale = max([1.0, *(1e-2 * row["after"] for row in rows.values())])
            for step, row in sorted(rows.items()):
                audit.equal(row["before"], level, f"{what} {self.at(step)}, before", scale=scale)
                self._check_limit(row["capacity"], capacity, f"capacity for {what} {self.at(step)}")
                levels[step:] = level = row["after"]

    def _check_limit(self, stated: float | None, limit: float, what: str) -> None:
        if stated is None or math.isinf(limit):
            self.audit.require(stated is None and math.isinf(limit), f"the {what} is misstated")
        else:
            self.audit.equal(stated, limit, f"stated {what}")

    def _check_units(self) -> None:
        audit = self.audit
        for pair in self.timetable.successions():
            what = f"{pair.after.mode.task} on {pair.after.mode.unit} {self.at(pair.after.start)}"
            if audit.require(pair.emptied <= pair.due, f"{what}: the unit is still busy"):
                ready = pair.ready is not None and pair.ready <= pair.due
                audit.require(
                    ready, f"{what}: the change-over from {pair.before.mode.task} is not over"
                )
        columns = "unit", "kind", "start", "end", "task", "next_task", "cost"
        stated, expected = (
            {tuple(row[column] for column in columns) for row in rows}
            for rows in (self.rows("stops"), self.expected.stops())
        )
        for unit, kind, start, *_ in sorted(stated ^ expected, key=str):
            audit.require(
                False, f"the {kind} of {unit} {self.at(self.sheet.steps(start))} is misstated"
            )

    def _check_utilities(self) -> None:
        sheet, audit = self.sheet, self.audit
        stated = {(r["utility"], sheet.steps(r["start"])): r for r in self.rows("utilities")}
        self.rates = self.timetable.rates()
        audit.require(stated.keys() == self.rates.keys(), "the use of utilities has wrong rows")
        for (name, step), rate in self.rates.items():
            limit, what = sheet.utility_terms(name, step)[0], f"use of {name} {self.at(step)}"
            audit.at_most(rate, limit, what)
            if row := stated.get((name, step)):
                audit.equal(row["rate"], rate, f"stated {what}")
                audit.equal(row["end"], sheet.time(step + 1), f"end of the {what}")
                self._check_limit(row["limit"], limit, f"limit on the {what}")
