"""The ways in which one product can run, in one period, on a line that is built.

It serves lines of up to two tanks. One with an `exact` tank, or with campaigns, has at most one
tank, and then only batch stages and instant pumps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product as pairs

import numpy as np
from numpy.typing import NDArray

from crosscheck.drawing import Data
from crosscheck.lines.designs import Design, Stage, Tank, section
from crosscheck.reference import Floats, entry

GRID = 129
ZOOMS = 5
LARGEST_RATIO_TERM = 16
ROUNDING = 1 + 1e-12
SLOWEST = 1e6
"""Times the quickest way. From a slower one, the LP's tolerance would win hours for nothing."""


@dataclass(frozen=True)
class Ways:
    """Each array has one entry for each way to run. All are empty if the product cannot be made."""

    hours_per_kg: Floats
    cost_per_kg: Floats
    batches: Floats
    """A row for each train; 0 where it flows continuously."""

    def __len__(self) -> int:
        return len(self.hours_per_kg)

    def only(self, kept: object) -> Ways:
        index = np.arange(len(self))[np.asarray(kept)]
        return Ways(self.hours_per_kg[index], self.cost_per_kg[index], self.batches[:, index])


def unbeaten(hours: Floats, costs: Floats) -> NDArray[np.intp]:
    """The numbers of the entries that no other matches in both hours and cost."""
    order = np.lexsort((costs, hours))
    best_before = np.minimum.accumulate(np.append(np.inf, costs[order]))[:-1]
    return np.asarray(order[costs[order] * ROUNDING < best_before])


class Train:
    """The stages between two tanks, which share one batch size."""

    def __init__(self, stages: list[Stage], case: tuple[str, str], plant: Data) -> None:
        products, margin = plant["products"], section(plant, "storage").get("vessel_margin", 0)
        product = products[case[0]] if isinstance(products, dict) else {}
        self.case, self.least, self.most = case, 0.0, product.get("max_batch", math.inf)
        self.stages: list[Stage] = []
        self.subtrains = [0.0]
        """Hours per kg of the semicontinuous stages before, between and after the batch stages."""
        self.per_kg = self.per_batch = 0.0
        for stage in stages:
            self.per_kg += self.factor(stage.keys, "cost_per_kg") * stage.is_last
            if stage.keys.get("kind") == "semicontinuous":
                self.subtrains[-1] = max(self.subtrains[-1], *self.rate_times(stage))
                continue
            self.stages.append(stage)
            self.most = min(self.most, stage.keys.get("max_batch", math.inf))
            self.subtrains.append(0.0)
            self.per_batch += self.factor(stage.keys, "cost_per_batch")
            for item, size in stage.items:
                installed = size * stage.in_phase * stage.units * item.get("count", 1)
                self.per_batch += self.factor(item, "cost_per_batch_per_size") * installed
                if size_factor := self.factor(item, "size_factor"):
                    holds = size * stage.in_phase / size_factor
                    self.least = max(self.least, holds * item.get("min_fill", 0))
                    self.most = min(self.most, holds * item.get("max_fill", 1) / (1 + margin))
        if not self.stages:
            self.most = 0.0

    def factor(self, keys: Data, key: str) -> float:
        return entry(keys.get(key), *self.case)

    def rate_times(self, stage: Stage) -> list[float]:
        return [self.factor(item, "duty") / (size * stage.in_phase) for item, size in stage.items]

    def own_time(self, stage: Stage, batch: Floats) -> Floats:
        growing = (batch / stage.in_phase) ** stage.keys.get("time_exponent", 1)
        time: Floats = self.factor(stage.keys, "time_per_kg") * growing
        time += self.factor(stage.keys, "time") * stage.time_share
        return time + batch * sum(self.rate_times(stage))

    def hours_per_kg(self, batch: Floats) -> Floats:
        pace = np.full(len(batch), max(self.subtrains))
        for number, stage in enumerate(self.stages):
            held = self.own_time(stage, batch) / batch + sum(self.subtrains[number : number + 2])
            pace = np.maximum(pace, held / stage.out_of_phase)
        return pace

    def cost_per_kg(self, batch: Floats) -> Floats:
        return self.per_kg + self.per_batch / batch if self.stages else self.per_kg + batch

    def passage(self, batch: Floats) -> Floats:
        return sum((self.own_time(s, batch) for s in self.stages), batch * sum(self.subtrains))


