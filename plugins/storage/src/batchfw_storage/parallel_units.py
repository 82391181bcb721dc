"""Parallel batch units between a feed tank and a product tank (Hasebe 1984, chapter 2).

A continuous section fills the feed tank, and another drains the product tank.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from batchfw_storage.duty import ZERO, common_measure, common_multiple
from batchfw_storage.levels import Train, span, steady_train, trace


@dataclass(frozen=True)
class Unit:
    """It is filled, processes for `time`, is emptied, and starts again every `cycle`."""

    batch: Fraction
    time: Fraction
    cycle: Fraction


@dataclass(frozen=True)
class Bank:
    """Each unit draws from the feed tank at `draw_rate`, and fills the other at `fill_rate`."""

    units: Sequence[Unit]
    draw_rate: Fraction
    fill_rate: Fraction

    @property
    def rate(self) -> Fraction:
        return sum((unit.batch / unit.cycle for unit in self.units), ZERO)

    @property
    def cycle(self) -> Fraction:
        return reduce(common_multiple, (unit.cycle for unit in self.units))

    @property
    def staggers_evenly(self) -> bool:
        """Whether even phases are known to be best (Theorem 2-1)."""
        return len(set(self.units)) == 1 and min(self.draw_rate, self.fill_rate) >= self.rate

    def even_phases(self) -> list[Fraction]:
        return [unit.cycle * n / len(self.units) for n, unit in enumerate(self.units)]

    def phase_limits(self) -> list[Fraction]:
        """A later phase only repeats a pattern that an earlier one gives (Theorem 2-3)."""
        limits, so_far = [ZERO], self.units[0].cycle
        for unit in self.units[1:]:
            limits.append(common_measure(so_far, unit.cycle))
            so_far = common_multiple(so_far, unit.cycle)
        return limits

    def trains(self, phases: Sequence[Fraction]) -> tuple[list[Train], list[Train]]:
        """Each unit's flow out of the feed tank, and into the product tank."""
        drawing, filling = [], []
        for unit, phase in zip(self.units, phases, strict=True):
            loading = unit.batch / self.draw_rate
            drawing.append(Train(phase, unit.cycle, loading, -unit.batch))
            done = phase + loading + unit.time
            filling.append(Train(done, unit.cycle, unit.batch / self.fill_rate, unit.batch))
        return drawing, filling

    def tanks(self, phases: Sequence[Fraction]) -> list[tuple[Fraction, Fraction]]:
        """Each tank's volume in cyclic operation, and its level as the first unit starts."""
        tanks = []
        for trains, rate in zip(self.trains(phases), (self.rate, -self.rate), strict=True):
            points = trace([*trains, steady_train(rate, self.cycle)], ZERO, ZERO, self.cycle)
            lowest, highest = span(points)
            tanks.append((highest - lowest, points[0][1] - lowest))
        return tanks

    def volume(self, phases: Sequence[Fraction]) -> Fraction:
        return sum((volume for volume, _ in self.tanks(phases)), ZERO)
