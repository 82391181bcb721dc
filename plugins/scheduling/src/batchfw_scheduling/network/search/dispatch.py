"""A list of batches becomes a schedule, in which each starts as early as the list's order allows.

Mass, room for it and utilities are handed from batch to batch, first come first served. Each
hand-over is a precedence. One that points back up the list, as when an output must wait for room,
delays the earlier batch and all that follows from it.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.search.calendar import Calendar
from batchfw_scheduling.network.timing import Mode, ready_after

_TURN = 2.0**-14
"""A unit is filled this long after it is emptied, so that a swap shows as a circle of delays."""
_TRACE = 1e-7
_MOST_DELAYS = 3
"""Of a batch by itself. A break can make that necessary; more means a deadlock."""


class Lot(NamedTuple):
    mode: Mode
    amount: float


@dataclass(frozen=True)
class Shop:
    """What the dispatcher needs to know of a plant, in steps."""

    sheet: Flowsheet
    room: Mapping[str, float]
    receipts: Mapping[str, Sequence[tuple[int, float]]]
    """With the initial stock, by material."""
    deliveries: Mapping[str, Sequence[tuple[int, float, float | None]]]
    """When, how much, and what a mass costs for each step that it is late."""
    running: Sequence[Lot]
    utilities: Mapping[str, float]
    """The usual limit of each that has one."""
    calendar: Callable[[Mode], Calendar | None]


class Event:
    """A batch, or with no lot a moment such as a delivery. Its `progress` is in steps of work."""

    __slots__ = ("calendar", "cause", "followers", "latest", "lot", "start")

    def __init__(
        self, lot: Lot | None, start: float, latest: float, calendar: Calendar | None = None
    ) -> None:
        self.lot, self.start, self.latest, self.calendar = lot, start, latest, calendar
        self.followers: list[tuple[int, float, Event, int]] = []
        self.cause: Event | None = None
        """What holds it up."""

    def reached(self, progress: int) -> float:
        return (
            self.calendar.reached(self.start, progress) if self.calendar else self.start + progress
        )

    def start_for(self, time: float, progress: int) -> float:
        return self.calendar.start_for(time, progress) if self.calendar else time - progress


Point = tuple[Event, int, int]
"""An event, its progress, and the steps from then: an input enters one before its first is done."""
Queue = deque[tuple[Point, float]]


def _take(queue: Queue, amount: float) -> Iterator[tuple[Point, float]]:
    trace = _TRACE * amount
    while amount > trace and queue:
        point, there = queue.popleft()
        if there > amount + trace:
            queue.appendleft((point, there - amount))
        yield point, min(there, amount)
        amount -= there


class Schedule:
    """Making one places the lots. Any that lacks its inputs waits for those that make them."""

    def __init__(self, shop: Shop, lots: Sequence[Lot]) -> None:
        self._shop, self._sheet = shop, shop.sheet
        self.events: list[Event] = []
        self.deadlocks, self.cost = 0, 0.0
        self._moments: list[tuple[Event, float | None]] = []
        self._last: dict[str, tuple[Event, Point]] = {}
        self._mass: dict[str, Queue] = defaultdict(deque)
        self._stock: dict[str, float] = defaultdict(float)
        self._room: dict[str, Queue] = {}
        self._needs_room: dict[str, Queue] = defaultdict(deque)
        self._due = {name: deque(listed) for name, listed in shop.deliveries.items()}
        origin: Point = Event(None, 0, 0), 0, 0
        self._free = {name: deque([(origin, limit)]) for name, limit in shop.utilities.items()}
        for name, room in shop.room.items():
            self._room[name] = deque([(origin, room)] * (room > 0))
        for name, receipts in shop.receipts.items():
            for step, amount in receipts:
                self._give(name, (self._moment(step, None), 0, 0), amount)
        for lot in shop.running:
            self._place(lot)
        self.waiting: list[Lot] = []
        for lot in lots:
            self.waiting.append(lot)
            ready: Lot | None = lot if self._is_fed(lot) else None
            while ready:
                self.waiting.remove(ready)
                self._place(ready)
                ready = next(filter(self._is_fed, self.waiting), None)

    @property
    def overrun(self) -> int:
        """In steps, of all that has a deadline."""
        events = (*self.events, *(event for event, price in self._moments if price is None))
        return sum(
            int(event.start - event.latest) for event in events if event.start > event.latest
        )

    @property
    def lateness(self) -> float:
        return sum(price * int(e.start - e.latest) for e, price in self._moments if price)

    def _moment(self, step: int, price: float | None) -> Event:
        self._moments.append((Event(None, step, step), price))
        return self._moments[-1][0]

    def _is_fed(self, lot: Lot) -> bool:
        for name, entry in lot.mode.job.task.inputs.items():
            if self._stock[name] < entry.share * lot.amount * (1 - 10 * _TRACE):
                return False
        return True

    def _follow(self, first: Point, then: Point, lag: float = 0.0) -> None:
        """`then` is no sooner than `lag` after `first`."""
        (source, reached, offset), (target, progress, own_offset) = first, then
        link = reached, offset + lag - own_offset, target, progress
        source.followers.append(link)
        moved: list[tuple[Event, float, Event | None]] = []
        delays = 0
        waiting = [(source, link)]
        while waiting:
            cause, (reached, lag, event, progress) = waiting.pop()
            time = cause.reached(reached) + lag
            if time <= event.reached(progress):
                continue
            delays += event is source
            if delays > (_MOST_DELAYS if source.calendar or target.calendar else 0):
                for undone, start, earlier_cause in reversed(moved):
                    undone.start, undone.cause = start, earlier_cause
                source.followers.pop()
                self.deadlocks += 1
                return
            moved.append((event, event.start, event.cause))
            event.start, event.cause = event.start_for(time, progress), cause
            waiting += [(event, follower) for follower in event.followers]

    def _place(self, lot: Lot) -> None:
        shop, sheet, (mode, amount) = self._shop, self._sheet, lot
        job, calendar = mode.job, shop.calendar(mode)
        event = Event(
            lot, -mode.done, -mode.done if mode.done else sheet.last - mode.productive, calendar
        )
        if calendar and not mode.done:
            event.start, event.latest = calendar.start_for(1, 1), calendar.latest
        self.events.append(event)
        self.cost += job.cost_per_batch + job.cost_per_kg * amount
        entering = [
            (m, (event, after + 1, -1)) for m, after in mode.inputs.items() if after >= mode.done
        ]
        sources = [self._draw(m, point, job.task.inputs[m].share * amount) for m, point in entering]
        if job.unit.name in self._last:
            self._follow_on_unit(event, mode, sources)
        for name, use, span in mode.uses:
            if name in self._free:
                self._borrow(name, event, span, use.rate + use.rate_per_kg * amount)
        for name, point in entering:
            self._make_room(name, point, job.task.inputs[name].share * amount)
        emptied: Point = event, mode.length, 0
        if job.unit.holds:
            emptied, end = (Event(None, 0, math.inf), 0, 0), emptied
            self._follow(end, emptied)
        self._last[job.unit.name] = event, emptied
        for name, after in mode.outputs.items():
            if after >= mode.done:
                point = emptied if after == mode.length else (event, after, 0)
                self._give(name, point, job.task.outputs[name].share * amount)

    def _follow_on_unit(self, event: Event, mode: Mode, sources: list[list[Event]]) -> None:
        unit, sheet = mode.job.unit, self._sheet
        (before, emptied), lag = self._last[unit.name], 0
        if unit.name in sheet.with_changeovers and before.lot:
            time, cost = unit.changeover(before.lot.mode.task, mode.task)
            step = int(emptied[0].reached(emptied[1]))
            lag = (ready_after(sheet, unit.name, step, time) or step + sheet.steps(time)) - step
            self.cost += cost
        keeps_output = any(emptied[0] in events for events in sources)
        self._follow(emptied, (event, 1, -1), lag or (0 if keeps_output else _TURN))

    def _borrow(self, name: str, event: Event, span: range, rate: float) -> None:
        free = deque(sorted(self._free[name], key=lambda part: part[0][0].reached(part[0][1])))
        for point, _ in _take(free, rate):
            self._follow(point, (event, span.start + 1, -1))
        free.append(((event, span.stop, 0), rate))
        self._free[name] = free

    def _draw(self, name: str, point: Point, amount: float) -> list[Event]:
        """Returns the events that it comes from."""
        material, sheet = self._sheet.materials[name], self._sheet
        self._stock[name] -= amount
        parts = list(_take(self._mass[name], amount))
        for source, _ in parts:
            self._follow(source, point)
        for source, _ in parts if material.shelf_life else ():
            self._follow(point, source, -sheet.steps(material.shelf_life or 0.0))
        return [source[0] for source, _ in parts]

    def _make_room(self, name: str, point: Point, amount: float) -> None:
        if name in self._room:
            left = amount
            for giver, part in _take(self._needs_room[name], amount):
                self._follow(point, giver)
                left -= part
            if left > _TRACE * amount:
                self._room[name].append((point, left))

    def _give(self, name: str, point: Point, amount: float) -> None:
        self._mass[name].append((point, amount))
        self._stock[name] += amount
        if name in self._room:
            left = amount
            for taker, part in _take(self._room[name], amount):
                self._follow(taker, point)
                left -= part
            if left > _TRACE * amount:
                self._needs_room[name].append((point, left))
        due = self._due.get(name)
        while due and self._stock[name] >= due[0][1] * (1 - 10 * _TRACE):
            step, mass, price = due.popleft()
            leaving: Point = self._moment(step, price and price * mass), 0, 0
            self._draw(name, leaving, mass)
            self._make_room(name, leaving, mass)
