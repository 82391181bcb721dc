"""Pieces of one footprint can trade places freely, which is a quadratic assignment problem.

It is searched by robust tabu search (Taillard, 1991), pricing every swap at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

import numpy as np

from batchfw_layout.search.arrangement import Arrangement
from batchfw_layout.search.task import Spot

_SWAPS_A_STEP = 200


class Exchange:
    def __init__(self, state: Arrangement, random: Random) -> None:
        self.state, self.random, task = state, random, state.task
        count, everyone = state.count, range(len(state.rectangles))
        self.flow = np.zeros((count, count))
        for tie in task.ties:
            self.flow[tie.ends] += tie.per_length
        self.flow += self.flow.T
        self.alike = np.zeros((count, count), dtype=bool)
        groups: list[list[int]] = []
        for n, piece in enumerate(task.pieces):
            for group in groups:
                first = group[0]
                if piece == task.pieces[first] and all(
                    task.spacing[n, m] == task.spacing[first, m]
                    for m in everyone
                    if m not in (n, first)
                ):
                    self.alike[group, n] = True
                    group.append(n)
                    break
            else:
                groups.append([n])
        self.choices = int(self.alike.sum())

    def search(self, swaps: int) -> Iterator[list[Spot] | None]:
        """Yield None now and then, and last the best layout seen, judged from centre to centre."""
        spots, count = list(self.state.spots), self.state.count
        centres, floors = np.array([s[:2] for s in spots]), np.array([s.floor for s in spots])
        apart = np.abs(centres[:, None] - centres).sum(axis=2)
        barred = np.where(self.alike & (floors[:, None] == floors), 0.0, np.inf)
        place, left_at = np.arange(count), np.full((count, count), -np.inf)
        best, change, best_change = place.copy(), 0.0, 0.0
        for swap in range(swaps):
            if swap % _SWAPS_A_STEP == 0:
                tenure = self.random.uniform(0.3, 1.1) * min(count, self.choices / 2)
                yield None
            there = self.flow @ apart  # the cost of each piece at the place of each other
            there += self.flow * apart - there.diagonal()[:, None]
            changes = there + there.T + barred
            recent = left_at > swap - tenure
            changes[recent & recent.T & (changes >= best_change - change - 1e-9)] = np.inf
            a, b = divmod(int(changes.argmin()), count)
            if changes[a, b] == np.inf:
                break
            change += changes[a, b]
            left_at[a, a] = left_at[b, b] = swap
            order = np.arange(count)
            order[a], order[b] = b, a
            place, left_at = place[order], left_at.take(order, axis=1)
            apart = apart.take(order, axis=0).take(order, axis=1)
            if change < best_change - 1e-9:
                best, best_change = place, change
        yield [spots[n] for n in best]
