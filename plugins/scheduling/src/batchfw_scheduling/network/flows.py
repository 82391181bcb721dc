"""Where each material is at each step: stocks, shipments and transfers."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_scheduling.network.batches import SPEEDUP, Batch
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.spec import AmountRange, Connection, Shipment

Place = str | None
"""A unit or vessel, or None for a material's own room."""


@dataclass
class Flows:
    """The variables of one material in one run."""

    opening: dict[Place, Expr] = field(default_factory=dict)
    levels: dict[Place, list[Expr]] = field(default_factory=dict)
    """After all the transfers of each step."""
    received: dict[tuple[int, Place], Expr] = field(default_factory=dict)
    """By the shipment's number in the file, and the vessel."""
    delivered: dict[tuple[int, Place], Expr] = field(default_factory=dict)
    transfers: dict[tuple[str, int], Expr] = field(default_factory=dict)
    """By connection and step."""
    made: Expr = field(default_factory=Expr)
    used: Expr = field(default_factory=Expr)

    @property
    def initial(self) -> Expr:
        return total(self.opening.values())

    @property
    def final(self) -> Expr:
        return total(levels[-1] for levels in self.levels.values())


def add_flows(
    problem: PlantProblem, sheet: Flowsheet, limits: Limits, period: str, batches: list[Batch]
) -> dict[str, Flows]:
    balances = {name: _Balance(problem, sheet, limits, period, name) for name in sheet.materials}
    for batch in batches:
        for name in {**batch.job.task.inputs, **batch.job.task.outputs}:
            balances[name].add_batch(batch)
    for connection in sheet.connections.values():
        moved: dict[int, list[Expr]] = defaultdict(list)
        for name in sheet.carried_by(connection):
            for step, amount in balances[name].add_transfers(connection).items():
                moved[step].append(amount)
        if connection.capacity is not None:
            most = connection.capacity * problem.connections[connection.label].used
            because = (
                f"{connection.label} moves at most {sheet.mass(connection.capacity)} at a time"
            )
            for amounts in moved.values():
                problem.require("network_capacity", total(amounts) <= most, because=because)
    return {name: balance.close() for name, balance in balances.items()}


