"""The totals of one period's run: what it must ship and leave, and what it earns and costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from batchfw.sdk import Expr, Period, total
from batchfw_scheduling.network.flows import Flows
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.grid import Block
from batchfw_scheduling.network.quantities import AmountRange
from batchfw_scheduling.network.recipes import Shipment
from batchfw_scheduling.network.sequence import Sequences
from batchfw_scheduling.network.utilities import utility_cost


def demand_for(sheet: Flowsheet, product: str) -> str:
    demand = sheet.plant.spec.products[product].demand or 0.0
    return f"the demand for {product} is {sheet.mass(demand)}"


class Run:
    """Making it adds the rows and the entries of the ledger. They are too few for arrays."""

    def __init__(self, flows: Flows, sequences: Sequences, period: Period) -> None:
        self.flows, self.period = flows, period.name
        problem, sheet = self.problem, self.sheet = flows.grid.problem, flows.grid.sheet
        self.repeats, starts = sheet.repeats(period), flows.batches.starts(period.name)
        gains = defaultdict(list)
        for start in starts:
            for events, sign in ((start.batch.outputs(), 1), (start.batch.inputs(), -1)):
                for name, _, share in events:
                    if name in sheet.plant.spec.products:
                        gains[name].append(sign * share * start.amount)
        for name in sheet.plant.spec.products:
            with problem.at(period=self.period, product=name):
                self._add_production(name, total(gains[name]))
        new = [(s, s.batch.mode.job) for s in starts if not s.batch.mode.done]
        self._pay(
            "running costs",
            total(j.cost_per_batch * s.runs + j.cost_per_kg * s.amount for s, j in new),
        )
        self._pay("utilities", total(utility_cost(sheet, s) for s in starts if s.batch.mode.uses))
        self._pay("change-overs", sequences.cost(self.period))
        for name in sheet.materials:
            with problem.at(period=self.period, material=name):
                self._add_material(name)
        if sheet.repeated:
            hours = min(self.repeats * sheet.horizon, period.hours)
            problem.reserve_time("schedule", self.period, hours)

    def _pay(self, account: str, amount: Expr) -> None:
        if not amount.is_always(0):
            self.problem.ledger.add_cost(account, self.repeats * amount, self.period)

    def _add_production(self, name: str, gain: Expr) -> None:
        problem, sheet = self.problem, self.sheet
        most = self.flows.batches.limits.made(name)
        made = problem.continuous("network_production", 0, most, product=name, period=self.period)
        problem.require("network_produces", made == gain)
        problem.production[name, self.period] = self.repeats * made
        if (demand := sheet.plant.spec.products[name].demand) and not sheet.repeated:
            problem.require("network_demand", made >= demand, because=demand_for(sheet, name))

    def _add_material(self, name: str) -> None:
        problem, sheet, flows, material = (
            self.problem,
            self.sheet,
            self.flows,
            self.sheet.materials[name],
        )
        levels = {s: flows.level.cells(self.period, s) for s in sheet.stocks if s[0] == name}
        initial = total(map(flows.opening, levels))
        final = total(cells[sheet.last] for cells in levels.values())
        received = self._ship(flows.received, "received", name, material.receipts)
        delivered = self._ship(flows.delivered, "delivered", name, material.deliveries)
        self._require_range(final, material.final, f"{name} must be in stock at the end")
        if sheet.repeated:
            changes = [cells[sheet.last] - flows.opening(s) for s, cells in levels.items()]
            for change in changes if sheet.is_piped(name) else [total(changes)]:
                self._require_repeatable(name, change)
        if material.holding_cost:
            kept = total(cells[step] for cells in levels.values() for step in range(sheet.last))
            self._pay("holding", material.holding_cost * sheet.step * kept)
        if material.cost:
            index = {"period": self.period, "material": name}
            drawn = problem.continuous("network_drawn", 0, problem.bounds(initial)[1], **index)
            problem.require("network_draws", drawn >= initial - final)
            self._pay("materials", material.cost * (drawn + received))
        leaving = delivered
        if not sheet.repeated:
            leaving += final
        elif sheet.ending(name) == "taken away":
            leaving += final - initial
        if material.price > 0:
            problem.ledger.add_revenue(
                "sales", self.repeats * material.price * leaving, self.period
            )
        else:
            self._pay("leftovers", -material.price * leaving)

    def _ship(self, block: Block, verb: str, name: str, listed: Sequence[Shipment]) -> Expr:
        problem, sheet, wholes = self.problem, self.sheet, []
        for number, shipment in enumerate(listed, start=1):
            cells = {
                k[2]: block.cells(self.period, k)
                for k in block.axis.labels
                if k[:2] == (name, number)
            }
            for vessel, own in cells.items():
                if vessel:
                    most = min(self.flows.most[name], shipment.amount.most)
                    built = problem.equipment[vessel].installed
                    problem.require("network_ships_by_vessel", total(own.values()) <= most * built)
            amounts = [(step, amount) for own in cells.values() for step, amount in own.items()]
            wholes.append(total(amount for _, amount in amounts))
            when = f"at {sheet.hours(shipment.at)}"
            if shipment.lateness is not None:
                when += " or later"
                late = total((sheet.time(step) - shipment.at) * amount for step, amount in amounts)
                self._pay("lateness", shipment.lateness * late)
                problem.prefer(late)
            self._require_range(wholes[-1], shipment.amount, f"{name} must be {verb} {when}")
        return total(wholes)

    def _require_range(self, amount: Expr, allowed: AmountRange, what: str) -> None:
        require, mass = self.problem.require, self.sheet.mass
        if allowed.min:
            because = f"at least {mass(allowed.min)} of {what}"
            require("network_amount", amount >= allowed.min, because=because)
        if allowed.max is not None:
            because = f"at most {mass(allowed.max)} of {what}"
            require("network_amount", amount <= allowed.max, because=because)

    def _require_repeatable(self, name: str, change: Expr) -> None:
        condition, words = {
            "taken away": (change >= 0, "at least"),
            "topped up": (change <= 0, "at most"),
            "unchanged": (change == 0, "exactly"),
        }[self.sheet.ending(name)]
        because = f"to repeat, a run must end with {words} the stock of {name} it began with"
        self.problem.require("network_repeatable", condition, because=because)
