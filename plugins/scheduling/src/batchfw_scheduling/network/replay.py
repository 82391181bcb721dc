"""One period's schedule, played through event by event from the result's tables."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from batchfw.sdk import Audit, Result
from batchfw_scheduling.network.flowsheet import Flowsheet

Row = dict[str, Any]


def _tally() -> defaultdict[Any, float]:
    return defaultdict(float)


@dataclass
class _Moment:
    """What happens to one material at one time, by unit or vessel."""

    made: defaultdict[str, float] = field(default_factory=_tally)
    used: defaultdict[str, float] = field(default_factory=_tally)
    sent: defaultdict[str, float] = field(default_factory=_tally)
    arrived: defaultdict[str, float] = field(default_factory=_tally)
    shipped_in: defaultdict[str | None, float] = field(default_factory=_tally)


class Replay:
    """Making one runs the checks. `totals`, `running_costs` and `energy` feed the books."""

    def __init__(self, sheet: Flowsheet, result: Result, audit: Audit, period: str) -> None:
        self.sheet, self.result, self.audit, self.period = sheet, result, audit, period
        self.sizes = {item.name: item.size or 0.0 for item in result.equipment}
        self.totals = {name: _tally() for name in sheet.materials}
        self.running_costs = 0.0
        self.energy: defaultdict[str, float] = _tally()
        self._moments: dict[tuple[str, int], _Moment] = defaultdict(_Moment)
        self._rates: defaultdict[tuple[str, int], float] = _tally()
        self._play_batches()
        self._play_transfers()
        self._play_shipments()
        stated: dict[str, list[Row]] = {name: [] for name in sheet.materials}
        for row in self.rows("stocks"):
            stated[row["material"]].append(row)
        for name, rows in stated.items():
            self._follow_stock(name, rows)
        self._check_utilities()

    def rows(self, table: str) -> list[Row]:
        return [row for row in self.result.rows(f"network_{table}") if row["period"] == self.period]

    def scale(self, material: str) -> float:
        """Rounding in a balance grows with the mass that passes through it."""
        return max([1.0, *(1e-2 * amount for amount in self.totals[material].values())])

    def _at(self, step: int) -> str:
        where = f" in period {self.period}" if self.sheet.repeated else ""
        return f"at {self.sheet.hours(self.sheet.time(step))}{where}"

    def _step(self, time: float, what: str) -> int:
        step = self.sheet.steps(time)
        fits = self.sheet.on_grid(time) and 0 <= step <= self.sheet.last
        self.audit.require(fits, f"{what} at {time:g} is off the grid or outside the horizon")
        return step

    def _play_batches(self) -> None:
        sheet, audit = self.sheet, self.audit
        jobs = {(job.unit.name, job.task.name): job for job in sheet.jobs}
        free_from: dict[str, int] = {}
        for row in sorted(self.rows("batches"), key=lambda row: float(row["start"])):
            unit, amount = row["unit"], row["amount"]
            start = self._step(row["start"], f"the start of {row['task']} on {unit}")
            what = f"{row['task']} on {unit} {self._at(start)}"
            audit.require(unit in self.sizes, f"{what}: the unit is not installed")
            if not audit.require((unit, row["task"]) in jobs, f"{what}: the unit cannot do it"):
                continue
            job, size = jobs[unit, row["task"]], self.sizes.get(unit, 0.0)
            task = job.task
            audit.equal(row["end"] - row["start"], task.duration, f"length of {what}", scale=0)
            audit.require(start >= free_from.get(unit, 0), f"{what}: the unit is still busy")
            free_from[unit] = self._step(row["end"], f"the end of {task.name} on {unit}")
            audit.at_most(amount, job.max_fill * size, f"batch of {what}")
            audit.at_most(job.min_fill * size, amount, f"least fill of {what}")
            self.running_costs += job.cost_per_batch + job.cost_per_kg * amount
            for name, share in task.inputs.items():
                self._moments[name, start].used[unit] += share * amount
                self.totals[name]["used"] += share * amount
            for name, output in task.outputs.items():
                ready = start + sheet.steps(task.delay(name))
                self._moments[name, ready].made[unit] += output.share * amount
                self.totals[name]["made"] += output.share * amount
            for name, uses in task.utilities.items():
                for use in uses:
                    rate, until = use.rate + use.rate_per_kg * amount, use.until or task.duration
                    self.energy[name] += rate * (until - use.start)
                    for offset in range(sheet.steps(use.start), sheet.steps(until)):
                        self._rates[name, start + offset] += rate

    def _play_transfers(self) -> None:
        audit, moved = self.audit, _tally()
        built = {row["name"] for row in self.result.rows("connections")}
        for row in self.rows("transfers"):
            name, material, amount = row["connection"], row["material"], row["amount"]
            connection = self.sheet.connections[name]
            step = self._step(row["time"], f"a transfer by {name}")
            what = f"the transfer of {material} by {name} {self._at(step)}"
            audit.require(name in built, f"{what}: the connection is not built")
            allowed = material in self.sheet.carried_by(connection)
            audit.require(allowed, f"{what}: the connection may not carry it")
            audit.require(amount >= 0, f"{what} runs backwards")
            self._moments[material, step].sent[connection.source] += amount
            self._moments[material, step].arrived[connection.target] += amount
            moved[name, step] += amount
        for (name, step), amount in moved.items():
            if (capacity := self.sheet.connections[name].capacity) is not None:
                audit.at_most(amount, capacity, f"mass moved by {name} {self._at(step)}")

    def _play_shipments(self) -> None:
        audit, shipped = self.audit, _tally()
        listed = {
            (name, kind, number): shipment
            for name, m in self.sheet.materials.items()
            for kind, shipments in (("receipt", m.receipts), ("delivery", m.deliveries))
            for number, shipment in enumerate(shipments, start=1)
        }
        for row in self.rows("shipments"):
            name, kind, vessel, amount = row["material"], row["kind"], row["vessel"], row["amount"]
            key = name, kind, row["number"]
            step = self.sheet.steps(listed[key].at)
            what = f"the {kind} of {name} {self._at(step)}"
            audit.equal(row["time"], listed[key].at, f"time of {what}")
            audit.require(amount >= 0, f"{what} is negative")
            if self.sheet.is_piped(name):
                audit.require(vessel in self._holders(name), f"{what} has no vessel")
            self._moments[name, step].shipped_in[vessel] += amount if kind == "receipt" else -amount
            self.totals[name]["received" if kind == "receipt" else "delivered"] += amount
            shipped[key] += amount
        for key, shipment in listed.items():
            what = f"the {key[1]} of {key[0]} {self._at(self.sheet.steps(shipment.at))}"
            audit.at_most(shipment.amount.min, shipped[key], f"least amount of {what}")
            audit.at_most(shipped[key], shipment.amount.most, f"amount of {what}")

    def _holders(self, name: str) -> dict[str | None, tuple[float, float]]:
        """The initial stock and the capacity of each place where a material can wait."""
        holders: dict[str | None, tuple[float, float]] = {
            vessel.name: (vessel.initial, self.sizes[vessel.name])
            for vessel in self.sheet.vessels_of[name]
            if vessel.name in self.sizes
        }
        if self.sheet.room(name):
            holders[None] = self.sheet.materials[name].initial, self.sheet.room(name)
        return holders

    def _follow_stock(self, name: str, rows: list[Row]) -> None:
        sheet, audit, holders = self.sheet, self.audit, self._holders(name)
        stated = {(row["vessel"], self._step(row["time"], "a stock level")): row for row in rows}
        complete = len(rows) == len(holders) * (sheet.last + 1)
        audit.require(complete, f"the stock levels of {name} do not match its vessels")
        opening = {place: initial for place, (initial, _) in holders.items()}
        self.totals[name]["initial"] = sum(opening.values())
        # A piped material is followed vessel by vessel. Any other may move freely between them.
        piped, scale = sheet.is_piped(name), self.scale(name)
        groups = [[place] for place in holders] if piped else [list(holders)]
        stock, levels = [sum(opening[place] for place in group) for group in groups], dict(opening)
        for step in range(sheet.last + 1):
            moment = self._moments[name, step]
            for place, (_, capacity) in holders.items():
                row, what = stated[place, step], f"{name} in {place or 'stock'} {self._at(step)}"
                audit.equal(row["before"], levels[place], f"{what}, before", scale=scale)
                audit.at_most(max(row["before"], row["after"]), capacity, what, scale=scale)
                audit.at_most(-row["after"], 0, f"shortfall of {what}", scale=scale)
                levels[place] = row["after"]
            if piped:
                self._check_units(name, step, scale)
            for number, group in enumerate(groups):
                stock[number] += _gain(moment, group[0] if piped else None)
                what = f"{name} in {group[0] if piped else 'stock'} {self._at(step)}"
                audit.equal(sum(levels[place] for place in group), stock[number], what, scale=scale)
        self.totals[name]["final"] = sum(stock)
        for group, end in zip(groups, stock, strict=True) if sheet.repeated else ():
            start, what = sum(opening[place] for place in group), f"to repeat, stock of {name}"
            if sheet.ending(name) != "taken away":
                audit.at_most(end, start, f"{what} {self._at(sheet.last)}", scale=scale)
            if sheet.ending(name) != "topped up":
                audit.at_most(start, end, f"{what} {self._at(0)}", scale=scale)

    def _check_units(self, name: str, step: int, scale: float) -> None:
        """A unit sends on its output or keeps it for the batch that starts now. Nothing waits."""
        moment = self._moments[name, step]
        for unit in self.sheet.units.keys() & {
            *moment.made,
            *moment.used,
            *moment.sent,
            *moment.arrived,
        }:
            made, sent, what = moment.made[unit], moment.sent[unit], f"{name} {self._at(step)}"
            self.audit.at_most(sent, made, f"{unit} sends on {what}", scale=scale)
            at_hand = made - sent + moment.arrived[unit]
            self.audit.equal(at_hand, moment.used[unit], f"{unit} is left with {what}", scale=scale)

    def _check_utilities(self) -> None:
        stated = {(r["utility"], self.sheet.steps(r["start"])): r for r in self.rows("utilities")}
        for name in self.sheet.network.utilities:
            for step in range(self.sheet.last):
                rate, what = self._rates[name, step], f"use of {name} {self._at(step)}"
                self.audit.at_most(rate, self.sheet.utility_limit(name, step), what)
                self.audit.equal(stated[name, step]["rate"], rate, f"stated {what}")


def _gain(moment: _Moment, vessel: str | None) -> float:
    """Of one vessel, or with None of the whole plant."""
    if vessel is not None:
        return moment.arrived[vessel] - moment.sent[vessel] + moment.shipped_in[vessel]
    return sum(moment.made.values()) - sum(moment.used.values()) + sum(moment.shipped_in.values())
