"""The best of every design of a line."""

from __future__ import annotations

import copy
import math

import numpy as np

from crosscheck.drawing import Data
from crosscheck.lines.designs import Design, Stage, designs, items_of, section
from crosscheck.lines.operation import ToDemand, ToPlan
from crosscheck.lines.placing import layout_cost
from crosscheck.reference import Reference

GRID = 5
ZOOMS = 12
LARGEST_USEFUL_SIZE = 1e5


def optimum(plant: Data) -> Reference:
    """A range of sizes is tried as a catalogue, and then again more finely around the best."""
    search = _Search(plant := copy.deepcopy(plant))
    items = [item for stage in plant["stages"] for item in items_of(stage)]
    items += section(plant, "storage").get("tanks", ())
    ranges = [(item, item["size"]) for item in items if isinstance(item["size"], dict)]
    for item, size in ranges:
        useful = np.geomspace(size["min"], min(size["max"], LARGEST_USEFUL_SIZE), GRID)
        item["size"] = sorted({*useful.tolist(), size["max"]})
    search.try_every_design()
    for zoom in range(1, ZOOMS if ranges and search.design else 0):
        for item, size in ranges:
            step = (min(size["max"], LARGEST_USEFUL_SIZE) / size["min"]) ** (0.5**zoom / (GRID - 1))
            best = search.size_of(item) or item["size"][0]
            item["size"] = [max(size["min"], best / step), best, min(size["max"], best * step)]
        search.try_every_design()
    return Reference(search.cost, search.operation.exhaustive and not ranges)


class _Search:
    def __init__(self, plant: Data) -> None:
        self.plant, self.cost = plant, math.inf
        self.design: Design = ()
        self.operation = ToPlan(plant) if section(plant, "multiperiod") else ToDemand(plant)

    def try_every_design(self) -> None:
        charge = self.plant.get("capital_charge", 1)
        priced = [(charge * sum(node.capital for node in d), d) for d in designs(self.plant)]
        for capital, design in sorted(priced, key=lambda pair: pair[0]):
            if capital + self.operation.least_possible >= self.cost:
                return
            cost = capital + self.operation.cost(design, self.cost - capital)
            if cost < self.cost and (layout := section(self.plant, "layout")):
                cost += charge * layout_cost(layout, design)
            if cost < self.cost:
                self.cost, self.design = cost, design

    def size_of(self, item: Data) -> float | None:
        for node in self.design:
            for keys, size in node.items if isinstance(node, Stage) else [(node.keys, node.size)]:
                if keys is item:
                    return size
        return None
