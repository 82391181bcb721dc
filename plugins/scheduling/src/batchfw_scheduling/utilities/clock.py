"""Times as whole ticks: one step must end exactly where another begins, which floats cannot say."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from batchfw_scheduling.utilities.spec import Utilities

MOST_TICKS = 10**10


def exact(time: float) -> Fraction:
    """What the engineer wrote, be it 0.1 or 1/3."""
    simple = Fraction(time).limit_denominator(100_000)
    return simple if math.isclose(simple, time, rel_tol=1e-14) else Fraction(repr(time))


def times_of(spec: Utilities) -> Iterator[float]:
    yield spec.cycle
    for supply in spec.supplies.values():
        yield from (limit.start for limit in supply.limit)
    for train in spec.trains:
        yield from (step.duration for step in train.steps)
        yield from (train.start.earliest, train.start.latest) if train.start else ()


class Clock:
    def __init__(self, spec: Utilities) -> None:
        times = [exact(time) for time in times_of(spec)]
        common = math.lcm(*(time.denominator for time in times))
        self._tick = Fraction(math.gcd(*(int(time * common) for time in times)), common)
        self.cycle = self.ticks(spec.cycle)

    def ticks(self, time: float) -> int:
        return int(exact(time) / self._tick)

    def time(self, ticks: int) -> float:
        return float(ticks * self._tick)
