"""Tabu search on the order of known batches.

A move takes a batch of the critical path to either end of its run on a unit, or to another unit.
Moves are ranked by the longest path through the batches that they shift, from heads and tails.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from batchfw_scheduling.network.timing import Mode

_TENURE = 4, 12
"""Moves for which one may not be undone."""
_RESTART = 15
_GIVE_UP = 400
"""Fruitless moves for each batch: before it goes back to the best order, and before it ends."""
_BATCHES_A_BEAT = 3000


@dataclass(eq=False)
class Operation:
    """A known batch. Times are in steps."""

    modes: list[Mode]
    release: int
    deadlines: list[tuple[str, int]]
    """For its outputs."""
    makers: list[tuple[Operation, str, int]] = field(default_factory=list)
    """With the material, and how long after the start that enters."""
    users: list[tuple[Operation, str, int]] = field(default_factory=list)
    head: int = 0
    """Its start."""
    tail: int = 0
    """From its start to the end of all."""
    fed: int = 0
    """Its head if it had its unit to itself."""

    def __post_init__(self) -> None:
        self.mode = self.modes[0]

    def ready(self) -> int:
        return max(
            [
                self.release,
                *(m.head + m.mode.outputs[name] - after for m, name, after in self.makers),
            ]
        )


Move = tuple[Operation, Mode, int]
"""Its new mode, and its new place among the other batches of that unit."""


class TabuSearch:
    """`operations` come upstream first. `changeovers` goes by unit, task and next task."""

    def __init__(
        self,
        operations: list[Operation],
        changeovers: Mapping[tuple[str, str, str], int],
        horizon: int,
    ) -> None:
        self._all, self._changeovers, self._target = operations, changeovers, horizon
        self._queues: dict[str, list[Operation]] = {m.unit: [] for o in operations for m in o.modes}
        self._random, self._moves = random.Random(0), 0
        self._tabu: dict[tuple[Operation, Operation | Mode], int] = {}
        """Until when a batch may not come before another again, or go back to a mode."""

    def run(self, least: int) -> Iterator[dict[Mode, int] | None]:
        """The starts of ever shorter schedules, with None in between to show that it is alive."""
        self._dispatch()
        self._time()
        best, shortest, fruitless = self._saved(), math.inf, 0
        while self._target >= least and fruitless < _GIVE_UP * len(self._all):
            length, fruitless = max(o.head + o.tail for o in self._all), fruitless + 1
            if length < shortest:
                best, shortest, fruitless = self._saved(), length, 0
            if length <= self._target:
                yield {operation.mode: operation.head for operation in self._all}
                self._target = max(o.head + o.mode.productive for o in self._all) - 1
                shortest = math.inf  # deadlines count from the target
                self._time()
            elif fruitless % (_RESTART * len(self._all)) == 0 and fruitless:
                self._restore(best)
                self._time()
            elif not self._move(length, shortest):
                fruitless += len(self._all)  # another critical path may have a move
                self._time()
            if self._moves % (1 + _BATCHES_A_BEAT // len(self._all)) == 0:
                yield None

    def _saved(self) -> dict[str, list[tuple[Operation, Mode]]]:
        return {unit: [(o, o.mode) for o in queue] for unit, queue in self._queues.items()}

    def _restore(self, saved: dict[str, list[tuple[Operation, Mode]]]) -> None:
        for unit, queue in saved.items():
            self._queues[unit] = [operation for operation, _ in queue]
            for operation, mode in queue:
                operation.mode = mode

    def _gap(self, first: Mode, then: Mode) -> int:
        if not self._changeovers:
            return first.length
        return first.length + self._changeovers.get((first.unit, first.task, then.task), 0)

    def _own_tail(self, operation: Operation, mode: Mode) -> int:
        """A missed deadline shows as a path longer than the target."""
        tail = mode.productive
        for user, name, after in operation.users:
            tail = max(tail, mode.outputs[name] - after + user.tail)
        for name, step in operation.deadlines:
            tail = max(tail, mode.outputs[name] + self._target - step)
        return tail

    def _dispatch(self) -> None:
        """Whatever can start first goes first, and of those the one with most work after it."""
        for operation in reversed(self._all):
            operation.tail = self._own_tail(operation, operation.mode)
        left = dict.fromkeys(self._all)
        while left:
            options = []
            for operation in (o for o in left if not any(m in left for m, _, _ in o.makers)):
                for mode in operation.modes:
                    free = (o.head + self._gap(o.mode, mode) for o in self._queues[mode.unit][-1:])
                    options.append((max([operation.ready(), *free]), operation, mode))
            start, operation, mode = min(options, key=lambda o: (o[0], -o[1].tail, o[2].length))
            operation.head, operation.mode = start, mode
            self._queues[mode.unit].append(operation)
            del left[operation]

    def _time(self) -> bool:
        """Set the heads and tails. False if the orders wait for one another in a circle."""
        following = {a: b for queue in self._queues.values() for a, b in pairwise(queue)}
        waits = {operation: len(operation.makers) for operation in self._all}
        free = dict.fromkeys(self._all, 0)
        for operation in following.values():
            waits[operation] += 1
        order = [operation for operation, count in waits.items() if not count]
        for operation in order:
            operation.fed = operation.ready()
            operation.head = max(operation.fed, free[operation])
            later = [user for user, _, _ in operation.users]
            if then := following.get(operation):
                free[then] = operation.head + self._gap(operation.mode, then.mode)
                later.append(then)
            for other in later:
                waits[other] -= 1
                if not waits[other]:
                    order.append(other)
        for operation in reversed(order):
            operation.tail = self._own_tail(operation, operation.mode)
            if then := following.get(operation):
                operation.tail = max(
                    operation.tail, self._gap(operation.mode, then.mode) + then.tail
                )
        return len(order) == len(self._all)

    def _critical_path(self, length: int) -> list[Operation]:
        ends = [o for o in self._all if o.head + self._own_tail(o, o.mode) == length]
        path = [max(self._random.sample(ends, len(ends)), key=lambda operation: operation.head)]
        while True:
            last, queue = path[-1], self._queues[path[-1].mode.unit]
            causes = [
                m
                for m, name, after in last.makers
                if m.head + m.mode.outputs[name] - after == last.head
            ]
            before = queue[: queue.index(last)][-1:]
            causes += [o for o in before if o.head + self._gap(o.mode, last.mode) == last.head]
            if not causes:
                return path[::-1]
            path.append(self._random.choice(causes))

    def _neighbours(self, length: int) -> Iterator[Move]:
        for unit, group in groupby(self._critical_path(length), lambda o: o.mode.unit):
            run, queue = list(group), self._queues[unit]
            first, last = queue.index(run[0]), queue.index(run[-1])
            for operation in run:
                here = queue.index(operation)
                inner = self._changeovers or here in (first, last)
                for place in range(first, last + 1) if inner else (first, last):
                    if place != here:
                        yield operation, operation.mode, place
                for mode in operation.modes:
                    if mode is not operation.mode:
                        yield from (
                            (operation, mode, n) for n in range(len(self._queues[mode.unit]) + 1)
                        )

    def _estimate(self, move: Move) -> tuple[int, list[tuple[Operation, Operation | Mode]]]:
        """The longest path through what it shifts, and what it makes true."""
        operation, mode, place = move
        queue = self._queues[mode.unit]
        here = queue.index(operation) if mode is operation.mode else place
        new = [other for other in queue if other is not operation]
        new.insert(place, operation)
        low, high = min(here, place), max(here, place) + 1
        shifted = [(o, mode if o is operation else o.mode) for o in new[low:high]]
        heads, before = [], [(o.head, o.mode) for o in new[:low][-1:]]
        for other, own in shifted:
            heads.append(max([other.fed, *(head + self._gap(m, own) for head, m in before)]))
            before = [(heads[-1], own)]
        longest, after = 0, [(o.tail, o.mode) for o in new[high : high + 1]]
        for (other, own), head in zip(reversed(shifted), reversed(heads), strict=True):
            tail = max([self._own_tail(other, own), *(self._gap(own, m) + t for t, m in after)])
            longest, after = max(longest, head + tail), [(tail, own)]
        if mode is not operation.mode:
            return longest, [(operation, mode)]
        passed = (other for other, _ in shifted if other is not operation)
        return longest, [(operation, o) if place < here else (o, operation) for o in passed]

    def _move(self, length: int, shortest: float) -> bool:
        self._moves += 1
        ranked = []
        for move in self._neighbours(length):
            estimate, facts = self._estimate(move)
            banned = estimate >= shortest and any(self._tabu.get(f, 0) > self._moves for f in facts)
            ranked.append(((banned, 0 if banned else estimate, self._random.random()), move, facts))
        saved = self._saved()
        for _, (operation, mode, place), facts in sorted(ranked, key=lambda option: option[0]):
            old = operation.mode
            self._queues[old.unit].remove(operation)
            self._queues[mode.unit].insert(place, operation)
            operation.mode = mode
            if self._time():
                until = self._moves + self._random.randint(*_TENURE)
                for first, then in facts:
                    self._tabu[(first, old) if isinstance(then, Mode) else (then, first)] = until
                return True
            self._restore(saved)
        return False
