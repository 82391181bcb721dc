"""One run of a network: the timeline that each unit follows, and its batches' masses."""

from __future__ import annotations

from collections import defaultdict

from crosscheck.drawing import Data
from crosscheck.networks.equipment import MOST_MASS, Equipment, Item
from crosscheck.networks.timelines import Batch, Unit, utility_terms
from crosscheck.reference import Sum

Place = tuple[str, str, int]
"""A unit or store, a material, and a time."""


class Batches:
    """Every running cost counts `weight` times."""

    def __init__(self, plant: Data, equipment: Equipment, weight: float) -> None:
        self.program, self.weight = equipment.program, weight
        self.gives: dict[Place, Sum] = defaultdict(list)
        self.takes: dict[Place, Sum] = defaultdict(list)
        self.made: dict[tuple[str, int], Sum] = defaultdict(list)
        self.waiting: dict[tuple[str, int], Sum] = defaultdict(list)
        """By material and time: what stays in units after the transfers."""
        self.last_outputs: Sum = []
        self._draws: dict[tuple[str, int], Sum] = defaultdict(list)
        for item in equipment.units.values():
            having: dict[Batch, Sum] = defaultdict(list)
            shares = []
            # With whole switches for the batches, only one timeline can have a share.
            for batches, cost in Unit(plant, item.keys).timelines():
                shares.append((self.program.variable(weight * cost), 1.0))
                for batch in batches:
                    having[batch].append(shares[-1])
            self.program.require(shares, 1, 1)
            for batch, timelines in having.items():
                self.program.require([(self._add(item, batch), -1), *timelines], 0, 0)
        for name, utility in plant["scheduling"]["network"].get("utilities", {}).items():
            self._supply(name, utility, plant["horizon"])

    def _add(self, unit: Item, batch: Batch) -> int:
        """The switch of a batch."""
        program, keys, name = self.program, batch.keys, unit.keys["name"]
        paying = self.weight * (batch.steps[0] >= 0)
        on = program.switch(paying * keys.get("cost_per_batch", 0))
        mass = program.variable(paying * keys.get("cost_per_kg", 0))
        program.require([(on, 1), (unit.built, -1)], high=0)
        program.require([(mass, 1), (on, -batch.least)], low=0)
        program.require([(mass, 1), (on, -min(batch.most, MOST_MASS))], high=0)
        program.require([(mass, 1), (unit.size, -keys.get("max_fill", 1))], high=0)
        if fill := keys.get("min_fill"):
            terms = [(unit.size, fill), (mass, -1), (on, unit.largest)]
            program.require(terms, high=unit.largest)
        for material, time, share in batch.inputs():
            if time >= 0:
                self.takes[name, material, time].append((mass, share))
        for material, time, share in batch.outputs():
            if time >= 0:
                self.made[material, time].append((mass, share))
                left = [(mass, share)]
                for waits in range(time, batch.emptied) if time == batch.end else ():
                    stays = program.variable()
                    self.gives[name, material, waits] += [*left, (stays, -1)]
                    program.require([*left, (stays, -1)], low=0)
                    self.waiting[material, waits].append((stays, 1))
                    left, time = [(stays, 1)], waits + 1
                self.gives[name, material, time] += left
        for utility, use in keys.get("utilities", {}).items():
            for step in batch.steps:
                self._draws[utility, step] += [(on, use["rate"]), (mass, use["rate_per_kg"])]
        self.last_outputs.append((on, batch.last_output))
        return on

    def _supply(self, name: str, utility: Data, horizon: int) -> None:
        peak = self.program.variable(utility.get("peak_cost", 0))
        for step in range(horizon):
            limit, cost = utility_terms(utility, step)
            rate = self.program.variable(self.weight * cost, 0, limit)
            self.program.require([(rate, -1), *self._draws[name, step]], 0, 0)
            self.program.require([(peak, 1), (rate, -1)], low=0)
