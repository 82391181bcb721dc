"""Simulates a tank's level in exact fractions. It knows none of the sizing formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from batchfw_storage.duty import CALM, ZERO, Duty, Flow, Upset, common_multiple

Point = tuple[Fraction, Fraction]
"""A time and a level."""


@dataclass(frozen=True)
class Train:
    """Every `cycle`, `amount` is pumped in (or out, if negative), which takes `duration`."""

    start: Fraction
    cycle: Fraction
    duration: Fraction
    amount: Fraction

    def moved(self, time: Fraction, *, just_before: bool = False) -> Fraction:
        """The total since `start`, as if the train had always run."""
        done, into = divmod(time - self.start, self.cycle)
        if into < self.duration:
            return self.amount * (done + into / self.duration)
        return self.amount * (done if just_before and not into else done + 1)

    def switches(self, begin: Fraction, end: Fraction) -> list[Fraction]:
        first, last = (math.floor((t - self.start) / self.cycle) for t in (begin, end))
        starts = [self.start + n * self.cycle for n in range(first - 1, last + 1)]
        return [t for start in starts for t in (start, start + self.duration) if begin <= t <= end]


def trace(trains: Sequence[Train], stock: Fraction, begin: Fraction, end: Fraction) -> list[Point]:
    """The level just before and just after each time that a pump starts or stops."""
    times = {begin, end, *(time for train in trains for time in train.switches(begin, end))}
    return [
        (time, stock + sum(train.moved(time, just_before=before) for train in trains))
        for time in sorted(times)
        for before in (True, False)
    ]


def span(points: Sequence[Point]) -> tuple[Fraction, Fraction]:
    levels = [level for _, level in points]
    return min(levels), max(levels)


def steady_train(rate: Fraction, cycle: Fraction, start: Fraction = ZERO) -> Train:
    return Train(start, cycle, cycle, rate * cycle)


def trains_of(duty: Duty, lag: Fraction) -> tuple[Train, Train]:
    def train(flow: Flow, start: Fraction, sign: int) -> Train:
        if not flow.batch:
            cycle = max(duty.inflow.batch, duty.outflow.batch) / duty.rate or Fraction(1)
            return steady_train(sign * duty.rate, cycle, start)
        cycle = flow.batch / duty.rate
        return Train(start, cycle, flow.busy * cycle, sign * flow.batch)

    return train(duty.inflow, ZERO, +1), train(duty.outflow, lag, -1)


def level_range(duty: Duty, lag: Fraction) -> tuple[Fraction, Fraction]:
    """The lowest and highest level over a full cycle.

    Sides that are not in step have no common cycle. Each is then run against a steady flow, and
    their extremes are taken to meet.
    """
    into, out = trains_of(duty, lag)
    if duty.in_step:
        return span(trace([into, out], duty.stock, ZERO, common_multiple(into.cycle, out.cycle)))
    filling = span(trace([into, steady_train(-duty.rate, into.cycle)], ZERO, ZERO, into.cycle))
    drawing = span(trace([out, steady_train(duty.rate, out.cycle)], duty.stock, ZERO, out.cycle))
    return filling[0] + drawing[0], filling[1] + drawing[1]


@lru_cache(maxsize=1024)  # like periods, and scenarios, repeat the same duty
def worst_levels(
    duty: Duty, lag: Fraction, upset: Upset = CALM, leeway: Fraction = ZERO
) -> tuple[Fraction, Fraction]:
    """The lowest and highest level with every deviation at its worst.

    Start-up adds only the opening stock: until both sides run, the level lies between that and
    the cycle's. `leeway` forgives a rounded lag, which with instant pumps would cost a whole batch.
    """
    lowest = level_range(duty, lag - upset.late + leeway)[0] - upset.shortfall
    highest = level_range(duty, lag + upset.early - leeway)[1] + upset.surplus
    return lowest, max(highest, duty.stock)
