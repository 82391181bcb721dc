"""The plant file's network with its defaults filled in and other plugins' offers added."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

from batchfw.sdk import CostLaw, Period, Plant, SizeRange
from batchfw_scheduling.network.quantities import Interval
from batchfw_scheduling.network.recipes import Material, Shipment, Task
from batchfw_scheduling.network.spec import DEFAULT, Connection, Network, Unit

Ending = Literal["taken away", "topped up", "unchanged"]
Stock = tuple[str, str | None]
"""A material and where it waits: a vessel, a unit that holds, or None for its own room."""


@dataclass(frozen=True, eq=False)
class Job:
    """A task on a unit that can do it."""

    unit: Unit
    task: Task
    time: float
    time_per_kg: float
    min_fill: float
    max_fill: float
    cost_per_batch: float
    cost_per_kg: float

    @property
    def largest_batch(self) -> float:
        return self.max_fill * self.unit.size.most

    @property
    def smallest_batch(self) -> float:
        return self.min_fill * self.unit.size.least


@dataclass(frozen=True)
class Tank:
    """A vessel of the network's own, or one that another plugin offers."""

    name: str
    size: SizeRange
    cost: CostLaw
    required: bool
    initial: dict[str, float]
    """For each material that it may store."""
    size_factor: dict[str, float]

    @property
    def materials(self) -> list[str]:
        return list(self.initial)

    @property
    def is_shared(self) -> bool:
        return len(self.initial) > 1


def _first(own: float | None, default: float) -> float:
    return default if own is None else own


