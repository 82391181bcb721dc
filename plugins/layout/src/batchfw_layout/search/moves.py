"""Small random changes to a whole layout. Each pushes its neighbours aside, or returns False."""

from __future__ import annotations

from random import Random

from batchfw_layout.geometry import opposite
from batchfw_layout.search.arrangement import Arrangement
from batchfw_layout.search.task import Spot


class Mover:
    def __init__(self, state: Arrangement, random: Random) -> None:
        self.state, self.pieces, self.draw = state, state.task.pieces, random.random
        self.moves = (self.relocate, self.insert, self.swap, self.slide)

    def _below(self, count: int) -> int:
        return int(self.draw() * count)  # several times faster than randrange

    def _put(self, n: int, x: float, y: float, pose: int, floor: int) -> None:
        """As near to this as what is fixed of the piece allows."""
        piece = self.pieces[n]
        if floor not in piece.floors:
            floor = self.state.spots[n].floor
        at_x, at_y = piece.fixed
        self.state.put(
            n, Spot(x if at_x is None else at_x, y if at_y is None else at_y, pose, floor)
        )

    def _partner(self, n: int, pose: int) -> tuple[int, list[float]]:
        """Mostly a piece that it is piped to, and the centre at which their ports would meet."""
        state, ties = self.state, self.state.ties_of[n]
        if not ties or self.draw() < 0.15:
            m = self._below(state.count)
            return m, list(state.spots[m][:2])
        t = ties[self._below(len(ties))]
        a, b = state.task.ties[t].ends
        x, y, far_pose, _ = state.spots[m := a + b - n]
        if a == n:
            dx, dy, _, _ = state.offsets[t][pose][far_pose]
            return m, [x + dx, y + dy]
        dx, dy, _, _ = state.offsets[t][far_pose][pose]
        return m, [x - dx, y - dy]

    def relocate(self, n: int) -> bool:
        """Stand it against one side of another piece, or above or below it."""
        state, pose = self.state, self._below(len(self.pieces[n].poses))
        m, centre = self._partner(n, pose)
        if m == n:
            return False
        far, floors = state.spots[m], self.pieces[n].floors
        if len(floors) > 1 and (floor := floors[self._below(len(floors))]) != far.floor:
            self._put(n, centre[0], centre[1], pose, floor)
            return state.make_room(n)
        side = self._below(4)
        apart = state.bounds[m][far.pose][side] + state.bounds[n][pose][opposite(side)]
        apart += state.task.spacing[n, m].least
        centre[side % 2] = far[side % 2] + (apart if side < 2 else -apart)
        self._put(n, centre[0], centre[1], pose, far.floor)
        return state.make_room(n, side if self.draw() < 0.4 else None)

    def insert(self, n: int) -> bool:
        """Take another piece's place, and push it towards the place that is left."""
        state, (x, y, pose, _) = self.state, self.state.spots[n]
        m, centre = self._partner(n, pose)
        if m == n:
            return False
        far = state.spots[m]
        ways = (far.x - x, far.y - y, x - far.x, y - far.y)
        side = ways.index(max(ways))
        flush = state.bounds[m][far.pose][side] - state.bounds[n][pose][side]
        centre[side % 2] = far[side % 2] + (flush if side < 2 else -flush)
        self._put(n, centre[0], centre[1], pose, far.floor)
        return state.make_room(n, opposite(side))

    def swap(self, n: int) -> bool:
        """Trade places with any other piece."""
        state = self.state
        if (m := self._below(state.count)) == n:
            return False
        for piece, (x, y, _, floor) in ((n, state.spots[m]), (m, state.spots[n])):
            self._put(piece, x, y, self._below(len(self.pieces[piece].poses)), floor)
        return state.make_room(n) and state.make_room(m)

    def slide(self, n: int) -> bool:
        """Along x or y, to line up with another piece or to touch it; or turn it on the spot."""
        state, axis, kind = self.state, self._below(2), self.draw()
        x, y, pose, floor = state.spots[n]
        if kind < 0.15:
            self._put(n, x, y, self._below(len(self.pieces[n].poses)), floor)
            return state.make_room(n)
        m, aim = self._partner(n, pose)
        centre, far = [x, y], state.spots[m]
        if m == n or aim[axis] == centre[axis]:
            return False
        side = axis if aim[axis] > centre[axis] else axis + 2
        if kind < 0.6:
            apart = state.bounds[n][pose][side] + state.bounds[m][far.pose][opposite(side)]
            apart += state.task.spacing[n, m].least
            aim[axis] = far[axis] - (apart if side < 2 else -apart)
        centre[axis] = aim[axis]
        self._put(n, centre[0], centre[1], pose, floor)
        return state.make_room(n, side if self.draw() < 0.7 else None)