class _Balance:
    """A piped material balances in each unit and vessel; any other, over the whole plant."""

    def __init__(
        self, problem: PlantProblem, sheet: Flowsheet, limits: Limits, period: str, name: str
    ) -> None:
        self.problem, self.sheet, self.limits, self.name = problem, sheet, limits, name
        self.index = {"period": period, "material": name}
        self.piped, self.most = sheet.is_piped(name), limits.available(name)
        self.flows = Flows()
        self.gains: dict[tuple[Place, int], list[Expr]] = defaultdict(list)
        self.outputs: dict[tuple[str, int], list[Expr]] = defaultdict(list)
        self.inputs: dict[tuple[str, int], list[Expr]] = defaultdict(list)
        self.sent: dict[tuple[str, int], list[Expr]] = defaultdict(list)
        material = sheet.materials[name]
        if room := sheet.room(name):
            self._add_stock(None, Expr(material.initial), Expr(room), room)
        for vessel in sheet.vessels_of[name]:
            item = problem.equipment[vessel.name]
            opening = vessel.initial * item.installed
            self._add_stock(vessel.name, opening, item.size_to_the(1), vessel.size.most)
        self.flows.received = self._add_shipments("received", material.receipts, 1)
        self.flows.delivered = self._add_shipments("delivered", material.deliveries, -1)

    def _gain(self, place: Place, step: int, amount: Expr) -> None:
        self.gains[place if self.piped else None, step].append(amount)

    def _add_stock(self, place: Place, opening: Expr, capacity: Expr, largest: float) -> None:
        problem, levels = self.problem, [opening]
        because = None
        if math.isfinite(largest):
            because = (
                f"{place or 'the stock'} holds at most {self.sheet.mass(largest)} of {self.name}"
            )
        for step in range(self.sheet.last + 1):
            index = {**self.index, "vessel": place or "", "step": step}
            levels.append(problem.continuous("network_level", 0, self.most, **index))
            self._gain(place, step, levels[-2] - levels[-1])
            if math.isfinite(capacity.constant):
                problem.require("network_holds", levels[-1] <= capacity, because=because)
            if place and self.most < problem.equipment[place].size_range.most:
                # A size far above any stock would let a sliver of the vessel hold it all.
                most = self.most * problem.equipment[place].installed
                problem.require("network_holds", levels[-1] <= most)
        self.flows.opening[place], self.flows.levels[place] = opening, levels[1:]

    def _add_shipments(
        self, verb: str, shipments: list[Shipment], sign: int
    ) -> dict[tuple[int, Place], Expr]:
        problem, sheet, amounts = self.problem, self.sheet, {}
        places: list[Place] = list(self.flows.levels) if self.piped else [None]
        for number, shipment in enumerate(shipments):
            for place in places:
                index = {**self.index, "shipment": number, "vessel": place or ""}
                amount = problem.continuous(f"network_{verb}", 0, self.most, **index)
                if place:
                    most = min(self.most, shipment.amount.most) * problem.equipment[place].installed
                    problem.require("network_ships_by_vessel", amount <= most)
                self._gain(place, sheet.steps(shipment.at), sign * amount)
                amounts[number, place] = amount
            whole = total(amounts[number, place] for place in places)
            self._require_range(whole, shipment.amount, f"{verb} at {sheet.hours(shipment.at)}")
        return amounts

    def _require_range(self, amount: Expr, allowed: AmountRange, when: str) -> None:
        def demand(word: str, limit: float) -> str:
            return f"{word} {self.sheet.mass(limit)} of {self.name} must be {when}"

        require = self.problem.require
        if allowed.min:
            require(
                "network_amount", amount >= allowed.min, because=demand("at least", allowed.min)
            )
        if allowed.max is not None:
            require("network_amount", amount <= allowed.max, because=demand("at most", allowed.max))

    def add_batch(self, batch: Batch) -> None:
        task, unit = batch.job.task, batch.job.unit.name
        if self.name in task.inputs:
            taken = task.inputs[self.name] * batch.amount
            self.inputs[unit, batch.start].append(taken)
            self._gain(unit, batch.start, -taken)
        if self.name in task.outputs:
            step = batch.start + self.sheet.steps(task.delay(self.name))
            given = task.outputs[self.name].share * batch.amount
            self.outputs[unit, step].append(given)
            self._gain(unit, step, given)

    def _most_at(self, item: str, step: int, side: dict[tuple[str, int], list[Expr]]) -> float:
        """A unit takes in, or gives out, for only one batch at a step."""
        if item in self.sheet.vessels:
            return self.most
        return max((self.problem.bounds(a)[1] for a in side.get((item, step), ())), default=0.0)

    def add_transfers(self, connection: Connection) -> dict[int, Expr]:
        problem, source, target = self.problem, connection.source, connection.target
        used, amounts = problem.connections[connection.label].used, {}
        for step in range(self.sheet.last + 1):
            ends = (
                self._most_at(source, step, self.outputs),
                self._most_at(target, step, self.inputs),
            )
            if (most := min(*ends, self.most)) <= 0:
                continue
            index = {**self.index, "connection": connection.label, "step": step}
            amount = amounts[step] = problem.continuous("network_transfer", 0, most, **index)
            problem.require("network_needs_connection", amount <= most * used)
            problem.prefer(amount)
            self._gain(source, step, -amount)
            self._gain(target, step, amount)
            self.sent[source, step].append(amount)
            self.flows.transfers[connection.label, step] = amount
        most = self.limits.moved(self.name, source, target)
        if math.isfinite(most) and self.sheet.plant.uses_speedup(SPEEDUP):
            problem.require("network_all_transfers", total(amounts.values()) <= most * used)
        return amounts

    def close(self) -> Flows:
        problem, flows = self.problem, self.flows
        for gains in self.gains.values():
            problem.require("network_balance", total(gains) == 0)
        for (item, step), sent in self.sent.items():
            if (item, step) in self.inputs:  # nothing passes straight through a unit
                given = total(self.outputs[item, step])
                problem.require("network_own_output", total(sent) <= given)
        flows.made = total(amount for amounts in self.outputs.values() for amount in amounts)
        flows.used = total(amount for amounts in self.inputs.values() for amount in amounts)
        final = self.sheet.materials[self.name].final
        self._require_range(flows.final, final, "in stock at the end")
        if self.sheet.repeated:
            self._require_repeatable()
        return flows

    def _require_repeatable(self) -> None:
        flows, ending = self.flows, self.sheet.ending(self.name)
        changes = [levels[-1] - flows.opening[place] for place, levels in flows.levels.items()]
        for change in changes if self.piped else [total(changes)]:
            condition, words = {
                "taken away": (change >= 0, "at least"),
                "topped up": (change <= 0, "at most"),
                "unchanged": (change == 0, "exactly"),
            }[ending]
            because = (
                f"to repeat, a run must end with {words} the stock of {self.name} it began with"
            )
            self.problem.require("network_repeatable", condition, because=because)
