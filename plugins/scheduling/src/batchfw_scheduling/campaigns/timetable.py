"""The timetable of one campaign on a designed line.

Built tanks cut the line into trains. A train starts a batch every cycle and passes it on with no
wait, and all trains move the same mass an hour. So a few numbers give the whole timetable.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from batchfw.sdk import BufferSite

_NOISE = 3e-7
"""The solver's error in a batch size, as a share of it."""
_LARGEST_DENOMINATOR = 1000


@dataclass
class Slot:
    """When the first batch holds a stage, from the start of its train."""

    stage: str
    start: float
    end: float
    holds: bool = False
    """Whether the batch is processed there, and does not just flow through or past."""


@dataclass
class Train:
    """The stages between two tanks. With no batch stage it has no `batch`, and flows evenly."""

    batch: float = 0.0
    slots: list[Slot] = field(default_factory=list)
    claims: list[Slot] = field(default_factory=list)
    """The slots but for any wait on a pump, and those of the stages that it passes by."""
    passage: float = 0.0
    """How long a batch takes to pass, but for any wait on a pump."""
    intake: float = 0.0
    delivery: float = 0.0
    """How long a batch takes to come from the tank before, and to go into the tank after."""
    start: float = 0.0

    @property
    def length(self) -> float:
        return max((slot.end for slot in self.slots), default=0.0)


@dataclass(frozen=True)
class Tank:
    site: BufferSite
    size_factor: float

    @property
    def stock(self) -> float:
        """The opening stock as a mass."""
        return self.site.opening_stock / self.size_factor if self.size_factor else 0.0

    def pumping(self, mass: float, rate: float | None) -> float:
        return mass * self.size_factor / rate if rate else 0.0


@dataclass(frozen=True)
class Series:
    """`count` batches, one every `cycle`, each of `batch` but for the `last`."""

    count: int
    cycle: float
    batch: float
    last: float


class Timetable:
    """`uses` holds each train's rows of `stage_use`, and `tanks` stand between the trains.

    A stage that is skipped has a row with its name alone.
    """

    def __init__(
        self, uses: list[list[dict[str, Any]]], tanks: list[Tank], pace: float, waits_a_cycle: bool
    ) -> None:
        self.tanks, self.pace, self._waits_a_cycle = tanks, pace, waits_a_cycle
        ends: list[Tank | None] = [None, *tanks, None]
        self.trains = [_train(rows, ends[n], ends[n + 1]) for n, rows in enumerate(uses)]
        self._start_trains(self._snap_batches())

    def _snap_batches(self) -> list[int]:
        """Make whole-number ratios exact, lest noise add up over a campaign and overfill a tank.

        Returns how many common measures make up each tank's batch in; 0 if there is none.
        """
        sizes, measures = [self.trains[0].batch], []
        for before, after in zip(self.trains, self.trains[1:], strict=False):
            ratio = after.batch / before.batch if before.batch else 0.0
            near = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
            whole = ratio > 0 and abs(near - ratio) <= _NOISE * ratio
            measures.append(near.denominator if whole else 0)
            sizes.append(sizes[-1] * near if whole else after.batch)
        excess = max((s / t.batch for s, t in zip(sizes, self.trains, strict=True) if s), default=1)
        for train, size in zip(self.trains, sizes, strict=True):
            train.batch = size / excess
        return measures

    def _start_trains(self, measures: list[int]) -> None:
        for number, (tank, parts) in enumerate(zip(self.tanks, measures, strict=True)):
            before, after = self.trains[number : number + 2]
            first_delivery = before.start + before.length - before.delivery
            after.start = first_delivery + self._lag(before, after, parts, tank.stock)
            if self._waits_a_cycle:
                after.start = before.start + before.length + after.batch * self.pace
        earliest = min(train.start for train in self.trains)
        for train in self.trains:
            train.start -= earliest

    def _lag(self, before: Train, after: Train, parts: int, stock: float) -> float:
        """The least time from first inflow to first outflow (Hasebe 1984, Theorem 3-2)."""
        mass = after.batch - after.intake / self.pace - stock
        if parts:
            measure = before.batch / parts
            busy = max(before.delivery / before.batch, after.intake / after.batch) / self.pace
            odd_stock = max(0.0, stock / measure - math.floor(stock / measure * (1 + _NOISE)))
            mass -= (1 - busy) * (1 - odd_stock) * measure
        # One cycle ahead of the inflow, the level never passes the opening stock.
        return max(mass, -before.batch) * self.pace

    def series(self, train: Train, amount: float, fill: float) -> Series:
        """The batches that make `amount`, each a share `fill` of the planned one."""
        if not train.batch:
            return Series(1, amount / fill * self.pace, amount, amount)
        batch = fill * train.batch
        count = max(1, math.ceil(amount / batch * (1 - 1e-12)))
        return Series(count, train.batch * self.pace, batch, amount - (count - 1) * batch)

    def end(self, train: Train, amount: float, fill: float) -> float:
        series = self.series(train, amount, fill)
        busy = (series.count - 1) * series.cycle + train.length if train.batch else series.cycle
        return train.start + busy

    def best_fill(self, amount: float, every_train: bool) -> float:
        """Trim every train alike, to end soonest and then to make the least batch largest.

        With `every_train`, each of them ends soonest, as another campaign is waiting for it.
        """
        trains = [train for train in self.trains if train.batch]
        counts = [amount / train.batch for train in trains]
        even = [count / math.ceil(count * (1 - _NOISE)) for count in counts]
        ends = {f: [self.end(train, amount, f) for train in self.trains] for f in (*even, 1.0)}
        times = {fill: sum(own) if every_train else max(own) for fill, own in ends.items()}
        fills = [fill for fill, time in times.items() if time <= min(times.values()) * (1 + 1e-9)]

        def least_batch(fill: float) -> float:
            return min((self.series(t, amount, fill).last / t.batch for t in trains), default=1.0)

        return max(fills, key=least_batch)


