"""The problem as the search sees it: resources, each with a price or a cap.

A shared unit is a resource capped at its count. A varying supply limit is a cap at its highest
rate, with a standing load that takes up the difference.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from batchfw_scheduling.capacity import Capacity
from batchfw_scheduling.utilities.clock import Clock, exact
from batchfw_scheduling.utilities.profile import Floats, Profile, Span, Ticks
from batchfw_scheduling.utilities.spec import Step, SupplyLimit, Train, Utilities

_FINEST_RATE = 10**6
"""Rates count as multiples of a common measure if that is at least one over this."""


class Resource(NamedTuple):
    name: str
    weight: float = 0.0
    cap: float = math.inf
    capacity: Capacity | None = None
    limit: Sequence[SupplyLimit] = ()


def rate_of(step: Step, name: str) -> float:
    return step.uses.get(name, 0.0) + step.holds.count(name)


def fold_train(clock: Clock, train: Train, names: list[str]) -> Profile:
    spans: list[Span] = []
    start = 0
    for step in train.steps:
        length = clock.ticks(step.duration)
        spans.append((start, length, np.array([rate_of(step, name) for name in names])))
        start += length
    return Profile.fold(clock.cycle, len(names), spans)


def _resources(spec: Utilities, capital_charge: float) -> Iterator[Resource]:
    steps = [step for train in spec.trains for step in train.steps]
    for name, supply in spec.supplies.items():
        if supply.peak_price or supply.size:
            cap = supply.size.most if supply.size else math.inf
            yield Resource(name, supply.peak_price, cap, supply.capacity(capital_charge))
        if supply.limit:
            # A huge rate for "no limit" would drown the real ones in rounding.
            most = sum(rate_of(s, name) * math.ceil(s.duration / spec.cycle) for s in steps)
            cap = min(max(limit.rate for limit in supply.limit), most)
            yield Resource(name, cap=cap, limit=supply.limit)
    yield from (Resource(name, cap=count) for name, count in spec.shared_units.items())


class Loads:
    def __init__(self, spec: Utilities, capital_charge: float = 1.0) -> None:
        self.clock = clock = Clock(spec)
        resources = list(_resources(spec, capital_charge))
        self.resources = resources or [Resource(next(iter(spec.supplies)))]
        names = [resource.name for resource in self.resources]
        self._weights = np.array([resource.weight for resource in self.resources])
        self._charges = {
            column: np.vectorize(resource.capacity.charge, otypes=[float])
            for column, resource in enumerate(self.resources)
            if resource.capacity
        }
        self.caps = np.array([resource.cap * (1 + 1e-9) for resource in self.resources])
        self.windows = [
            None if t.start is None else self._window(t.start.earliest, t.start.latest)
            for t in spec.trains
        ]
        trains = [fold_train(clock, train, names) for train in spec.trains]
        # What a train always draws counts from the outset, which tightens every bound.
        floors = [train.levels.min(axis=0) for train in trains]
        self.trains = [
            Profile(clock.cycle, train.times, train.levels - floor)
            for train, floor in zip(trains, floors, strict=True)
        ]
        always: Span = (0, clock.cycle, np.sum(floors, axis=0))
        self.standing = Profile.fold(clock.cycle, len(names), [always, *self._shortfalls()])
        self.least_peaks = self._least_peaks(spec)

    def _window(self, earliest: float, latest: float) -> tuple[int, int]:
        """Its first tick and its width."""
        first, last = self.clock.ticks(earliest), self.clock.ticks(latest)
        return first % self.clock.cycle, last - first + self.clock.cycle * (last < first)

    def _shortfalls(self) -> list[Span]:
        spans: list[Span] = []
        for column, resource in enumerate(self.resources):
            if starts := [self.clock.ticks(limit.start) for limit in resource.limit]:
                ends = [*starts[1:], starts[0] + self.clock.cycle]
                for limit, start, end in zip(resource.limit, starts, ends, strict=True):
                    rates = np.zeros(len(self.resources))
                    rates[column] = max(resource.cap - limit.rate, 0.0)
                    spans.append((start, end - start, rates))
        return spans

    def _least_peaks(self, spec: Utilities) -> Floats:
        """A peak is at least the mean, and at least any one train's own."""
        mean = self.standing.mean + sum(train.mean for train in self.trains)
        tallest = np.max([train.levels.max(axis=0) for train in self.trains], axis=0)
        least: Floats = np.maximum(mean * (1 - 1e-12), self.standing.levels.min(axis=0) + tallest)
        steps = [step for train in spec.trains for step in train.steps]
        for column, resource in enumerate(self.resources):
            if (
                resource.weight or resource.capacity
            ):  # and it is a sum of rates, so a multiple of their common measure
                rates = [exact(rate_of(step, resource.name)) for step in steps]
                common = math.lcm(*(rate.denominator for rate in rates))
                if common <= _FINEST_RATE and (
                    whole := math.gcd(*(int(r * common) for r in rates))
                ):
                    multiples = math.ceil(least[column] * (1 - 1e-12) * common / whole)
                    least[column] = multiples * whole / common
        return least

    def candidates(self, placed: Profile, train: int) -> Ticks:
        """Where the train would stop if it slid earlier: at a contact, or at its window's edge."""
        starts = placed.contacts(self.trains[train])
        if (window := self.windows[train]) is None:
            return starts
        first, width = window
        return np.append(starts[(starts - first) % self.clock.cycle <= width], first)

    def prices(self, peaks: Floats) -> Floats:
        """What each peak costs. None falls as its peak grows, which the search relies on."""
        prices: Floats = peaks * self._weights
        for column, charge in self._charges.items():
            prices[..., column] += charge(peaks[..., column])
        return prices

    def cost(self, peaks: Floats) -> Floats:
        """Of each row of peaks, or of any schedule that adds to them. Infinite above a cap."""
        costs = self.prices(np.maximum(peaks, self.least_peaks)).sum(axis=-1)
        return np.where((peaks > self.caps).any(axis=-1), math.inf, costs)
