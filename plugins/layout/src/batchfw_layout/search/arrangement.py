"""Pieces on the ground, with changes that are priced incrementally and can be undone."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import product

from batchfw_layout.geometry import SIDES, around, extent
from batchfw_layout.search.task import Spot, Task, Tie

TOUCH = 1e-8
"""An overlap this small is rounding."""
_AWAY = Spot(0.0, 0.0, -1, 0)
_COMPACTNESS = 1e-4
"""What the layout's width and depth weigh, against a length of the cheapest pipe."""


class Arrangement:
    """Change it with `put`, `lift` and `make_room`, then ask its `price`, and `keep` or `undo`."""

    def __init__(self, task: Task) -> None:
        self.task, pieces = task, task.pieces
        self.count = len(pieces)
        self.bounds = [[around(parts) for parts in piece.poses] for piece in pieces]
        self.owner = [n for n, piece in enumerate(pieces) for _ in piece.poses[0]]
        self.movable = len(self.owner)
        self.owner += range(self.count, self.count + len(task.areas))
        self.rectangles: list[list[int]] = [[] for _ in (*pieces, *task.areas)]
        for k, n in enumerate(self.owner):
            self.rectangles[n].append(k)
        self.reach = [[-math.inf] * self.movable + [a.box[s] for a in task.areas] for s in SIDES]
        """By side and rectangle. A piece that is lifted reaches nowhere."""
        self.storeys = [0] * self.count + [area.floors for area in task.areas]
        """A bit for each floor that a piece or an area takes."""
        self.rivals = [
            [(k, TOUCH - task.spacing[n, m].least) for k, m in enumerate(self.owner) if m != n]
            for n in range(self.count)
        ]
        self.near: list[dict[int, float]] = [{} for _ in self.rectangles]
        for (n, m), spacing in task.spacing.items():
            if spacing.most is not None:
                self.near[n][m] = spacing.most
        self.ties_of: list[list[int]] = [[] for _ in pieces]
        for t, tie in enumerate(task.ties):
            for end in tie.ends:
                self.ties_of[end].append(t)
        self.offsets = [_offsets(tie) for tie in task.ties]
        prices = [tie.per_length for tie in task.ties if tie.per_length]
        self.compactness = _COMPACTNESS * min(prices, default=1.0)
        self.spots = [_AWAY] * self.count
        self._tie_costs = [0.0] * len(task.ties)
        self._before: dict[int, Spot] = {}
        self._repriced: dict[int, float] = {}
        self._piping = self._new_piping = 0.0

    def is_down(self, n: int) -> bool:
        return n >= self.count or self.spots[n].pose >= 0

    def put(self, n: int, spot: Spot) -> None:
        self._before.setdefault(n, self.spots[n])
        self._set(n, spot)

    def lift(self, n: int) -> None:
        self.put(n, _AWAY)

    def _set(self, n: int, spot: Spot) -> None:
        self.spots[n] = spot
        x, y, pose, floor = spot
        piece, (right, top, left, bottom) = self.task.pieces[n], self.reach
        if pose < 0:
            self.storeys[n] = 0
            for k in self.rectangles[n]:
                right[k] = top[k] = left[k] = bottom[k] = -math.inf
            return
        self.storeys[n] = ((1 << piece.tall) - 1) << floor
        for k, (r, t, lf, b) in zip(self.rectangles[n], piece.poses[pose], strict=True):
            right[k], top[k], left[k], bottom[k] = r + x, t + y, lf - x, b - y

    def keep(self) -> None:
        """Accept the changes that were last priced."""
        for t, cost in self._repriced.items():
            self._tie_costs[t] = cost
        self._piping = self._new_piping
        self._before.clear()

    def undo(self) -> None:
        for n, spot in self._before.items():
            self._set(n, spot)
        self._before.clear()

    def restore(self, spots: Iterable[Spot]) -> float:
        """Take up a layout that is known to be sound, and return its price."""
        for n, spot in enumerate(spots):
            self.put(n, spot)
        price = self.price()
        self.keep()
        return price

    def make_room(self, n: int, side: int | None = None) -> bool:
        """Push whatever overlaps a piece towards a side, or else the shortest way out.

        What is pushed pushes others on. False if that meets something that cannot move.
        """
        (right, top, left, bottom), owner, storeys = self.reach, self.owner, self.storeys
        # The rearmost goes first, so that a row of pieces keeps its order.
        pushing: dict[int, tuple[float, int | None]] = {n: (0.0, side)}
        for _ in range(2 * self.count):
            if not pushing:
                return True
            _, way = pushing.pop(m := min(pushing, key=pushing.__getitem__))
            for own in self.rectangles[m]:
                r, t, lf, b = right[own], top[own], left[own], bottom[own]
                for k, gap in self.rivals[m]:
                    if not (
                        r + left[k] > gap
                        and lf + right[k] > gap
                        and t + bottom[k] > gap
                        and b + top[k] > gap
                    ):
                        continue
                    other = owner[k]
                    if not (storeys[m] & storeys[other] or self.task.spacing[m, other][2]):
                        continue
                    depths = (r + left[k], t + bottom[k], lf + right[k], b + top[k])
                    out = depths.index(min(depths)) if way is None else way
                    if other == n or other >= self.count:
                        return False
                    pushing.setdefault(other, (self.reach[out][k], out))
                    if not self._shift(other, out, depths[out] - gap + TOUCH):
                        return False
        return False

    def _shift(self, n: int, side: int, length: float) -> bool:
        if self.task.pieces[n].fixed[side % 2] is not None:
            return False
        x, y, pose, floor = self.spots[n]
        step = length if side < 2 else -length
        self.put(n, Spot(x, y + step, pose, floor) if side % 2 else Spot(x + step, y, pose, floor))
        return True

    def outline(self) -> list[float]:
        """The box round all the pieces that are down."""
        return [max(reach[: self.movable]) for reach in self.reach]

    def price(self) -> float:
        """What the pieces that are down cost, given that none overlap; infinite if not allowed."""
        ground = self._ground()
        if ground == math.inf or not all(self._is_near_enough(n) for n in self._before):
            return math.inf
        spots, ties, old, offsets = self.spots, self.task.ties, self._tie_costs, self.offsets
        repriced: dict[int, float] = {}
        piping = self._piping
        for n in self._before:
            for t in self.ties_of[n]:
                if t in repriced:
                    continue
                tie, cost = ties[t], 0.0
                a, b = tie.ends
                (x, y, pose, floor), (u, v, far_pose, far_floor) = spots[a], spots[b]
                if pose >= 0 and far_pose >= 0:
                    dx, dy, free_x, free_y = offsets[t][pose][far_pose]
                    dx, dy = abs(u - x + dx) - free_x, abs(v - y + dy) - free_y
                    cost = tie.per_length * ((dx if dx > 0 else 0.0) + (dy if dy > 0 else 0.0))
                    if floor != far_floor or tie.rise or tie.gravity:
                        cost += tie.climbing(far_floor - floor)
                repriced[t] = cost
                piping += cost - old[t]
        self._repriced, self._new_piping = repriced, piping
        return piping + ground

    def _ground(self) -> float:
        task, limits = self.task, self.task.limits
        right, top, left, bottom = self.outline()
        if right == -math.inf:
            return 0.0
        spread = self.compactness * (right + left + top + bottom)
        if not task.sliding:
            if max(left - limits[2], bottom - limits[3]) > TOUCH:
                return math.inf
            left, bottom = limits[2:]
        width, depth = right + left, top + bottom
        if max(width - extent(limits, 0), depth - extent(limits, 1)) > TOUCH:
            return math.inf
        floors = max(self.storeys[: self.count]).bit_length()
        return task.ground_cost(width, depth, floors) + spread * (1 + floors) / 2

    def _is_near_enough(self, n: int) -> bool:
        if not self.near[n] or not self.is_down(n):
            return True
        right, top, left, bottom = self.reach
        return all(
            any(
                max(-right[i] - left[j], -right[j] - left[i], 0.0)
                + max(-top[i] - bottom[j], -top[j] - bottom[i], 0.0)
                <= most + TOUCH
                for i, j in product(self.rectangles[n], self.rectangles[m])
            )
            for m, most in self.near[n].items()
            if self.is_down(m)
        )


def _offsets(tie: Tie) -> list[list[tuple[float, float, float, float]]]:
    """By the two poses: what the ports add to the way from centre to centre along x and y, and
    how much of that way the headers cover."""
    return [
        [
            (
                (b[0] - b[2] - a[0] + a[2]) / 2,
                (b[1] - b[3] - a[1] + a[3]) / 2,
                (extent(a, 0) + extent(b, 0)) / 2,
                (extent(a, 1) + extent(b, 1)) / 2,
            )
            for b in tie.ports[1]
        ]
        for a in tie.ports[0]
    ]
