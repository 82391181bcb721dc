"""When to cut short a solve within the search."""

from __future__ import annotations

import math
from collections.abc import Callable

from batchfw.host import Part
from batchfw.sdk import Monitor


def seconds_to_search(monitor: Monitor) -> float:
    """A little is kept back for tuning what is found."""
    return max(monitor.remaining - min(2.0, monitor.time_limit / 10), 1e-3)


class TargetMonitor(Part):
    """For a solve that only has to find a design that costs less than `target`, or rule one out."""

    def __init__(
        self,
        whole: Monitor,
        target: float,
        open_gap: float,
        on_bound: Callable[[float], None],
        share: float = 1.0,
    ) -> None:
        gap = max(whole.gap / 4, min(open_gap / 10, 0.02))
        super().__init__(whole, gap, share * seconds_to_search(whole))
        self._target, self._on_bound = target, on_bound
        self._patience = max(min(3.0, whole.time_limit / 10), whole.elapsed / 4)

    def report(self, objective: float | None, bound: float | None) -> None:
        bound = -math.inf if bound is None else bound
        self._on_bound(bound)
        self.interrupted |= bound >= self._target
        if objective is not None and objective < self._target:
            promise = min(self._target - objective, 0.05 * abs(objective))
            self.interrupted |= objective - bound <= promise or self.elapsed > self._patience
