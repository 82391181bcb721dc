"""A quick search for a good layout, with no proof: take a few units out, and put each back at
its best free spot. It is seeded and counts its steps, so it gives the same answer on any machine.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_TOUCH = 1e-7
_BARRED = 1e30


class Spot(NamedTuple):
    x: float
    y: float
    pose: int


@dataclass
class Tie:
    """A pipe seen from one end. The ports are x, y by pose."""

    other: int
    price: float
    own_port: Floats
    other_port: Floats


@dataclass
class Piece:
    """`parts` are boxes by pose and part. `fixed` is what is given of its centre."""

    parts: Floats
    fixed: tuple[float | None, float | None] = (None, None)
    ties: list[Tie] = field(default_factory=list)
    near: dict[int, float] = field(default_factory=dict)


Spots = dict[int, Spot]


class Packer:
    """With `sliding`, nothing is tied to the floor, so only the layout's extent must fit it."""

    def __init__(self, pieces: list[Piece], gaps: Floats, floor: Floats, *, sliding: bool) -> None:
        self.pieces, self.gaps, self.floor, self.sliding = pieces, gaps, floor, sliding
        self.random = random.Random(0)
        self.bounds = [piece.parts.max(axis=1) for piece in pieces]
        self.owner = np.repeat(np.arange(len(pieces)), [p.parts.shape[1] for p in pieces])
        self.rows = [np.flatnonzero(self.owner == n) for n in range(len(pieces))]
        self.boxes = np.zeros((len(self.owner), 4))
        self.down = np.zeros(len(self.owner), dtype=bool)

    def search(self, steps: int) -> Spots | None:
        """The best layout seen in about this many placings; None if none held every piece."""
        everything = range(len(self.pieces))
        current = best = self._refill({}, list(everything))
        score = best_score = self._score(current)
        done = 0
        while done < steps:
            kept = self._ruin(current)
            out = [n for n in everything if n not in kept]
            done += len(out)
            trial = self._refill(kept, out)
            missing, cost = self._score(trial)
            heat = 0.6 * (1 - done / steps) * score[1] / len(self.pieces)
            if (missing, cost + heat * math.log(1 - self.random.random())) <= score:
                current, score = trial, (missing, cost)
                if score < best_score:
                    best, best_score = current, score
        return None if best_score[0] else best

    def _score(self, spots: Spots) -> tuple[int, float]:
        cost = 0.0
        for n, (x, y, pose) in spots.items():
            for tie in self.pieces[n].ties:
                if tie.other > n and (other := spots.get(tie.other)):
                    (a, b), (c, d) = (
                        tie.own_port[pose].tolist(),
                        tie.other_port[other.pose].tolist(),
                    )
                    cost += tie.price * (abs(x + a - other.x - c) + abs(y + b - other.y - d))
        return len(self.pieces) - len(spots), cost

    def _ruin(self, spots: Spots) -> Spots:
        """Drop the units nearest to a random one, or a group that is piped together."""
        if not spots:
            return {}
        pick = self.random.choice
        seed, count = pick(list(spots)), self.random.randint(2, 9)
        if self.random.random() < 0.5:
            x, y, _ = spots[seed]
            out = sorted(spots, key=lambda n: abs(spots[n].x - x) + abs(spots[n].y - y))[:count]
        else:
            out = [seed]
            while len(out) < count and (
                joined := [t.other for n in out for t in self.pieces[n].ties if t.other not in out]
            ):
                out.append(pick(joined))
        return {n: spot for n, spot in spots.items() if n not in out}

    def _refill(self, kept: Spots, out: list[int]) -> Spots:
        spots: Spots = {}
        self.down[:] = False
        for n, spot in kept.items():
            self._put(spots, n, spot)

        def urgency(n: int) -> tuple[int, float]:
            piece = self.pieces[n]
            pull = sum(tie.price for tie in piece.ties if tie.other in spots)
            return -piece.fixed.count(None), (pull + 1e-9) * self.random.random()

        while out:
            out.remove(n := max(out, key=urgency))
            if found := self._best_spot(spots, n):
                self._put(spots, n, found)
        return spots

    def _put(self, spots: Spots, n: int, spot: Spot) -> None:
        spots[n], (x, y, pose) = spot, spot
        self.boxes[self.rows[n]] = self.pieces[n].parts[pose] + (x, y, -x, -y)
        self.down[self.rows[n]] = True

    def _best_spot(self, spots: Spots, n: int) -> Spot | None:
        """Some best spot lines up, in x and in y, with an edge or a port. Try them all."""
        piece, boxes = self.pieces[n], self.boxes[self.down]
        room = self.floor
        if self.sliding and spots:
            room = np.tile(room[:2] + room[2:], 2) - np.roll(boxes.max(axis=0), 2)
        grown = boxes + self.gaps[n, self.owner[self.down], None]
        (xs, in_x, cost_x), (ys, in_y, cost_y) = (
            self._along(axis, spots, n, grown, room) for axis in (0, 1)
        )
        cost = cost_x[:, :, None] + cost_y[:, None, :]
        cost += (in_x.transpose(0, 2, 1) @ in_y) * _BARRED
        for other, most in piece.near.items():
            if other in spots:
                there, own = self.boxes[self.rows[other][0]], piece.parts[:, 0, :, None]
                gap_x, gap_y = (
                    np.maximum(at - own[:, a + 2] - there[a], -there[a + 2] - at - own[:, a]).clip(
                        0
                    )
                    for a, at in enumerate((xs, ys))
                )
                cost[gap_x[:, :, None] + gap_y[:, None, :] > most + _TOUCH] = _BARRED
        ties = np.flatnonzero(cost <= min(cost.min() * (1 + 1e-9), _BARRED / 2))
        if not len(ties):
            return None
        pose, i, j = np.unravel_index(ties[self.random.randrange(len(ties))], cost.shape)
        return Spot(float(xs[pose, i]), float(ys[pose, j]), int(pose))

    def _along(
        self, axis: int, spots: Spots, n: int, grown: Floats, room: Floats
    ) -> tuple[Floats, NDArray[np.float32], Floats]:
        """By pose: centres worth trying, the boxes that each would overlap, and its pipes' cost."""
        piece, poses = self.pieces[n], len(self.pieces[n].parts)
        low = (-grown[:, axis + 2] - piece.parts[:, :, axis, None]).reshape(poses, -1)
        high = (grown[:, axis] + piece.parts[:, :, axis + 2, None]).reshape(poses, -1)
        least = self.bounds[n][:, axis + 2, None] - room[axis + 2]
        most = room[axis] - self.bounds[n][:, axis, None]
        ties = [(tie, spots[tie.other]) for tie in piece.ties if tie.other in spots]
        aligned = [
            s[axis] + t.other_port[s.pose, axis] - t.own_port[:, axis, None] for t, s in ties
        ]
        if (fixed := piece.fixed[axis]) is not None:
            centres = np.full((poses, 1), fixed)
        else:
            edges = [least, most] if not (self.sliding and spots) else []
            centres = np.concatenate([low, high, *aligned, *edges], axis=1)
            centres = np.minimum(np.maximum(centres, least), most)
        cost = np.zeros(centres.shape)
        if None in piece.fixed:  # a keep-out area may hang over the edge of the site
            cost[(centres < least - _TOUCH) | (centres > most + _TOUCH)] = _BARRED
        for (tie, _), best in zip(ties, aligned, strict=True):
            cost += tie.price * np.abs(centres - best)
        at = centres[:, None, :]
        inside = (at > low[:, :, None] + _TOUCH) & (at < high[:, :, None] - _TOUCH)
        return centres, inside.astype(np.float32), cost
