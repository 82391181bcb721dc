"""Good schedules early: cycle through the schemes, then edit the runs at random."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from batchfw_scheduling.schemes.lp import LpSolver
from batchfw_scheduling.schemes.process import Process, Stage
from batchfw_scheduling.schemes.sketches import NO_TIME, Runs, joined, runs_of, time_sketch
from batchfw_scheduling.schemes.timing import Timing

_CYCLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 150)
_MOST_RUNS = 1500


class Annealing:
    def __init__(self, process: Process, solver: LpSolver, blend: Timing) -> None:
        self._process, self._solver, self._blend = process, solver, blend
        self._random = random.Random(0)
        self._free = [n for n, s in enumerate(process.stages) if s.max_runs > len(s.pinned)]
        costs = [cost for stage in process.stages for row in stage.cost for cost in row if cost]
        self._step = sum(costs) / len(costs) if costs else 1e-3 * process.cost_unit

    def explore(self) -> Iterator[Timing | None]:
        """Yields after each trial: its timing, which may spill."""
        current = None
        for cycles in _CYCLES:
            sketch = [self._cycled(number, cycles) for number in range(len(self._process.stages))]
            if sum(map(len, sketch)) > _MOST_RUNS:
                break
            yield (trial := time_sketch(self._process, self._solver, sketch))
            if trial and (current is None or trial.spilt < 0.9 * current.spilt):
                current = trial
            if trial and trial.spilt <= NO_TIME:
                current = trial
                break
        if current is not None and self._free:
            yield from self._anneal(current)

    def _anneal(self, current: Timing) -> Iterator[Timing | None]:
        # The price of a spill drifts so that about half the time is spent among true schedules.
        price, boldness = 1000 * self._step, 1.0
        while True:
            sketch = [runs_of(current, n) for n in range(len(self._process.stages))]
            number = self._random.choices(self._free, [len(sketch[n]) for n in self._free])[0]
            edit = self._recycled if self._random.random() < boldness else self._edited
            sketch[number] = joined(edit(number, sketch[number]))
            boldness = max(0.97 * boldness, 0.03)
            yield (trial := time_sketch(self._process, self._solver, sketch))
            price *= 1.03 if current.spilt > NO_TIME else 0.97
            price = min(max(price, 10 * self._step), 1e6 * self._step)
            if trial is not None:
                rise = trial.cost - current.cost + price * (trial.spilt - current.spilt)
                if rise <= -0.08 * self._step * math.log(1 - self._random.random()):
                    current = trial

    def _cycled(self, number: int, cycles: int) -> Runs:
        """Follow the cheapest blend of schemes, in so many equal cycles."""
        stage, process = self._process.stages[number], self._process
        periods = list(pairwise([0.0, *process.period_ends]))
        runs = [(scheme, 1 / (cycles * len(stage.modes))) for scheme in stage.pinned]
        blends = [self._blend.blends[number, period] for period in range(len(periods))]
        used = [s for s in range(len(stage.modes)) if any(b[s] > NO_TIME for b in blends)]
        tour = _cheap_tour(stage, used or [0])
        for start, end in pairwise(cycle / cycles for cycle in range(cycles + 1)):
            shares = [max(min(b, end) - max(a, start), 0) / (b - a or 1) for a, b in periods]
            runs += [(s, sum(x * b[s] for x, b in zip(shares, blends, strict=True))) for s in tour]
        runs = joined(runs)
        return runs[: int(min(len(runs), stage.max_runs))]

    def _recycled(self, number: int, runs: Runs) -> Runs:
        """Start the stage afresh with fewer runs, for the same total time in each scheme."""
        stage, draw = self._process.stages[number], self._random
        pinned, runs = runs[: len(stage.pinned)], runs[len(stage.pinned) :]
        if not runs:
            return pinned
        tour = _cheap_tour(stage, sorted({scheme for scheme, _ in runs}))
        first, count = draw.randrange(len(tour)), math.ceil(len(runs) * draw.uniform(0.7, 0.97))
        order = [tour[(first + place) % len(tour)] for place in range(count)]
        total = {scheme: sum(time for other, time in runs if other == scheme) for scheme in tour}
        return pinned + [(scheme, total[scheme] / order.count(scheme)) for scheme in order]

    def _edited(self, number: int, runs: Runs) -> Runs:
        stage, draw = self._process.stages[number], self._random
        pinned, runs = runs[: len(stage.pinned)], runs[len(stage.pinned) :]
        scheme = draw.randrange(len(stage.modes))
        if not runs:
            return [*pinned, (scheme, 0.0)]
        here, chance = draw.randrange(len(runs)), draw.random()
        near = min(max(here + draw.choice((-3, -2, -1, -1, 1, 1, 2, 3)), 0), len(runs))
        if chance < 0.3:  # short runs are the likeliest to be spared
            _drop(runs, min(here, draw.randrange(len(runs)), key=lambda place: runs[place][1]))
        elif chance < 0.4:
            for _ in range(min(draw.randint(2, len(stage.modes) + 1), len(runs) - here)):
                _drop(runs, here)
        elif chance < 0.5:
            _drop(runs, draw.choice((0, len(runs) - 1)))
        elif chance < 0.75:
            runs.insert(near, runs.pop(here))
        elif chance < 0.87:
            runs[here] = (scheme, runs[here][1])
        else:
            runs.insert(near, (scheme, runs[here][1] / 3))
        return pinned + runs


def _drop(runs: Runs, place: int) -> None:
    """Its time goes to the nearest run of the same scheme."""
    scheme, length = runs.pop(place)
    if same := [n for n, (other, _) in enumerate(runs) if other == scheme]:
        heir = min(same, key=lambda n: abs(n + 0.5 - place))
        runs[heir] = (scheme, runs[heir][1] + length)


def _cheap_tour(stage: Stage, schemes: list[int]) -> list[int]:
    tours = []
    for first in schemes:
        tour = [first]
        while left := [scheme for scheme in schemes if scheme not in tour]:
            costs, times = stage.cost[tour[-1]], stage.time[tour[-1]]
            tour.append(min((costs[new], times[new], new) for new in left)[-1])
        tours.append(tour)
    return min(tours, key=lambda tour: stage.changeover_cost([*tour, tour[0]]))
