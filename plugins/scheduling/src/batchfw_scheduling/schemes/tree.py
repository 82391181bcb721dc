"""Branch and bound over the order of schemes and of events, cheapest draft first.

Stages are decided one after another, each from the start of the horizon to its end. No number of
runs is assumed, so the least cost among the open drafts bounds every schedule. Tanks' prices
are not linear, so a finished draft branches on their sizes (spatial branching).
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import TypeVar

from batchfw_scheduling.schemes.lp import LpSolver, Undecided
from batchfw_scheduling.schemes.process import Activity, Process, order_of
from batchfw_scheduling.schemes.timing import Draft, Timing, TimingModel

MOST_OPEN_DRAFTS = 400_000
TIME_TOLERANCE = 1e-7
"""Of the horizon."""
PRICE_TOLERANCE = 1e-9
T = TypeVar("T")


class Tree:
    """Whoever finds a schedule lowers `cutoff`; drafts that cost as much are pruned."""

    def __init__(self, process: Process, solver: LpSolver, blend: Timing) -> None:
        """`blend` is the cheapest operation if change-overs were free and instant."""
        self.cutoff = math.inf
        self._least_operation = blend.bound
        self._process, self._solver = process, solver
        self._needed_runs: dict[tuple[int, int], int] = {}
        self._tie_breaks = itertools.count()
        self._open = [(blend.bound, next(self._tie_breaks), blend.draft, False)]
        self._pruned = self._current = math.inf
        # Pinned stages have few choices. Then from the market backwards, as demand drives them.
        stages = process.stages
        self._turns = sorted(range(len(stages)), key=lambda n: (not _is_pinned(process, n), -n))

    @property
    def bound(self) -> float:
        """No schedule but those already yielded costs less."""
        return min(self._open[0][0] if self._open else math.inf, self._current, self._pruned)

    def explore(self) -> Iterator[Timing | None]:
        """Yields after each linear program: a schedule, if that found one."""
        yield from self._count_needed_runs()
        while self._open and self._open[0][0] < self.cutoff:
            self._current, _, draft, timed = heapq.heappop(self._open)
            if timed:
                for child in self._children(draft):
                    self._keep(child, self._quick_bound(child), timed=False)
            else:
                yield self._time(draft)
            self._current = math.inf
            if len(self._open) > MOST_OPEN_DRAFTS:
                self._open.sort()
                self._pruned = min(self._pruned, self._open[MOST_OPEN_DRAFTS // 2][0])
                del self._open[MOST_OPEN_DRAFTS // 2 :]

    def _count_needed_runs(self) -> Iterator[None]:
        model = TimingModel(self._process, Draft.blank(self._process))
        for number, longest_runs in enumerate(self._process.longest):
            for scheme, longest in enumerate(longest_runs):
                try:
                    time = model.least_time(self._solver, number, scheme)
                except Undecided:
                    continue
                if longest > 0 and time < math.inf:
                    self._needed_runs[number, scheme] = math.ceil((time - TIME_TOLERANCE) / longest)
                yield None

    def _quick_bound(self, draft: Draft) -> float:
        """A bound that needs no linear program. Most drafts never come up for one."""
        cost = self._least_operation
        for number, stage in enumerate(self._process.stages):
            own = draft.activities[number]
            cost += stage.changeover_cost(order_of(own))
            if own and not own[-1].changing and not draft.is_busy(number):
                old = own[-1].scheme
                cost += min(price for new, price in enumerate(stage.cost[old]) if new != old)
        return cost

    def _keep(self, draft: Draft, cost: float, *, timed: bool) -> None:
        cost = max(cost, self._current)
        if cost >= self.cutoff:
            self._pruned = min(self._pruned, cost)
        else:
            heapq.heappush(self._open, (cost, next(self._tie_breaks), draft, timed))

    def _time(self, draft: Draft) -> Timing | None:
        finished = min(draft.decided) == len(draft.events)
        try:
            model = TimingModel(self._process, draft, needed_runs=self._needed_runs)
            if (timing := model.solve(self._solver)) is None:
                return None
            if finished:
                self._branch_on_sizes(timing)
                return timing
            self._keep(draft, timing.bound, timed=True)
        except Undecided:
            if finished:
                self._pruned = min(self._pruned, self._current)
            else:
                self._keep(draft, self._current, timed=True)
        return None

    def _branch_on_sizes(self, timing: Timing) -> None:
        """At the size of the tank whose price the linear program underestimates most."""
        if timing.cost - timing.bound <= PRICE_TOLERANCE * timing.cost:
            return
        place, sizes = timing.underpriced.index(max(timing.underpriced)), timing.draft.sizes
        halves = self._process.sized[place].capacity.split(sizes[place], timing.needs[place])
        if sizes[place] in halves:
            self._pruned = min(self._pruned, timing.bound)
            return
        for half in halves:
            child = timing.draft._replace(sizes=_with(sizes, place, half))
            self._keep(child, timing.bound, timed=False)

    def _children(self, draft: Draft) -> Iterator[Draft]:
        """The stage's activity either outlasts its first undecided slot, or ends within it."""
        events = draft.events
        number = next(n for n in self._turns if draft.decided[n] < len(events))
        stage, slot = self._process.stages[number], draft.decided[number]
        for own in self._next_activities(draft, number):
            activities = _with(draft.activities, number, own)
            runs, changing = len(order_of(own)), own[-1].changing
            if slot + 1 < len(events) or (not changing and runs >= len(stage.pinned)):
                yield Draft(events, activities, _with(draft.decided, number, slot + 1), draft.sizes)
            if changing or runs < stage.max_runs:
                decided = tuple(count + (count > slot) for count in draft.decided)
                split = (*events[:slot], number, *events[slot:])
                yield Draft(split, activities, _with(decided, number, slot + 1), draft.sizes)

    def _next_activities(self, draft: Draft, number: int) -> list[tuple[Activity, ...]]:
        stage, own = self._process.stages[number], draft.activities[number]
        if draft.is_busy(number):
            return [own]
        order = order_of(own)
        if own and own[-1].changing:
            return [(*own, stage.run(len(order) - 1, order[-1]))]
        schemes = stage.pinned[len(order) : len(order) + 1] or range(len(stage.modes))
        return [(*own, stage.begin(order, new)) for new in schemes if [new] != order[-1:]]


def _is_pinned(process: Process, number: int) -> bool:
    stage = process.stages[number]
    return stage.max_runs <= max(len(stage.pinned), 1)


def _with(items: tuple[T, ...], place: int, item: T) -> tuple[T, ...]:
    return (*items[:place], item, *items[place + 1 :])