@dataclass
class Campaign:
    """`start` counts from the start of its period, and `period_start` from that of the plan."""

    period: str
    product: str
    after: str | None
    changeover: float
    amount: float
    timetable: Timetable
    fill: float
    start: float = 0.0
    period_start: float = 0.0
    first_turns: dict[str, int] = field(default_factory=dict)
    """By stage, whose turn its first batch is, if not the first copy's."""

    def series(self, train: Train) -> Series:
        return self.timetable.series(train, self.amount, self.fill)

    @property
    def duration(self) -> float:
        return max(self.timetable.end(t, self.amount, self.fill) for t in self.timetable.trains)

    @property
    def end(self) -> float:
        return self.start + self.duration


def _train(route: list[dict[str, Any]], source: Tank | None, sink: Tank | None) -> Train:
    uses = [use for use in route if "fill" in use]
    held = [use for use in uses if use["batch"] is not None]
    train = Train()
    if held:
        train = Train(held[0]["batch"], intake=held[0]["fill"], delivery=held[-1]["empty"])
    start, end = 0.0, train.intake  # of the transfer in hand
    for use in route:
        if use.get("batch") is None:
            train.claims.append(Slot(use["stage"], start, end))
        else:
            filled_from, start = start, start + use["fill"] + use["process"]
            end = start + use["empty"]
            train.claims.append(Slot(use["stage"], filled_from, end, holds=True))
    train.slots = [replace(s) for s, use in zip(train.claims, route, strict=True) if "fill" in use]
    train.passage = end
    if not held:
        return train

    # Pumping is part of a stage's own time, unless it takes longer than that.
    first, last = train.slots[0], train.slots[-1]
    if source and uses[0] is held[0]:
        train.intake = source.pumping(train.batch, source.site.draw_rate)
        wait = max(0.0, train.intake - first.end)
        for slot in train.slots:
            slot.start, slot.end = slot.start + wait, slot.end + wait
        first.start = 0.0
    if sink and uses[-1] is held[-1]:
        train.delivery = sink.pumping(train.batch, sink.site.fill_rate)
        last.end = max(last.end, last.start + train.delivery)
    return train
