"""Simulated annealing: cycle through the schemes, then edit the runs at random."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from batchfw_scheduling.schemes.lp import LpSolver
from batchfw_scheduling.schemes.process import COST_RANGE, Process, Stage
from batchfw_scheduling.schemes.sketches import NO_TIME, Runs, joined, runs_of, time_sketch
from batchfw_scheduling.schemes.timing import Timing

_CYCLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 150)
_MOST_RUNS = 1500
_LESS_SPILT = 0.9
"""More cycles make a better start only if they cut the spill to this share."""
_TEMPERATURE = 0.08
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 1e3, 10.0, 1e6
"""For a spill. These and the temperature are multiples of a usual change-over's cost."""
_PENALTY_DRIFT = 0.03
_RESTART_DECAY, _LEAST_RESTARTS = 0.97, 0.03
"""The chance that a move starts a stage afresh falls from 1 by this factor, down to this."""
_RUNS_KEPT = 0.7, 0.97
"""The range of the share of its runs that such a stage keeps."""
_MOVES = {
    "drop": 0.3,
    "drop several": 0.1,
    "drop an end": 0.1,
    "shift": 0.25,
    "swap": 0.12,
    "add": 0.13,
}
_SHIFTS = (-3, -2, -1, -1, 1, 1, 2, 3)


class Annealing:
    def __init__(self, process: Process, solver: LpSolver, blend: Timing) -> None:
        self._process, self._solver, self._blend = process, solver, blend
        self._random = random.Random(0)
        self._free = [n for n, s in enumerate(process.stages) if s.max_runs > len(s.pinned)]
        costs = [cost for stage in process.stages for row in stage.cost for cost in row if cost]
        costs = [cost for cost in costs if cost <= COST_RANGE * min(costs)]  # not those for "never"
        self._step = sum(costs) / len(costs) if costs else process.cost_unit / COST_RANGE

    def explore(self) -> Iterator[Timing | None]:
        """Yields after each trial: its timing, which may spill."""
        current: Timing | None = None
        cheapest: Timing | None = None
        for cycles in _CYCLES:
            sketch = [self._cycled(number, cycles) for number in range(len(self._process.stages))]
            if sum(map(len, sketch)) > _MOST_RUNS:
                break
            yield (trial := time_sketch(self._process, self._solver, sketch))
            if trial and (current is None or trial.spilt < _LESS_SPILT * current.spilt):
                current = trial
            if trial and trial.spilt <= NO_TIME:
                # Sized tanks allow few cycles too, but more may pay for themselves.
                if cheapest and trial.cost >= cheapest.cost:
                    break
                cheapest = trial
                if not self._process.sized:
                    break
        current = cheapest or current
        if current is not None and self._free:
            yield from self._anneal(current)

    def _anneal(self, current: Timing) -> Iterator[Timing | None]:
        # The penalty for a spill drifts so that about half the time is spent among true schedules.
        penalty, restarts = _FIRST_PENALTY, 1.0
        while True:
            sketch = [runs_of(current, n) for n in range(len(self._process.stages))]
            number = self._random.choices(self._free, [len(sketch[n]) for n in self._free])[0]
            edit = self._recycled if self._random.random() < restarts else self._edited
            sketch[number] = joined(edit(number, sketch[number]))
            restarts = max(_RESTART_DECAY * restarts, _LEAST_RESTARTS)
            yield (trial := time_sketch(self._process, self._solver, sketch, current.needs))
            penalty *= 1 + (_PENALTY_DRIFT if current.spilt > NO_TIME else -_PENALTY_DRIFT)
            penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
            if trial is not None:
                rise = (trial.cost - current.cost) / self._step
                rise += penalty * (trial.spilt - current.spilt)
                if rise <= -_TEMPERATURE * math.log(1 - self._random.random()):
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
        first, count = draw.randrange(len(tour)), math.ceil(len(runs) * draw.uniform(*_RUNS_KEPT))
        order = [tour[(first + place) % len(tour)] for place in range(count)]
        total = {scheme: sum(time for other, time in runs if other == scheme) for scheme in tour}
        return pinned + [(scheme, total[scheme] / order.count(scheme)) for scheme in order]

    def _edited(self, number: int, runs: Runs) -> Runs:
        stage, draw = self._process.stages[number], self._random
        pinned, runs = runs[: len(stage.pinned)], runs[len(stage.pinned) :]
        scheme = draw.randrange(len(stage.modes))
        if not runs:
            return [*pinned, (scheme, 0.0)]
        here, move = draw.randrange(len(runs)), draw.choices(list(_MOVES), list(_MOVES.values()))[0]
        near = min(max(here + draw.choice(_SHIFTS), 0), len(runs))
        if move == "drop":  # short runs are the likeliest to be spared
            _drop(runs, min(here, draw.randrange(len(runs)), key=lambda place: runs[place][1]))
        elif move == "drop several":
            for _ in range(min(draw.randint(2, len(stage.modes) + 1), len(runs) - here)):
                _drop(runs, here)
        elif move == "drop an end":
            _drop(runs, draw.choice((0, len(runs) - 1)))
        elif move == "shift":
            runs.insert(near, runs.pop(here))
        elif move == "swap":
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
