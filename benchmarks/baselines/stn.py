"""The state-task network of Kondili, Pantelides and Sargent (1993), as plain columns and rows."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import permutations
from typing import Literal

from benchmarks.baselines import PlantData

Row = dict[int, float]


@dataclass
class Program:
    """It is minimised. A solver of whole numbers counts each column in multiples of its `grain`."""

    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    grain: list[float] = field(default_factory=list)
    binary: list[bool] = field(default_factory=list)
    rows: list[tuple[Row, float, float]] = field(default_factory=list)
    sense: Literal["min", "max"] = "min"

    def column(
        self, upper: float, cost: float = 0.0, *, grain: float = 1.0, binary: bool = False
    ) -> int:
        self.lower.append(0.0)
        self.upper.append(upper)
        self.cost.append(cost)
        self.grain.append(grain)
        self.binary.append(binary)
        return len(self.cost) - 1

    def at_most(self, row: Row, limit: float) -> None:
        self.rows.append((row, -math.inf, limit))


def write(plant: PlantData) -> Program:
    network, horizon, program = plant["scheduling"]["network"], plant["horizon"], Program()
    tasks = {task["name"]: task for task in network["tasks"]}
    makespan = program.column(horizon, 1.0) if network.get("objective") == "makespan" else None
    gains: dict[tuple[str, int], Row] = defaultdict(dict)
    for unit in network["units"]:
        starts: dict[tuple[str, int], int] = {}
        busy: dict[int, Row] = defaultdict(dict)
        for task in (tasks[name] for name in unit["tasks"]):
            for time in range(horizon - task["time"] + 1):
                runs = program.column(1, task.get("cost_per_batch", 0), binary=True)
                mass = program.column(unit["size"], task.get("cost_per_kg", 0))
                starts[task["name"], time], end = runs, time + task["time"]
                program.at_most({mass: 1, runs: -unit["size"]}, 0)
                if unit.get("min_fill"):
                    program.at_most({mass: -1, runs: unit["min_fill"] * unit["size"]}, 0)
                if makespan is not None:
                    program.at_most({runs: end, makespan: -1}, 0)
                for step in range(time, end):
                    busy[step][runs] = 1
                for name, share in task["inputs"].items():
                    gains[name, time][mass] = -share
                for name, share in task["outputs"].items():
                    gains[name, end][mass] = share
        for row in busy.values():
            program.at_most(row, 1)
        if "changeover_time" in unit:
            _changeovers(program, unit, tasks, starts, horizon)
    ample = horizon * sum(unit["size"] for unit in network["units"])
    for name in dict.fromkeys(name for name, _ in gains):
        material = network["materials"].get(name, {})
        initial, before = material.get("initial", 0), Row()
        for time in range(horizon + 1):
            stock = program.column(material.get("max_stock", initial + ample), grain=0.01)
            opening = 0 if time else -initial
            program.rows.append(
                ({**before, **gains.get((name, time), {}), stock: -1}, opening, opening)
            )
            before = {stock: 1}
        program.cost[stock] = -material.get("price", 0)
        if "final" in material:
            program.lower[stock] = program.upper[stock] = material["final"]
        if material.get("price", 0) > 0:
            program.sense = "max"
    return program


def _changeovers(
    program: Program,
    unit: PlantData,
    tasks: PlantData,
    starts: dict[tuple[str, int], int],
    horizon: int,
) -> None:
    """A unit is set up for its last task, and no other may start too soon after that."""
    names = unit["tasks"]
    set_up = {(name, t): program.column(1, binary=True) for name in names for t in range(horizon)}
    for time in range(horizon):
        program.rows.append(({set_up[name, time]: 1 for name in names}, 1, 1))
        for name in names:
            runs = {starts[name, time]: -1.0} if (name, time) in starts else {}
            program.at_most({set_up[name, time]: -1} | dict.fromkeys(runs, 1.0), 0)
            if time:
                program.at_most({set_up[name, time]: 1, set_up[name, time - 1]: -1} | runs, 0)
        for first, then in permutations(names, 2):
            if time:
                changes = program.column(1, unit["changeover_cost"][first][then])
                program.at_most({set_up[first, time - 1]: 1, set_up[then, time]: 1, changes: -1}, 1)
            end = time + tasks[first]["time"]
            soon = [(then, t) for t in range(end, end + unit["changeover_time"][first][then])]
            program.at_most({starts[key]: 1 for key in [(first, time), *soon] if key in starts}, 1)
