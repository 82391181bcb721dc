"""Known batches need no time grid: each has a start, and each two on a unit have an order."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate, combinations, permutations

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_scheduling.network import known
from batchfw_scheduling.network.design import Design
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.recipes import Shipment
from batchfw_scheduling.network.search.tabu import Operation, TabuSearch
from batchfw_scheduling.network.timetable import Timetable
from batchfw_scheduling.network.timing import Batch, Mode, length_of, mode_of


class OrderModel:
    """Making it adds every variable and row. Times are in steps."""

    def __init__(
        self, problem: PlantProblem, sheet: Flowsheet, amounts: Mapping[str, float]
    ) -> None:
        self._problem, self._sheet, self._amounts = problem, sheet, amounts
        Design(problem, sheet, {})
        self._modes = {
            task: [mode_of(sheet, job, length_of(sheet, job, 0.0)) for job in sheet.jobs_of[task]]
            for task in amounts
        }
        self._head, self._tail = self._heads(), self._tails()
        self._start, self._on = dict[str, Expr](), dict[Mode, Expr]()
        self._before: dict[tuple[str, str], Expr] = {}
        least = max(self._head[task] + self._tail[task] for task in amounts)
        least = max(least, *map(self._bottleneck, sheet.units))
        # Only a row states the horizon, so that it can be named if it is too short.
        self._ample = max(least, 2 * sheet.last)
        self._makespan = problem.continuous("network_makespan", least, self._ample)
        because = f"the horizon is {sheet.hours(sheet.horizon)}"
        if least > sheet.last:
            because += f", and the work takes at least {sheet.hours(sheet.time(least))}"
        problem.require("network_ends", self._makespan <= sheet.last, because=because)
        for task in amounts:
            with problem.at(task=task):
                self._add_batch(task)
        for unit in sheet.units:
            self._order(unit)
        for name in sheet.plant.spec.products:
            problem.production[name, problem.periods[0].name] = Expr(
                self._made(name) - self._used(name)
            )
        problem.ledger.minimise("makespan", sheet.step * self._makespan, sheet.plant.units.time)
        problem.assume(known.SPEEDUP, ["production"])
        problem.add_heuristic(self._guesses)

    def _made(self, name: str) -> float:
        return sum(
            t.outputs[name].share * self._amounts.get(t.name, 0) for t in self._sheet.makers[name]
        )

    def _used(self, name: str) -> float:
        return sum(
            t.inputs[name].share * self._amounts.get(t.name, 0) for t in self._sheet.users[name]
        )

    def _links(self, task: str) -> Iterator[tuple[str, str, int]]:
        """Each maker of an input, the material, and the least time between the two starts."""
        for name, after in self._modes[task][0].inputs.items():
            for maker in self._sheet.makers[name]:
                yield (
                    maker.name,
                    name,
                    min(m.outputs[name] for m in self._modes[maker.name]) - after,
                )

    def _heads(self) -> dict[str, int]:
        """The earliest starts."""
        sheet, heads = self._sheet, dict[str, int]()
        for task, (mode, *_) in self._modes.items():
            arrivals = [
                sheet.steps(r.at) - after
                for m, after in mode.inputs.items()
                for r in sheet.materials[m].receipts
            ]
            heads[task] = max(
                [0, *arrivals, *(heads[maker] + lag for maker, _, lag in self._links(task))]
            )
        return heads

    def _tails(self) -> dict[str, int]:
        """The least times from each start to the last output of all."""
        tails = {
            task: min(mode.productive for mode in modes) for task, modes in self._modes.items()
        }
        for task in reversed(tails):
            for maker, _, lag in self._links(task):
                tails[maker] = max(tails[maker], lag + tails[task])
        return tails

    def _bottleneck(self, unit: str) -> int:
        """Of any of its own batches: the first head, all their work, and the last tail."""
        own = [modes[0] for modes in self._modes.values() if [m.unit for m in modes] == [unit]]
        own.sort(key=lambda mode: mode.length - self._tail[mode.task])
        bounds = [0]
        for head in {self._head[mode.task] for mode in own}:
            later = [mode for mode in own if self._head[mode.task] >= head]
            work = accumulate(mode.length for mode in later)
            bounds += [
                head + w + self._tail[m.task] - m.length for m, w in zip(later, work, strict=True)
            ]
        return max(bounds)

    def _add_batch(self, task: str) -> None:
        problem, sheet, modes = self._problem, self._sheet, self._modes[task]
        latest = self._ample - self._tail[task]
        start = self._start[task] = problem.continuous(
            "network_start", self._head[task], latest, task=task
        )
        problem.prefer(start)
        choice = problem.choose("network_unit", [mode.unit for mode in modes], task=task)
        for mode in modes:
            self._on[mode] = choice.picked[mode.unit]
            with problem.at(unit=mode.unit):
                problem.require(
                    "network_on_built_unit",
                    self._on[mode] <= problem.equipment[mode.unit].installed,
                )
        finish = start + total(mode.productive * self._on[mode] for mode in modes)
        problem.require("network_finishes", finish <= self._makespan)
        for maker, name, _ in self._links(task):
            with problem.at(material=name):
                problem.require(
                    "network_follows", start + modes[0].inputs[name] >= self._ready(maker, name)
                )
        for name, delivery in self._deliveries(task):
            in_time = self._ready(task, name) <= sheet.steps(delivery.at)
            because = (
                f"{sheet.mass(delivery.amount.min)} of {name} is due at {sheet.hours(delivery.at)}"
            )
            problem.require("network_in_time", in_time, because=because)

    def _deliveries(self, task: str) -> list[tuple[str, Shipment]]:
        materials, outputs = self._sheet.materials, self._sheet.tasks[task].outputs
        return [(name, d) for name in outputs for d in materials[name].deliveries if d.amount.min]

    def _ready(self, task: str, name: str) -> Expr:
        return self._start[task] + total(m.outputs[name] * self._on[m] for m in self._modes[task])

    def _order(self, name: str) -> None:
        problem, sheet, unit = self._problem, self._sheet, self._sheet.units[name]
        own = [mode for modes in self._modes.values() for mode in modes if mode.unit == name]
        for a, b in combinations(own, 2):
            if (pair := (a.task, b.task)) not in self._before:
                self._before[pair] = problem.binary("network_before", task=a.task, other=b.task)
            for first, then, on in ((a, b, self._before[pair]), (b, a, 1 - self._before[pair])):
                gap = first.length + sheet.steps(unit.changeover(first.task, then.task)[0])
                apart = self._start[then.task] >= self._start[first.task] + gap
                with problem.at(unit=name, task=first.task, other=then.task):
                    problem.require("network_one_batch", apart, when=[on, self._on[a], self._on[b]])
        if own:
            work = total(mode.productive * self._on[mode] for mode in own)
            with problem.at(unit=name):
                problem.require("network_workload", work <= self._makespan)

    def _guesses(self, _: Solution) -> Iterator[list[tuple[Expr, float]] | None]:
        sheet, operations = self._sheet, dict[str, Operation]()
        for task, modes in self._modes.items():
            due = [(name, sheet.steps(delivery.at)) for name, delivery in self._deliveries(task)]
            operations[task] = own = Operation(modes, self._head[task], due)
            for maker, name, _lag in self._links(task):
                own.makers.append((operations[maker], name, modes[0].inputs[name]))
                operations[maker].users.append((own, name, modes[0].inputs[name]))
        changeovers = {
            (name, *pair): sheet.steps(sheet.units[name].changeover(*pair)[0])
            for name in sheet.with_changeovers
            for pair in permutations(sheet.units[name].tasks, 2)
        }
        search = TabuSearch(list(operations.values()), changeovers, sheet.last)
        for chosen in search.run(least=round(self._problem.bounds(self._makespan)[0])):
            if chosen is None:
                yield None
                continue
            starts = {mode.task: start for mode, start in chosen.items()}
            orders = [(on, float(starts[a] < starts[b])) for (a, b), on in self._before.items()]
            yield orders + [(on, float(mode in chosen)) for mode, on in self._on.items()]

    def timetable(self, solution: Solution, _: str) -> Timetable:
        sheet, table = self._sheet, Timetable(self._sheet, [])
        for mode, on in self._on.items():
            if solution.is_on(on):
                # Rounding every start down keeps their differences, which are whole.
                start = math.floor(solution.value(self._start[mode.task]) + 1e-4)
                table.batches.append(
                    (Batch(mode, range(start, start + mode.length)), self._amounts[mode.task])
                )
        made, used = table.moved(out=True), table.moved(out=False)
        gains = {
            m: sum(made[m].values(), table.zeros()) - sum(used[m].values()) for m in sheet.materials
        }
        for (name, kind, number), shipment in sheet.shipments.items():
            mass = table.shipments[name, kind, number, None] = table.zeros()
            is_receipt = kind == "receipt"
            bought = known.received(sheet.materials[name], self._used(name))
            mass[sheet.steps(shipment.at)] = bought if is_receipt else shipment.amount.min
            gains[name] += mass if is_receipt else -mass
        table.levels = {
            stock: mass + gains[stock[0]].cumsum() for stock, mass in sheet.stocks.items()
        }
        return table