class Route:
    """A design, as one product sees it in one period."""

    def __init__(self, plant: Data, design: Design, product: str, period: str) -> None:
        self.case = product, period
        self.tanks = [node for node in design if isinstance(node, Tank)]
        stretches: list[list[Stage]] = [[]]
        for node in design:
            if isinstance(node, Tank):
                stretches.append([])
            elif product not in node.keys.get("skip", ()):
                stretches[-1].append(node)
        self.trains = [Train(stages, self.case, plant) for stages in stretches]
        self.middle = self.trains[len(self.trains) // 2]
        """The one train that meets every tank."""
        self.outer = [train for train in self.trains if train is not self.middle]
        self.blends = not any(tank.keys.get("rule") == "exact" for tank in self.tanks)
        """Whether any mix of two ways is matched by their mean batches, as all is convex."""

    def room(self, tank: Tank) -> float:
        return tank.size / entry(tank.keys["size_factor"], *self.case)

    def ratio(self, tank: Tank, outer: Train) -> float:
        both = outer.stages and self.middle.stages
        return float(tank.keys.get("max_batch_ratio", math.inf)) if both else math.inf

    def middle_range(self) -> tuple[float, float]:
        """The middle train's batches that leave the others some batch."""
        least, most = self.middle.least, self.middle.most
        for tank, outer in zip(self.tanks, self.outer, strict=True):
            room, ratio = self.room(tank), self.ratio(tank, outer)
            if tank.keys.get("rule", "twice") == "twice":
                most = min(most, room / 2)
            else:
                most = min(most, room - outer.least, room / (1 + 1 / ratio))
            if ratio < math.inf:
                least, most = max(least, outer.least / ratio), min(most, outer.most * ratio)
        return least or most * 1e-4, most

    def around(self, middle: Floats, cap: Floats | float = math.inf) -> Ways:
        """With these batches in the middle train, and the largest up to `cap` in the others."""
        batches = []
        for tank, outer in zip(self.tanks, self.outer, strict=True):
            twice = tank.keys.get("rule", "twice") == "twice"
            room = self.room(tank) / 2 + 0 * middle if twice else self.room(tank) - middle
            batches.append(np.minimum(np.minimum(room, outer.most), cap))
            if (ratio := self.ratio(tank, outer)) < math.inf:
                batches[-1] = np.minimum(batches[-1], middle * ratio)
        batches.insert(len(self.trains) // 2, middle)
        return self.priced(np.array(batches))

    def priced(self, batches: Floats) -> Ways:
        """Those of the ways that every vessel allows. The caller has seen to the tanks' room."""
        allowed = np.full(batches.shape[1], True)
        for train, batch in zip(self.trains, batches, strict=True):
            allowed &= (train.least <= batch * ROUNDING) & (batch <= train.most * ROUNDING)
            allowed &= (batch > 0) == bool(train.stages)
        for number, (tank, outer) in enumerate(zip(self.tanks, self.outer, strict=True)):
            if (ratio := self.ratio(tank, outer)) < math.inf:
                sides = batches[number : number + 2]
                allowed &= sides.max(axis=0) <= sides.min(axis=0) * ratio * ROUNDING
        batches = batches[:, allowed]
        each = list(zip(self.trains, batches, strict=True))
        hours = np.max([train.hours_per_kg(batch) for train, batch in each], axis=0)
        for tank, pump in pairs(self.tanks, ("fill_rate", "draw_rate")):
            volume = entry(tank.keys["size_factor"], *self.case)
            hours = np.maximum(hours, volume / tank.keys.get(pump, math.inf))
        return Ways(hours, np.sum([train.cost_per_kg(b) for train, b in each], axis=0), batches)

    @cached_property
    def best_ways(self) -> Ways:
        """From the quickest to the cheapest. A larger batch is never slower or dearer per kg."""
        least, most = self.middle_range()
        middle = [most]
        if 0 < least < most and any(t.keys.get("rule", "twice") != "twice" for t in self.tanks):
            quickest = self._best_middle(least, most, "hours_per_kg")
            cheapest = self._best_middle(least, most, "cost_per_kg")
            middle += list(np.linspace(quickest, cheapest, GRID))
        ways = self.around(np.array(middle))
        if not self.blends and all(train.stages for train in self.trains):
            ways = self.priced(np.hstack([ways.batches, self._in_whole_ratios()]))
        ways = ways.only(ways.hours_per_kg <= SLOWEST * ways.hours_per_kg.min(initial=math.inf))
        return ways.only(unbeaten(ways.hours_per_kg.round(13), ways.cost_per_kg))

    def _best_middle(self, least: float, most: float, measure: str) -> float:
        best = most
        for _ in range(ZOOMS):
            step = (most / least) ** (1 / (GRID - 1))
            ways = self.around(least * step ** np.arange(GRID))
            if not len(ways) or not np.ptp(values := getattr(ways, measure)):
                break
            best = ways.batches[len(self.trains) // 2, values.argmin()]
            least, most = max(least, best / step), min(most, best * step)
        return best

    def _in_whole_ratios(self) -> Floats:
        """An `exact` tank holds both batches less twice their greatest common measure."""
        terms = np.array(list(pairs(range(1, LARGEST_RATIO_TERM + 1), repeat=2)), dtype=float).T
        most = np.array([[train.most] for train in self.trains])
        with np.errstate(divide="ignore"):
            by_tank = self.room(self.tanks[0]) / (terms.sum(axis=0) - 2)
        return np.asarray(terms * np.minimum((most / terms).min(axis=0), by_tank))
