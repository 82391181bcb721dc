"""The plant as the search sees it: by number, with the horizon as the unit of time.

Each tank is measured in what can flow through it, so one tolerance suits any units.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from batchfw_scheduling.capacity import Capacity, Span
from batchfw_scheduling.schemes.spec import Length, Scheme, Schemes, SchemeStage, between

LEVEL_TOLERANCE = 1e-8
"""Of what can flow through a tank."""
COST_RANGE = 1e3
"""The unit of cost is at most this many times the least cost, or a huge price for "never" would
push the real ones below the solver's tolerance."""
Sizes = tuple[Span, ...]
"""The least and most size of each sized tank, in the file's units."""


class SizedTank(NamedTuple):
    number: int
    capacity: Capacity
    initial: float
    unit: float

    def level(self, size: float) -> float:
        return (size - self.initial) / self.unit


class Activity(NamedTuple):
    """A run of a scheme, or a timed change-over to it."""

    scheme: int
    changing: bool
    least: float
    most: float


@dataclass(frozen=True)
class Mode:
    """A scheme. `flows` are net rates into tanks."""

    flows: dict[int, float]
    operating_cost: float
    variable_cost: float
    turndown: float
    least: float
    most: float


class Stage:
    def __init__(self, spec: SchemeStage, horizon: float, tank_units: dict[str, float]) -> None:
        self._horizon = horizon
        names = [scheme.name for scheme in spec.schemes]
        self.modes = [self._mode(scheme, tank_units) for scheme in spec.schemes]
        self.cost, self.time = (
            [[0.0 if a == b else between(table, a, b) / unit for b in names] for a in names]
            for table, unit in ((spec.changeover_cost, 1.0), (spec.changeover_time, horizon))
        )
        self.pinned = [names.index(run.scheme) for run in spec.pinned]
        self._pinned_lengths = [self._limits(run.length) for run in spec.pinned]
        self.max_runs = 1 if len(names) == 1 else len(spec.order) or spec.max_runs or math.inf
        self.tanks = {tank for mode in self.modes for tank in mode.flows}
        self.stops = any(map(any, self.time))

    def _limits(self, length: Length) -> tuple[float, float]:
        return length.min / self._horizon, (length.max or math.inf) / self._horizon

    def _mode(self, scheme: Scheme, tank_units: dict[str, float]) -> Mode:
        flows = {
            number: net * self._horizon / unit
            for number, (name, unit) in enumerate(tank_units.items())
            if (net := scheme.produces.get(name, 0.0) - scheme.consumes.get(name, 0.0))
        }
        costs = scheme.operating_cost * self._horizon, scheme.variable_cost * self._horizon
        return Mode(flows, *costs, scheme.turndown, *self._limits(scheme.run_length))

    def run(self, position: int, scheme: int) -> Activity:
        least, most = self.modes[scheme].least, self.modes[scheme].most
        if position < len(self.pinned):
            low, high = self._pinned_lengths[position]
            least, most = max(least, low), min(most, high)
        return Activity(scheme, False, least, most)

    def begin(self, earlier: Sequence[int], scheme: int) -> Activity:
        """What the stage does next if `scheme` is to follow the `earlier` ones."""
        if earlier and (time := self.time[earlier[-1]][scheme]):
            return Activity(scheme, True, time, time)
        return self.run(len(earlier), scheme)

    def changeover_cost(self, order: Sequence[int]) -> float:
        return sum(self.cost[old][new] for old, new in pairwise(order))

    def flow_range(self, tank: int) -> tuple[float, float]:
        flows = [flow for mode in self.modes for flow in _ends(mode, tank)] + [0.0] * self.stops
        return min(flows), max(flows)


def _ends(mode: Mode, tank: int) -> tuple[float, float]:
    flow = mode.flows.get(tank, 0.0)
    return flow, flow * mode.turndown


def order_of(activities: Sequence[Activity]) -> list[int]:
    """The schemes in turn, with the one that the stage is changing to."""
    last = len(activities) - 1
    return [a.scheme for n, a in enumerate(activities) if not a.changing or n == last]


class Process:
    def __init__(self, spec: Schemes, capital_charge: float = 1.0) -> None:
        horizon = spec.horizon
        units = {name: spec.throughput(name) or 1.0 for name in spec.tanks}
        self.tank_units = list(units.values())
        self.stages = [Stage(stage, horizon, units) for stage in spec.stages]
        self.lengths = [period.length / horizon for period in spec.periods]
        self.period_ends = list(accumulate(self.lengths))
        self.market = [
            {
                number: net * horizon / unit
                for number, (name, unit) in enumerate(units.items())
                if (net := period.supply.get(name, 0.0) - period.demand.get(name, 0.0))
            }
            for period in spec.periods
        ]
        # Levels count from the initial stock.
        tanks = list(zip(spec.tanks.values(), self.tank_units, strict=True))
        self.low = [(t.min - t.initial) / unit for t, unit in tanks]
        self.high = [(t.most - t.initial) / unit for t, unit in tanks]
        self.final = [(max(t.min, t.final) - t.initial) / unit for t, unit in tanks]
        modes = [mode for stage in self.stages for mode in stage.modes]
        self.turns_down = any(mode.turndown < 1 for mode in modes)
        self.sized = [
            SizedTank(
                n, Capacity(t.size, t.cost, capital_charge, LEVEL_TOLERANCE * unit), t.initial, unit
            )
            for n, (t, unit) in enumerate(tanks)
            if t.size and t.cost
        ]
        self.sizes: Sizes = tuple(map(self._useful_sizes, self.sized))
        costs = [mode.operating_cost + mode.variable_cost for mode in modes]
        costs += [
            t.capacity.charge(high) for t, (_, high) in zip(self.sized, self.sizes, strict=True)
        ]
        changeovers = [cost for stage in self.stages for row in stage.cost for cost in row]
        self.largest_cost = max(costs) or 1.0
        least = min(filter(None, [*costs, *changeovers]), default=1.0)
        self.cost_unit = min(self.largest_cost, COST_RANGE * least)
        for tank, (_, most) in zip(self.sized, self.sizes, strict=True):
            self.high[tank.number] = tank.level(most)
        self.longest = [[self._longest(s, mode) for mode in s.modes] for s in self.stages]

    def _useful_sizes(self, tank: SizedTank) -> Span:
        """From its opening and closing stock, up to all that could ever flow in."""
        inflow = sum(stage.flow_range(tank.number)[1] for stage in self.stages)
        rises = (max(inflow + flows.get(tank.number, 0.0), 0.0) for flows in self.market)
        most = sum(rise * length for rise, length in zip(rises, self.lengths, strict=True))
        least = max(self.final[tank.number], 0.0)
        low, high = (tank.initial + level * tank.unit for level in (least, max(least, most)))
        return tank.capacity.fit(low), tank.capacity.fit(high)

    def _longest(self, stage: Stage, mode: Mode) -> float:
        """A run ends at the latest when some tank has crossed its whole range."""
        longest = min(mode.most, 1.0)
        for tank in stage.tanks:
            market = [flows.get(tank, 0.0) for flows in self.market]
            ranges = [s.flow_range(tank) for s in self.stages if s is not stage and tank in s.tanks]
            parts = [_ends(mode, tank), market, *ranges]
            drift = max(sum(map(min, parts)), -sum(map(max, parts)))
            if drift > 1e-12:
                longest = min(longest, (self.high[tank] - self.low[tank]) / drift)
        return longest
