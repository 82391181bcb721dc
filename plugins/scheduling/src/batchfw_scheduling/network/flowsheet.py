"""The plant file's network with its defaults filled in and other plugins' offers added."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from batchfw.sdk import CostLaw, Period, Plant, Store
from batchfw_scheduling.network.spec import Connection, Material, Network, Task, Unit

Ending = Literal["taken away", "topped up", "unchanged"]


@dataclass(frozen=True, eq=False)
class Job:
    """A task on a unit that can do it."""

    unit: Unit
    task: Task
    min_fill: float
    max_fill: float
    cost_per_batch: float
    cost_per_kg: float

    @property
    def largest_batch(self) -> float:
        return self.max_fill * self.unit.size.most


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
        own = [
            Store(v.name, v.stores, v.size, v.cost or CostLaw(), v.initial, v.always)
            for v in network.vessels
        ]
        self.vessels = {vessel.name: vessel for vessel in (*own, *plant.structure.stores)}
        self.vessels_of: dict[str, list[Store]] = defaultdict(list)
        for vessel in self.vessels.values():
            self.vessels_of[vessel.material].append(vessel)
        self.connections = {
            c.label: c
            for c in network.connections
            if all(end in self.units or end in self.vessels for end in (c.source, c.target))
        }

    @cached_property
    def jobs(self) -> list[Job]:
        return [
            Job(
                unit,
                self.tasks[name],
                _first(own.min_fill, unit.min_fill),
                _first(own.max_fill, unit.max_fill),
                _first(own.cost_per_batch, self.tasks[name].cost_per_batch),
                _first(own.cost_per_kg, self.tasks[name].cost_per_kg),
            )
            for unit in self.units.values()
            for name, own in unit.tasks.items()
            if name in self.tasks
        ]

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
            return [self.vessels[item].material]
        tasks = [self.tasks[name] for name in self.units[item].tasks if name in self.tasks]
        return list(dict.fromkeys(material for task in tasks for material in task.outputs))

    def takes(self, item: str) -> list[str]:
        if item in self.vessels:
            return [self.vessels[item].material]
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

    def utility_limit(self, name: str, step: int) -> float:
        """The limit from this step to the next. Of windows that overlap, the lowest holds."""
        utility = self.network.utilities[name]
        limits = [
            window.limit
            for window in utility.windows
            if self.steps(window.start) <= step < self.steps(window.until or self.horizon)
        ]
        return min(limits, default=_first(utility.limit, math.inf))

    def mass(self, amount: float) -> str:
        return f"{amount:,.6g} {self.plant.units.mass}"

    def hours(self, time: float) -> str:
        return f"{time:,.6g} {self.plant.units.time}"
