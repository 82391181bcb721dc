"""Use of several resources around a cycle, in steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Floats = NDArray[np.float64]
Span = tuple[int, int, Floats]
"""Start, duration, and the rate of each resource."""


@dataclass(frozen=True)
class Profile:
    """Row n of `levels` holds from `times[n]` up to, but not at, the next time. `times[0]` is 0."""

    cycle: int
    times: Ticks
    levels: Floats

    @classmethod
    def fold(cls, cycle: int, width: int, spans: Sequence[Span]) -> Profile:
        """Wrap spans around the cycle. One that is longer overlaps itself."""
        ends = {end % cycle for start, length, _ in spans for end in (start, start + length)}
        times = np.array(sorted({0, *ends}), dtype=np.int64)
        levels = np.zeros((len(times), width))
        for start, length, rates in spans:
            laps, rest = divmod(length, cycle)
            levels += np.outer(laps + ((times - start) % cycle < rest), rates)
        return cls(cycle, times, levels)

    @cached_property
    def lengths(self) -> Ticks:
        return np.diff(self.times, append=self.cycle)

    @cached_property
    def mean(self) -> Floats:
        return self.lengths @ self.levels / self.cycle

    @cached_property
    def _steps(self) -> Floats:
        return self.levels - self.levels[np.arange(-1, len(self.times) - 1)]

    @cached_property
    def rises(self) -> Floats:
        """By time and resource: 1 where its use goes up."""
        return (self._steps > 0).astype(float)

    @cached_property
    def falls(self) -> Floats:
        return (self._steps < 0).astype(float)

    def at(self, times: Ticks) -> Floats:
        return self.levels[self.times.searchsorted(times % self.cycle, "right") - 1]

    def plus(self, other: Profile, start: int) -> Profile:
        times = np.union1d(self.times, (other.times + start) % self.cycle)
        return Profile(self.cycle, times, self.at(times) + other.at(times - start))

    def contacts(self, other: Profile) -> Ticks:
        """The starts at which `other` takes up some resource just as this lets go of it."""
        mine, theirs = (self.falls @ other.rises.T).nonzero()
        return (self.times[mine] - other.times[theirs]) % self.cycle

    @cached_property
    def _two_laps(self) -> tuple[Ticks, Floats]:
        times = np.concatenate((self.times, self.times + self.cycle))
        return times, np.concatenate((self.levels, self.levels, self.levels[:1]))

    def peaks_with(self, other: Profile, starts: Ticks) -> Floats:
        """By start and resource: the peak of the sum."""
        times, levels = self._two_laps
        begins = (starts[:, None] + other.times) % self.cycle
        edges = np.empty((*begins.shape, 2), dtype=np.int64)
        edges[..., 0] = times.searchsorted(begins, "right") - 1
        edges[..., 1] = times.searchsorted(begins + other.lengths)
        beneath = np.maximum.reduceat(levels, edges.ravel())[::2]
        peaks: Floats = (beneath.reshape(*begins.shape, -1) + other.levels).max(axis=1)
        return peaks

    def overlap_with(self, other: Profile, starts: Ticks, weights: Floats) -> Floats:
        """By start: the mean product of the two uses, which is low where they dovetail."""
        areas = np.cumsum(self.lengths[:, None] * self.levels, axis=0)

        def area_until(times: Ticks) -> Floats:
            laps, rest = np.divmod(times, self.cycle)
            piece = self.times.searchsorted(rest, "right") - 1
            unspent = (self.times + self.lengths)[piece] - rest
            whole = laps[..., None] * areas[-1] + areas[piece]
            return np.asarray(whole - unspent[..., None] * self.levels[piece])

        begins = starts[:, None] + other.times
        beneath = area_until(begins + other.lengths) - area_until(begins)
        return np.asarray((beneath * other.levels).sum(axis=1) @ weights / self.cycle)
