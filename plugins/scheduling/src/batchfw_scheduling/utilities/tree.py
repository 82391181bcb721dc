"""The exact search over start times.

Slide the trains that are not yet placed earlier, all together. No peak grows and no limit breaks
until one of them reaches the edge of its window, or takes up a resource just where the placed
load lets go of it. So some best schedule places its next train at such a start (Hasebe's theorem
5-1, which this extends to windows, limits and shared units).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from batchfw_scheduling.utilities.loads import Loads
from batchfw_scheduling.utilities.profile import Profile

Starts = dict[int, int]


@dataclass
class _Level:
    placed: Profile
    starts: Starts
    choices: list[tuple[float, int, int]]
    """Bound, train and start, with the best last."""
    tried: list[tuple[int, int]] = field(default_factory=list)


class Tree:
    """Whoever finds a schedule lowers `cutoff`; choices that cost as much are pruned."""

    def __init__(self, loads: Loads) -> None:
        self.cutoff = math.inf
        self._loads = loads
        self._pruned = math.inf
        # Every schedule with one of these starts was covered under an earlier choice.
        self._covered: set[tuple[int, int]] = set()
        self._stack: list[_Level] = []
        placed, starts = loads.standing, Starts()
        for train, window in enumerate(loads.windows):
            if window and window[1] == 0:
                placed, starts[train] = placed.plus(loads.trains[train], window[0]), window[0]
        self._root = placed, starts
        self._root_bound = float(
            loads.cost(np.maximum(placed.levels.max(axis=0), loads.least_peaks))
        )
        self._begun = False

    @property
    def bound(self) -> float:
        """No schedule but those already yielded costs less."""
        if not self._begun:
            return self._root_bound
        waiting = [level.choices[-1][0] for level in self._stack if level.choices]
        return min([self._pruned, *waiting])

    def explore(self) -> Iterator[Starts | None]:
        """Yields after each choice: a whole schedule, if that made one."""
        found = self._enter(*self._root, self._root_bound) if self._root_bound < math.inf else None
        self._begun = True
        yield found
        while self._stack:
            level = self._stack[-1]
            if level.choices and level.choices[-1][0] < self.cutoff:
                bound, train, start = level.choices.pop()
                level.tried.append((train, start))
                self._covered.add((train, start))
                placed = level.placed.plus(self._loads.trains[train], start)
                yield self._enter(placed, level.starts | {train: start}, bound)
            else:
                self._pruned = min([self._pruned, *(c[0] for c in level.choices[-1:])])
                self._covered.difference_update(self._stack.pop().tried)

    def _enter(self, placed: Profile, starts: Starts, bound: float) -> Starts | None:
        loads = self._loads
        waiting = [train for train in range(len(loads.trains)) if train not in starts]
        if not waiting:
            return starts
        options: dict[tuple[int, int], float] = {}
        anchored = False
        for train in waiting:
            candidates = loads.candidates(placed, train)
            # With nothing to slide up against, any start of this train is as good as another.
            tested = candidates if len(candidates) else np.zeros(1, dtype=np.int64)
            costs = loads.cost(placed.peaks_with(loads.trains[train], tested)).tolist()
            bound = max(bound, min(costs))
            if bound >= self.cutoff:
                self._pruned = min(self._pruned, bound)
                return None
            anchored |= len(candidates) > 0
            options |= {(train, s): c for s, c in zip(candidates.tolist(), costs, strict=False)}
        if not anchored:
            options = {(waiting[0], 0): bound}
        choices = [(max(c, bound), *key) for key, c in options.items() if key not in self._covered]
        self._stack.append(_Level(placed, starts, sorted(choices, reverse=True)))
        return None
