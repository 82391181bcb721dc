"""Ruin and recreate: take a few trains out, and put each back where it fits best."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from batchfw_scheduling.utilities.loads import Loads
from batchfw_scheduling.utilities.profile import Profile
from batchfw_scheduling.utilities.tree import Starts

_PATIENCE = 30
"""Trials without a gain, for each train, before a worse schedule is accepted."""
_MOST_REMOVED = 4
_CAP_WEIGHT = 0.1
"""How much the flatness of a capped resource counts, beside that of all priced ones together."""
_OVERLAP_FIRST = 0.5
"""The chance that a randomised choice ranks starts by overlap before cost."""
_GREED = 1.5
"""The rate at which a start's chance decays with its rank."""


class RuinAndRecreate:
    def __init__(self, loads: Loads) -> None:
        self._loads, self._random = loads, random.Random(0)
        self._scale = np.where(loads.least_peaks > 0, loads.least_peaks, 1.0)
        shares = loads.prices(self._scale)
        shares = np.where(np.isinf(loads.caps), shares / (shares.sum() or 1.0), _CAP_WEIGHT)
        self._flatness = shares / self._scale**2

    def explore(self) -> Iterator[Starts | None]:
        """Yields after each train that it places: a whole schedule, if that made one."""
        loads, draw = self._loads, self._random
        trains = list(range(len(loads.trains)))
        current, score, stale = Starts(), (np.inf, np.inf, np.inf), 0
        removed = sorted(trains, key=lambda t: -float(loads.trains[t].mean @ self._flatness))
        while True:
            starts = {train: start for train, start in current.items() if train not in removed}
            placed = total_load(loads, starts)
            for train in removed:
                starts[train] = self._best_start(
                    placed, train, randomised=len(removed) > 1 and bool(current)
                )
                placed = placed.plus(loads.trains[train], starts[train])
                yield starts if len(starts) == len(trains) else None
            trial = self._score(placed)
            stale = 0 if trial < score else stale + 1
            if trial <= score or stale > _PATIENCE * len(trains):
                current, score = starts, trial
                stale %= _PATIENCE * len(trains) + 1
            removed = draw.sample(trains, min(draw.randint(1, _MOST_REMOVED), len(trains)))

    def _score(self, placed: Profile) -> tuple[float, float, float]:
        loads, peaks = self._loads, placed.levels.max(axis=0)
        excess = placed.lengths @ (np.maximum(placed.levels - loads.caps, 0) / self._scale).sum(1)
        unevenness = placed.lengths @ placed.levels**2 @ self._flatness
        return float(excess), round(float(loads.prices(peaks).sum()), 9), float(unevenness)

    def _best_start(self, placed: Profile, train: int, randomised: bool) -> int:
        loads, own = self._loads, self._loads.trains[train]
        # Contacts from behind as well, or the trains could only ever drift one way.
        starts = np.append(loads.candidates(placed, train), -own.contacts(placed) % own.cycle)
        first, width = loads.windows[train] or (0, own.cycle)
        starts = np.unique(np.append(starts[(starts - first) % own.cycle <= width], first))
        peaks = placed.peaks_with(own, starts)
        excess = (np.maximum(peaks - loads.caps, 0) / self._scale).sum(axis=1)
        overlap = placed.overlap_with(own, starts, self._flatness)
        keys = (overlap, loads.prices(peaks).sum(axis=1), excess)
        if randomised and self._random.random() < _OVERLAP_FIRST:
            keys = (keys[1], overlap, excess)
        ranked = np.lexsort(keys)
        rank = min(int(self._random.expovariate(_GREED)), len(ranked) - 1) if randomised else 0
        return int(starts[ranked[rank]])


def total_load(loads: Loads, starts: Starts) -> Profile:
    parts = [(loads.standing, 0), *((loads.trains[t], start) for t, start in starts.items())]
    cycle = loads.clock.cycle
    times = np.unique(np.concatenate([(part.times + start) % cycle for part, start in parts]))
    return Profile(cycle, times, np.sum([part.at(times - start) for part, start in parts], axis=0))