class Flowsheet:
    """Data only. Both the model and its verifier start from it."""

    def __init__(self, plant: Plant, network: Network) -> None:
        self.plant, self.network = plant, network
        self.horizon, self.step = plant.spec.horizon or 0.0, network.step
        self.repeated = plant.structure.planned
        self.tasks = {task.name: task for task in network.tasks}
        self.units = {unit.name: unit for unit in network.units}
        self.makers: dict[str, list[Task]] = defaultdict(list)
        self.users: dict[str, list[Task]] = defaultdict(list)
        self.materials: dict[str, Material] = {}
        for task in network.tasks:
            for side, tasks in ((task.inputs, self.users), (task.outputs, self.makers)):
                for name in side:
                    tasks[name].append(task)
                    self.materials[name] = network.materials.get(name) or Material()
        self.vessels = {vessel.name: vessel for vessel in self._tanks()}
        self.vessels_of: dict[str, list[Tank]] = defaultdict(list)
        for vessel in self.vessels.values():
            for name in vessel.materials:
                self.vessels_of[name].append(vessel)
        self.connections = {
            c.label: c
            for c in network.connections
            if all(end in self.units or end in self.vessels for end in (c.source, c.target))
        }
        self.is_down = cache(self._is_down)
        self.utility_terms = cache(self._utility_terms)

    def _tanks(self) -> list[Tank]:
        def usual(material: str) -> float:
            return self.materials[material].size_factor if material in self.materials else 1.0

        tanks = []
        for v in self.network.vessels:
            initial = {name: v.opening(name) for name in v.stores}
            factors = {
                m: v.size_factor.get(m, v.size_factor.get(DEFAULT, usual(m))) for m in initial
            }
            tanks.append(Tank(v.name, v.size, v.cost or CostLaw(), v.always, initial, factors))
        for s in self.plant.structure.stores:
            initial, factors = {s.material: s.initial}, {s.material: usual(s.material)}
            tanks.append(Tank(s.name, s.size, s.cost, s.required, initial, factors))
        return tanks

    @cached_property
    def jobs(self) -> dict[tuple[str, str], Job]:
        """By unit and task."""
        return {
            (unit.name, name): Job(
                unit,
                task,
                _first(own.time, task.duration),
                _first(own.time_per_kg, task.time_per_kg),
                _first(own.min_fill, unit.min_fill),
                _first(own.max_fill, unit.max_fill),
                _first(own.cost_per_batch, task.cost_per_batch),
                _first(own.cost_per_kg, task.cost_per_kg),
            )
            for unit in self.units.values()
            for name, own in unit.tasks.items()
            if (task := self.tasks.get(name))
        }

    @cached_property
    def jobs_of(self) -> dict[str, list[Job]]:
        """By task."""
        jobs: dict[str, list[Job]] = {name: [] for name in self.tasks}
        for job in self.jobs.values():
            jobs[job.task.name].append(job)
        return jobs

    @cached_property
    def with_changeovers(self) -> set[str]:
        """The units on which the order of the batches matters."""
        return {
            name
            for name, unit in self.units.items()
            for table in (unit.changeover_time, unit.changeover_cost)
            if any(value for row in table.values.values() for value in row.values())
        }

    @cached_property
    def stocks(self) -> dict[Stock, float]:
        """Every place where a material can wait, with its stock at the start."""
        stocks: dict[Stock, float] = {}
        for name, material in self.materials.items():
            if self.room(name):
                stocks[name, None] = material.initial
            stocks |= {(name, v.name): v.initial[name] for v in self.vessels_of[name]}
        for job in self.jobs.values():
            if job.unit.holds:
                for name, output in job.task.outputs.items():
                    if job.task.before_the_end(output.after) is None:
                        stocks[name, job.unit.name] = 0.0
        return stocks

    @cached_property
    def shipments(self) -> dict[tuple[str, str, int], Shipment]:
        """By material, "receipt" or "delivery", and number in the file."""
        return {
            (name, kind, number): shipment
            for name, m in self.materials.items()
            for kind, listed in (("receipt", m.receipts), ("delivery", m.deliveries))
            for number, shipment in enumerate(listed, start=1)
        }

    def shipping_steps(self, shipment: Shipment) -> range:
        due = self.steps(shipment.at)
        return range(due, 1 + (due if shipment.lateness is None else self.last))

    def steps(self, time: float) -> int:
        return round(time / self.step)

    def time(self, steps: int) -> float:
        return float(f"{steps * self.step:.12g}")  # 3 x 0.1 should read 0.3

    def on_grid(self, time: float) -> bool:
        count = time / self.step
        return count < 1e15 and math.isclose(count, round(count), rel_tol=1e-9)

    @property
    def last(self) -> int:
        """The grid runs from 0 to this step."""
        return self.steps(self.horizon)

    def repeats(self, period: Period) -> int:
        if not self.repeated:
            return 1
        as_many_as_fit = math.floor(period.hours / self.horizon * (1 + 1e-12))
        return as_many_as_fit if period.repeats is None else period.repeats

    def room(self, material: str) -> float:
        """How much can wait outside any vessel."""
        own = self.materials[material]
        if "max_stock" in own.model_fields_set:
            return _first(own.max_stock, math.inf)
        return 0.0 if self.network.vessels or self.network.connections else math.inf

    def is_piped(self, material: str) -> bool:
        """Whether it moves only along connections."""
        return bool(self.network.connections) and self.room(material) == 0

    def gives(self, item: str) -> list[str]:
        if item in self.vessels:
            return self.vessels[item].materials
        tasks = [self.tasks[name] for name in self.units[item].tasks if name in self.tasks]
        return list(dict.fromkeys(material for task in tasks for material in task.outputs))

    def takes(self, item: str) -> list[str]:
        if item in self.vessels:
            return self.vessels[item].materials
        tasks = [self.tasks[name] for name in self.units[item].tasks if name in self.tasks]
        return list(dict.fromkeys(material for task in tasks for material in task.inputs))

    def carried_by(self, connection: Connection) -> list[str]:
        taken = set(self.takes(connection.target))
        return [
            material
            for material in self.gives(connection.source)
            if material in taken
            and self.is_piped(material)
            and material in (connection.materials or [material])
        ]

    def ending(self, material: str) -> Ending:
        """What happens to its stock between one run of a repeated schedule and the next."""
        if material in self.plant.spec.products:
            return "taken away"
        if not self.makers[material] or self.materials[material].cost:
            return "topped up"
        return "unchanged" if self.users[material] else "taken away"

    def _covers(self, interval: Interval, step: int) -> bool:
        start = self.steps(interval.start)
        if step < start or interval.until is None:
            return step >= start
        since = (step - start) % self.steps(interval.every) if interval.every else step - start
        return since < self.steps(interval.until) - start

    def _is_down(self, unit: str, step: int) -> bool:
        """From this step to the next. Each of repeated runs has the same calendar."""
        step = step % self.last if self.repeated else step
        return any(self._covers(interval, step) for interval in self.units[unit].down)

    def _utility_terms(self, name: str, step: int) -> tuple[float, float]:
        """The limit and the cost from this step to the next.

        Of windows that overlap, the lowest limit holds, and the cost of the last in the file.
        """
        utility = self.network.utilities[name]
        windows = [window for window in utility.windows if self._covers(window, step)]
        limits = [window.limit for window in windows if window.limit is not None]
        costs = [utility.cost, *(window.cost for window in windows if window.cost is not None)]
        return min(limits, default=_first(utility.limit, math.inf)), costs[-1]

    def mass(self, amount: float) -> str:
        return f"{amount:,.6g} {self.plant.units.mass}"

    def hours(self, time: float) -> str:
        return f"{time:,.6g} {self.plant.units.time}"
