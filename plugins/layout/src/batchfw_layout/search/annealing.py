"""Simulated annealing, in ever longer rounds.

It is seeded and counts its work, so the same number of steps always gives the same layouts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from random import Random
from typing import NamedTuple

from batchfw_layout.geometry import extent
from batchfw_layout.search.arrangement import Arrangement
from batchfw_layout.search.exchange import Exchange
from batchfw_layout.search.moves import Mover
from batchfw_layout.search.placing import Placer
from batchfw_layout.search.task import Spot, Task


class _Style(NamedTuple):
    """What a round does in each step, which takes about a hundredth of a second.

    A round starts at a temperature between `warm` and `hot`, so that some only loosen the best
    layout and others start afresh. Temperatures are shares of what it costs to move a typical piece
    by its own length.
    """

    rebuilds: int
    pushes: int
    warm: float
    hot: float


_REBUILDING, _PUSHING = _Style(4, 20, 0.12, 0.5), _Style(0, 200, 0.5, 4.0)
"""Long rounds of the first suit a site with room to spare, and many short ones of the second a
site that is full."""
_COLD = 0.02
_FIRST_ROUND, _SHORT, _LONGEST_ROUND = 0.5, 0.8, 40
"""Steps for each piece."""
_GROWTH = 1.25
_STEPS_PER_PIECE = 2.2
"""Each piece multiplies the steps worth taking by this, so with a few the search soon ends."""
_SWAPS_A_STEP = 300


def search(task: Task) -> Iterator[list[Spot] | None]:
    """After each step, a layout that is better than all before it, or else None."""
    annealer = _Annealer(task)
    count = len(task.pieces)
    enough = math.ceil(_STEPS_PER_PIECE ** (min(count, 30) - 2))
    yield from islice(annealer.first_layout(), 5 * enough)
    steps, done = _FIRST_ROUND * count, 0.0
    while annealer.best and done < enough:
        yield from annealer.exchange(math.ceil(steps))
        yield from annealer.cool(_REBUILDING, math.ceil(steps))
        for _ in range(math.ceil(steps / count)):
            yield from annealer.cool(_PUSHING, math.ceil(min(steps, _SHORT * count)))
        steps, done = min(_GROWTH * steps, _LONGEST_ROUND * count), done + steps


class _Annealer:
    def __init__(self, task: Task) -> None:
        self.random, self.state = Random(0), Arrangement(task)
        self.placer = Placer(self.state, self.random)
        self.moves = Mover(self.state, self.random).moves
        self.exchanger = Exchange(self.state, self.random)
        self.cost = self.best_cost = math.inf
        self.best: list[Spot] = []
        self.told: list[Spot] | None = None

    def first_layout(self) -> Iterator[list[Spot] | None]:
        """Rebuild parts of the layout until every piece has found room."""
        state, placer, missing, tries = self.state, self.placer, math.inf, 0
        while missing:
            for _ in range(self.random.choice((1, 1, 2, state.count))):
                placer.ruin(self.random.randrange(state.count))
            placer.refill(tightly=tries % 3 > 0)
            cost, tries = state.price(), tries + 1
            # Now and then accept a worse one, so as not to be stuck.
            if cost < math.inf and (placer.missing() <= missing or self.random.random() < 0.02):
                state.keep()
                missing = placer.missing()
                if not missing:
                    self._note(cost)
            else:
                state.undo()
            yield self._news()

    def cool(self, style: _Style, steps: int) -> Iterator[list[Spot] | None]:
        state, draw = self.state, self.random.random
        self.cost = state.restore(self.best)
        start = style.warm * (style.hot / style.warm) ** draw()
        moves = [self._rebuild] * style.rebuilds + [*self.moves] * (style.pushes // len(self.moves))
        for step in range(steps):
            heat = self.typical_cost * start * (_COLD / start) ** (step / steps)
            for move in moves:
                self._decide(move(int(draw() * state.count)), heat)
            yield self._news()

    def exchange(self, steps: int) -> Iterator[list[Spot] | None]:
        state, exchanger = self.state, self.exchanger
        self.cost = state.restore(self.best)
        # As much effort as the share of all pairs that can trade places.
        share = 2 * exchanger.choices / state.count**2
        for spots in exchanger.search(int(steps * _SWAPS_A_STEP * share**2)):
            if spots:
                for n, spot in enumerate(spots):
                    state.put(n, spot)
                self._decide(True, 0.0)
            yield self._news()

    @cached_property
    def typical_cost(self) -> float:
        state, task = self.state, self.state.task
        lengths = [
            (extent(poses[0], 0) + extent(poses[0], 1)) / 2
            + min((s.least for (a, _), s in task.spacing.items() if a == n), default=0.0)
            for n, poses in enumerate(state.bounds)
        ]
        pipes = sum(tie.per_length * lengths[end] for tie in task.ties for end in tie.ends)
        ground = sum((task.per_area * length + state.compactness) * length for length in lengths)
        return (pipes + ground) / state.count

    def _rebuild(self, n: int) -> bool:
        self.placer.ruin(n)
        self.placer.refill()
        return not self.placer.missing()

    def _decide(self, is_sound: bool, heat: float) -> None:
        """Keep or undo the change just made."""
        cost = self.state.price() if is_sound else math.inf
        if cost <= self.cost or cost <= self.cost - heat * math.log(1 - self.random.random()):
            self.state.keep()
            self._note(cost)
        else:
            self.state.undo()

    def _note(self, cost: float) -> None:
        self.cost = cost
        if cost < self.best_cost * (1 - 1e-9):
            self.best_cost, self.best = cost, list(self.state.spots)

    def _news(self) -> list[Spot] | None:
        if not self.best or self.best is self.told:
            return None
        self.told = self.best
        return self.best
