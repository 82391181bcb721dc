"""A first guess for the solver: the turns and sides of a layout found by a quick search."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from batchfw.sdk import Expr, PlantProblem
from batchfw_layout.bodies import Body
from batchfw_layout.geometry import SIDES, Shape, box, extent, opposite
from batchfw_layout.packing import Packer, Piece, Tie
from batchfw_layout.pipes import Run
from batchfw_layout.spacing import Pair
from batchfw_layout.spec import Position
from batchfw_layout.symmetry import Symmetry

Placing = tuple[float, float, int]
"""A centre and a turn."""


@dataclass
class Start:
    """Guesses for the bodies that every design has, each at its largest."""

    bodies: list[Body]
    pairs: list[Pair]
    runs: list[Run]
    positions: Mapping[Body, Position]
    symmetry: Symmetry

    def __post_init__(self) -> None:
        self.number = {body: n for n, body in enumerate(self.bodies)}
        self.pairs = [p for p in self.pairs if p.first in self.number and p.second in self.number]
        self.shapes = {body: self._largest_shapes(body) for body in self.bodies}

    def _largest_shapes(self, body: Body) -> dict[int, Shape]:
        turn = self.positions.get(body, Position()).turn
        poses = sorted(
            body.poses, key=lambda p: extent(p.shape.bounds, 0) * extent(p.shape.bounds, 1)
        )
        return {p.turn: p.shape for p in poses if turn in (None, 90 * p.turn)}

    def suggest(self, problem: PlantProblem) -> None:
        rectangles = sum(len(body.parts) for body in self.bodies)
        # More units need more steps, but each step grows dearer too.
        steps = min(20 * len(self.bodies) ** 2, 8000, 6_000_000 // rectangles**2)
        if (spots := self._packer().search(steps)) is None:
            return
        found = {
            body: (spots[n].x, spots[n].y, list(self.shapes[body])[spots[n].pose])
            for body, n in self.number.items()
        }
        for image in self._images(found):
            if settings := self._settings(self._in_copy_order(image)):
                for switch, value in settings:
                    problem.suggest(switch, value)
                return

    def _packer(self) -> Packer:
        pieces = []
        for body, shapes in self.shapes.items():
            parts = np.array([[shape.part(n) for n in body.parts] for shape in shapes.values()])
            at = self.positions.get(body, Position()) if body.candidate else Position(x=0, y=0)
            pieces.append(Piece(parts, (at.x, at.y)))
        # Keep-out areas are no pair, and may overlap each other.
        gaps = np.full((len(pieces), len(pieces)), -1e9)
        for pair in self.pairs:
            a, b = self.number[pair.first], self.number[pair.second]
            gaps[a, b] = gaps[b, a] = pair.gap
            if pair.near:
                pieces[a].near[b] = pieces[b].near[a] = pair.near.most
        for run in (*self.runs, *map(Run.reversed, self.runs)):
            if run.ends[0] is not run.ends[1] and all(end in self.number for end in run.ends):
                own, other = (
                    np.array([shape.ports[port][:2] for shape in self.shapes[end].values()])
                    for end, port in zip(run.ends, run.ports, strict=True)
                )
                a, b = (self.number[end] for end in run.ends)
                pieces[a].ties.append(Tie(b, run.price, own, other))
        sliding = all(piece.fixed == (None, None) for piece in pieces)
        return Packer(pieces, gaps, np.array(self.bodies[0].limits), sliding=sliding)

    def _images(self, found: dict[Body, Placing]) -> Iterator[dict[Body, Placing]]:
        """The layout turned and mirrored. One of these is the one that the model keeps."""
        if self.symmetry.ordered is None:
            yield found
            return
        for quarters in SIDES:
            if quarters % self.symmetry.quarters == 0:
                yield found
                if self.symmetry.mirrors:
                    yield {body: (-x, y, turn) for body, (x, y, turn) in found.items()}
            found = {b: (-y, x, (turn + 1) % len(b.turns)) for b, (x, y, turn) in found.items()}

    def _in_copy_order(self, found: dict[Body, Placing]) -> dict[Body, Placing]:
        copies: dict[tuple[str, ...], list[Body]] = {}
        for body in self.bodies:
            copies.setdefault(body.names, []).append(body)
        ordered = dict(found)
        for alike in copies.values():
            if alike[0] not in self.positions:
                ordered.update(zip(alike, sorted(found[body] for body in alike), strict=True))
        return ordered

    def _settings(self, found: dict[Body, Placing]) -> list[tuple[Expr, int]] | None:
        """The binaries that describe this layout; None if the model has left it out."""
        settings = [(body.turns[turn], 1) for body, (_, _, turn) in found.items()]

        def edge(body: Body, part: int, side: int) -> float:
            x, y, turn = found[body]
            return box(x, y)[side] + self.shapes[body][turn].part(part)[side]

        for pair in self.pairs:
            a, b = pair.first, pair.second
            mirrored = found[a][0] > found[b][0] or found[a][1] > found[b][1]
            if mirrored and self.symmetry.mirrors and self.symmetry.orders(a, b):
                return None
            for (i, j), separation in pair.separations.items():
                sides = SIDES if separation.bits else separation.sides
                clear = {side: -edge(a, i, side) - edge(b, j, opposite(side)) for side in sides}
                if max(clear.values(), default=-1.0) < pair.gap - 1e-6:
                    return None
                settings += separation.setting(max(clear, key=lambda side: clear[side]))
        return settings
