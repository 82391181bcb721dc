"""Ruin and recreate: take a few pieces out, and put each back at its best free spot."""

from __future__ import annotations

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from batchfw_layout.geometry import extent
from batchfw_layout.search.arrangement import TOUCH, Arrangement
from batchfw_layout.search.task import Spot

Floats = NDArray[np.float64]
_BARRED = 1e30
_MOST_LIFTED = 8
_BITS = 1 << np.arange(63)


class Placer:
    def __init__(self, state: Arrangement, random: Random) -> None:
        self.state, self.random, task = state, random, state.task
        self.parts = [np.array(piece.poses) for piece in task.pieces]
        self.bounds = [parts.max(axis=1) for parts in self.parts]
        self.areas = [extent(poses[0], 0) * extent(poses[0], 1) for poses in state.bounds]
        self.gaps = np.zeros((state.count, len(state.owner)))
        for n, rivals in enumerate(state.rivals):
            self.gaps[n, [k for k, _ in rivals]] = [TOUCH - gap for _, gap in rivals]
        self.offsets = [np.array(offsets) for offsets in state.offsets]
        self.neighbours = [
            [sum(task.ties[t].ends) - n for t in ties] for n, ties in enumerate(state.ties_of)
        ]

    def missing(self) -> float:
        """The area of the pieces that are not down."""
        return sum(area for n, area in enumerate(self.areas) if not self.state.is_down(n))

    def ruin(self, seed: int) -> None:
        """Lift the pieces nearest to one, or a group that is piped to it."""
        spots, pick = self.state.spots, self.random.choice
        down = [n for n in range(len(spots)) if self.state.is_down(n)]
        out, count = [seed], self.random.randint(2, _MOST_LIFTED)
        if self.random.random() < 0.5:
            x, y = spots[seed][:2]
            out = sorted(down, key=lambda n: abs(spots[n].x - x) + abs(spots[n].y - y))[:count]
        while len(out) < count and (
            joined := [m for n in out for m in self.neighbours[n] if m not in out]
        ):
            out.append(pick(joined))
        for n in out:
            self.state.lift(n)

    def refill(self, *, tightly: bool = False) -> None:
        """Put down all that fits: by its pipes, or `tightly` from a corner, the largest first."""
        state, task, draw = self.state, self.state.task, self.random.random
        corner = (draw(), draw()) if tightly else None

        def urgency(n: int) -> tuple[int, bool, float]:
            pull = sum(
                task.ties[t].per_length
                for t, m in zip(state.ties_of[n], self.neighbours[n], strict=True)
                if state.is_down(m)
            )
            weight = self.areas[n] * (1 + draw()) if tightly else (pull + TOUCH) * draw()
            held = any(map(state.is_down, state.near[n]))
            return -task.pieces[n].fixed.count(None), held, weight

        out = [n for n in range(state.count) if not state.is_down(n)]
        while out:
            out.remove(n := max(out, key=urgency))
            cost, spot = min(
                (self._best_spot(n, floor, corner) for floor in task.pieces[n].floors),
                default=(_BARRED, None),
                key=lambda found: found[0] * (1 + TOUCH * draw()),
            )
            if spot and cost < _BARRED:
                state.put(n, spot)

    def _best_spot(
        self, n: int, floor: int, corner: tuple[float, float] | None
    ) -> tuple[float, Spot | None]:
        """Some best spot lines up, in x and in y, with an edge or a port. Try them all."""
        state, task = self.state, self.state.task
        if (height := self._height_cost(n, floor)) == math.inf:
            return _BARRED, None
        taken = ((1 << task.pieces[n].tall) - 1) << floor
        rivals = [
            k
            for k, m in enumerate(state.owner)
            if state.storeys[m] & taken or (state.storeys[m] and task.spacing[n, m].on_any_floors)
        ]
        reach, outline = np.array(state.reach), state.outline()
        grown = reach[:, rivals] + self.gaps[n, rivals]
        (xs, in_x, cost_x), (ys, in_y, cost_y) = (
            self._along(axis, n, grown, outline) for axis in (0, 1)
        )
        if corner:
            cost_x = np.where(cost_x < _BARRED, corner[0] * (xs + task.limits[2]), _BARRED)
            cost_y = np.where(cost_y < _BARRED, corner[1] * (ys + task.limits[3]), _BARRED)
        cost = cost_x[:, :, None] + cost_y[:, None, :]
        for word_x, word_y in zip(in_x, in_y, strict=True):
            cost[word_x[:, :, None] & word_y[:, None, :] != 0] = _BARRED
        for m, most in state.near[n].items():
            if state.is_down(m):
                near = np.zeros(cost.shape, dtype=bool)
                for own in self.parts[n].transpose(1, 2, 0)[..., None]:
                    for far in reach.T[state.rectangles[m]]:
                        gap_x, gap_y = (
                            np.maximum(at - own[a + 2] - far[a], -far[a + 2] - at - own[a]).clip(0)
                            for a, at in enumerate((xs, ys))
                        )
                        near |= gap_x[:, :, None] + gap_y[:, None, :] <= most + TOUCH
                cost[~near] = _BARRED
        least = float(cost.min())
        best = np.flatnonzero(cost <= least + abs(least) * 1e-12)
        pose, i, j = np.unravel_index(best[self.random.randrange(len(best))], cost.shape)
        return least + height, Spot(float(xs[pose, i]), float(ys[pose, j]), int(pose), floor)

    def _height_cost(self, n: int, floor: int) -> float:
        state, cost = self.state, 0.0
        for t, m in zip(state.ties_of[n], self.neighbours[n], strict=True):
            tie = state.task.ties[t]
            if state.is_down(m):
                above = state.spots[m].floor - floor
                cost += tie.climbing(above if tie.ends[0] == n else -above)
        return cost

    def _along(
        self, axis: int, n: int, grown: Floats, outline: list[float]
    ) -> tuple[Floats, list[NDArray[np.int64]], Floats]:
        """By pose: centres worth trying, the rectangles that each overlaps as bits, its cost."""
        state, task, parts = self.state, self.state.task, self.parts[n]
        low = (-grown[axis + 2] - parts[:, :, axis, None]).reshape(len(parts), -1)
        high = (grown[axis] + parts[:, :, axis + 2, None]).reshape(len(parts), -1)
        ahead, behind = self.bounds[n][:, axis, None], self.bounds[n][:, axis + 2, None]
        first = outline[0] == -math.inf
        least, most = behind - task.limits[axis + 2], task.limits[axis] - ahead
        if task.sliding and not first:
            length = extent(task.limits, axis)
            least, most = outline[axis] - length + behind, length - outline[axis + 2] - ahead
        pulls = []
        for t, m in zip(state.ties_of[n], self.neighbours[n], strict=True):
            if (far := state.spots[m]).pose >= 0:
                leaves = task.ties[t].ends[0] == n
                offsets = self.offsets[t][:, far.pose] if leaves else self.offsets[t][far.pose]
                aligned = far[axis] + offsets[:, axis, None] * (1 if leaves else -1)
                pulls.append((task.ties[t].per_length, aligned, offsets[:, axis + 2, None]))
        if (fixed := task.pieces[n].fixed[axis]) is not None:
            centres = np.full((len(parts), 1), fixed)
        else:
            flush = [] if first else [outline[axis] - ahead, behind - outline[axis + 2]]
            lined_up = [low, high, least, most, *flush, *(aligned for _, aligned, _ in pulls)]
            centres = np.minimum(np.maximum(np.concatenate(lined_up, axis=1), least), most)
        cost = np.zeros(centres.shape)
        if not first:
            growth = np.maximum(centres + ahead, outline[axis])
            growth += np.maximum(behind - centres, outline[axis + 2])
            across = extent(tuple(outline), 1 - axis)
            cost += (state.compactness + task.per_area * across) * growth
        for price, aligned, free in pulls:
            cost += price * np.maximum(np.abs(centres - aligned) - free, 0.0)
        cost[(centres < least - TOUCH) | (centres > most + TOUCH)] = _BARRED
        at = centres[:, None, :]
        inside = (at > low[:, :, None] + TOUCH / 2) & (at < high[:, :, None] - TOUCH / 2)
        words = [inside[:, k : k + len(_BITS)] for k in range(0, low.shape[1], len(_BITS))]
        return centres, [_BITS[: word.shape[1]] @ word for word in words], cost
