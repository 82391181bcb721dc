"""Late-acceptance hill climbing on the list of batches that the dispatcher is given."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from batchfw_scheduling.network.flowsheet import Job
from batchfw_scheduling.network.search.dispatch import Event, Lot, Schedule, Shop
from batchfw_scheduling.network.search.rule import first_lists

Score = tuple[float, float, float]
"""How far it is from feasible, its objective, and how late its batches are on the whole."""
Sizer = Callable[[Job, float], Lot | None]
"""The lot of this amount, if the job can take it."""

_MEMORY = 30
"""A change is accepted if it is no worse than the list was this many trials ago."""
_PATIENCE = 25
"""Fruitless trials for each batch, before a new start."""
_STARTS = 12
"""Fruitless ones, before it gives up."""
_LOTS_A_BEAT = 1500
"""Placing them takes a few hundredths of a second."""


def improve(
    shop: Shop, lots: Sequence[Lot], sized: Sizer
) -> Iterator[tuple[Schedule, Score] | None]:
    """Ever better schedules, with None in between to show that it is alive."""
    search, best, fruitless = _Search(shop, sized), None, 0
    while lots and fruitless < _STARTS:
        fruitless += 1
        for trial, (schedule, score) in enumerate(search.climb(lots)):
            if best is None or score[:2] < best[:2]:
                best, fruitless = score, 0
                yield schedule, score
            elif trial % (1 + _LOTS_A_BEAT // len(lots)) == 0:
                yield None


class _Search:
    def __init__(self, shop: Shop, sized: Sizer) -> None:
        self._shop, self._sized, self._random = shop, sized, random.Random(0)

    def climb(self, lots: Sequence[Lot]) -> Iterator[tuple[Schedule, Score]]:
        firsts = []
        for first in first_lists(self._shop, lots, self._random):
            firsts.append(self._judge(first))
            yield firsts[-1]
        schedule, score = min(firsts, key=lambda pair: pair[1])
        history, best, trial, improved = [score] * _MEMORY, score, 0, 0
        while trial - improved < _PATIENCE * len(lots):
            trial += 1
            if (changed := self._change(schedule, is_feasible=not score[0])) is None:
                continue
            rival, rival_score = self._judge(changed)
            yield rival, rival_score
            if rival_score <= max(score, history[trial % _MEMORY]):
                schedule, score = rival, rival_score
            history[trial % _MEMORY] = score
            if score[:2] < best[:2]:
                best, improved = score, trial

    def _judge(self, lots: Sequence[Lot]) -> tuple[Schedule, Score]:
        schedule, sheet = Schedule(self._shop, lots), self._shop.sheet
        ends = [_finish(event) for event in schedule.events] or [0]
        stuck = schedule.deadlocks + len(schedule.waiting)
        value = (
            max(ends)
            if sheet.network.objective == "makespan"
            else schedule.cost + schedule.lateness
        )
        return schedule, (
            schedule.overrun + stuck * sheet.last,
            round(value, 6),
            sum(ends) / len(ends),
        )

    def _change(self, schedule: Schedule, *, is_feasible: bool) -> list[Lot] | None:
        pick, events = self._random, [e for e in schedule.events if e.lot and not e.lot.mode.done]
        by_time = not (is_feasible and self._shop.sheet.network.objective == "money")
        if by_time and pick.random() < 0.5 and (pairs := _critical_pairs(schedule.events)):
            if not self._shop.room:  # the hand-overs are then the same in either order
                events.sort(key=lambda event: event.start)
            first, second = pick.choice(pairs)
            events.remove(first)
            events.insert(events.index(second) + 1, first)
            return [event.lot for event in events if event.lot] + schedule.waiting
        lots = [event.lot for event in events if event.lot] + schedule.waiting
        number = pick.randrange(len(lots))
        changes = self._move, self._move, self._move_run, self._reassign, self._share_out
        return lots if pick.choice(changes)(lots, number) else None

    def _move(self, lots: list[Lot], number: int) -> bool:
        reach = self._random.choice((3, 10, len(lots)))
        lots.insert(max(number + self._random.randint(-reach, reach), 0), lots.pop(number))
        return True

    def _move_run(self, lots: list[Lot], number: int) -> bool:
        """Such as all the batches of one order."""
        end = number + self._random.randint(2, 2 + len(lots) // 4)
        run, lots[number:end] = lots[number:end], []
        place = self._random.randint(0, len(lots))
        lots[place:place] = run
        return True

    def _reassign(self, lots: list[Lot], number: int) -> bool:
        mode, amount = lots[number]
        job = self._random.choice(self._shop.sheet.jobs_of[mode.task])
        if job is mode.job or (lot := self._sized(job, amount)) is None:
            return False
        lots[number] = lot
        return True

    def _share_out(self, lots: list[Lot], number: int) -> bool:
        """Split two batches of a task anew, or make one of two, or two of one."""
        pick, (mode, amount) = self._random, lots[number]
        other = pick.choice([n for n, lot in enumerate(lots) if lot.mode.task == mode.task])
        if other == number:
            if pick.random() < 0.8 or (half := self._sized(mode.job, amount / 2)) is None:
                return False
            lots[number : number + 1] = half, half
            return True
        job, whole = lots[other].mode.job, amount + lots[other].amount
        if merged := self._sized(mode.job, whole):
            lots[number] = merged
            del lots[other]
            return True
        shares = mode.job.largest_batch, whole - job.largest_batch, whole / 2, lots[other].amount
        share = pick.choice(shares)
        own, rest = self._sized(mode.job, share), self._sized(job, whole - share)
        if own is None or rest is None or share == amount:
            return False
        lots[number], lots[other] = own, rest
        return True


def _finish(event: Event) -> int:
    return int(event.reached(event.lot.mode.productive)) if event.lot else 0


def _critical_pairs(events: list[Event]) -> list[tuple[Event, Event]]:
    """Batches in a row on one unit, along the chain that holds up the last."""
    chain: dict[Event, None] = {}
    event = max(events, key=_finish, default=None)
    while event and event not in chain:
        chain[event], event = None, event.cause
    return [
        (first, second)
        for second, first in pairwise(chain)
        if first.lot and second.lot and not (first.lot.mode.done or second.lot.mode.done)
        if first.lot.mode.unit == second.lot.mode.unit
    ]
