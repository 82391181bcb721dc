"""The search as a heuristic of the solver: from a design to a task, and from spots to switches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations

from batchfw.sdk import Expr, Solution
from batchfw_layout.bodies import Body
from batchfw_layout.candidates import SLACK
from batchfw_layout.geometry import SIDES, Shape, box, extent, opposite
from batchfw_layout.pipes import Run
from batchfw_layout.search.task import Area, Piece, Spacing, Spot, Task, Tie
from batchfw_layout.spacing import Pair
from batchfw_layout.spec import Position
from batchfw_layout.symmetry import Symmetry

Placing = tuple[float, float, int]
"""A centre and a turn."""
Settings = list[tuple[Expr, float]]


@dataclass
class Guesser:
    units: list[Body]
    areas: list[Body]
    pairs: list[Pair]
    runs: list[Run]
    positions: Mapping[Body, tuple[Position, list[Expr]]]
    symmetry: Symmetry

    def __call__(self, design: Solution) -> Iterator[Settings | None]:
        from batchfw_layout.search.annealing import search  # it imports numpy

        built = _Built(self, design)
        if built.shapes and all(built.shapes.values()):
            for spots in search(built.task()):
                yield built.guess(spots) or None if spots else None


class _Built:
    """The units of one design, each with its shape at every turn that it may take."""

    def __init__(self, model: Guesser, design: Solution) -> None:
        self.model, self.design = model, design
        self.positions = {
            body: position
            for body, (position, when) in model.positions.items()
            if all(map(design.is_on, when))
        }
        self.shapes = {b: self._shapes(b) for b in model.units if design.is_on(b.present)}
        self.number = {body: n for n, body in enumerate([*self.shapes, *model.areas])}

    def _shapes(self, body: Body) -> dict[int, Shape]:
        assert body.candidate is not None
        shape, turn = (
            body.candidate.shape_in(self.design),
            self.positions.get(body, Position()).turn,
        )
        turned = {t: shape.moved(t) for t in body.turns if turn in (None, 90 * t)}
        return {
            t: shape
            for t, shape in turned.items()
            if all(extent(shape.bounds, s) <= extent(body.limits, s) + SLACK for s in (0, 1))
        }

    def task(self) -> Task:
        pieces, number = [], self.number
        for body, shapes in self.shapes.items():
            at = self.positions.get(body, Position())
            poses = tuple(tuple(map(shape.part, body.parts)) for shape in shapes.values())
            pieces.append(Piece(poses, (at.x, at.y)))
        spacing = dict.fromkeys(permutations(number.values(), 2), Spacing(0.0))
        for pair in self.model.pairs:
            if pair.first in number and pair.second in number:
                i, j = number[pair.first], number[pair.second]
                spacing[i, j] = spacing[j, i] = Spacing(pair.gap, pair.near and pair.near.most)
        ties = []
        for run in self.model.runs:
            a, b = run.ends
            if a is not b and a in number and b in number and self.design.is_on(run.used):
                start, end = (
                    tuple(shape.ports[port] for shape in self.shapes[body].values())
                    for body, port in zip(run.ends, run.ports, strict=True)
                )
                ties.append(Tie((number[a], number[b]), (start, end), run.price))
        areas = [Area(area.limits, 1) for area in self.model.areas]
        return Task(pieces, areas, ties, spacing, self.model.units[0].limits, lambda *_: 0.0)

    def guess(self, spots: list[Spot]) -> Settings:
        found = {
            body: (spot.x, spot.y, list(shapes)[spot.pose])
            for (body, shapes), spot in zip(self.shapes.items(), spots, strict=True)
        }
        images = (self._settings(self._in_copy_order(image)) for image in self._images(found))
        return next(filter(None, images), [])

    def _images(self, found: dict[Body, Placing]) -> Iterator[dict[Body, Placing]]:
        """The layout turned and mirrored. One of these is the one that the model keeps."""
        symmetry = self.model.symmetry
        for quarters in SIDES:
            if quarters % symmetry.quarters == 0:
                yield found
                if symmetry.mirrors:
                    yield {body: (-x, y, turn) for body, (x, y, turn) in found.items()}
            found = {b: (-y, x, (turn + 1) % len(b.turns)) for b, (x, y, turn) in found.items()}

    def _in_copy_order(self, found: dict[Body, Placing]) -> dict[Body, Placing]:
        copies: dict[tuple[str, ...], list[Body]] = {}
        for body in found:
            copies.setdefault(body.names, []).append(body)
        ordered = dict(found)
        for alike in copies.values():
            if alike[0] not in self.model.positions:
                ordered.update(zip(alike, sorted(found[body] for body in alike), strict=True))
        return ordered

    def _settings(self, found: dict[Body, Placing]) -> Settings | None:
        """The binaries that describe this layout; None if the model has left it out."""
        symmetry, edges = self.model.symmetry, {a: [a.limits] for a in self.model.areas}
        settings: Settings = [
            (on, body in found and found[body][2] == turn)
            for body in self.model.units
            for turn, on in body.turns.items()
            if len(body.turns) > 1
        ]
        for body, (x, y, turn) in found.items():
            assert body.candidate is not None
            shape = body.candidate.shape_in(self.design).moved(turn)
            edges[body] = [
                tuple(map(sum, zip(box(x, y), shape.part(n), strict=True))) for n in body.parts
            ]
        for pair in self.model.pairs:
            a, b = pair.first, pair.second
            if a not in edges or b not in edges:
                for separation in pair.separations.values():
                    settings += [(on, 0) for on in (*separation.bits, *separation.sides.values())]
                settings += [(on, 0) for on in pair.nearest.values()]
                continue
            if (
                symmetry.mirrors
                and symmetry.orders(a, b)
                and any(found[a][s] > found[b][s] + 1e-7 for s in (0, 1))
            ):
                return None
            walks = {}
            for (i, j), separation in pair.separations.items():
                clear = [-edges[a][i][side] - edges[b][j][opposite(side)] for side in SIDES]
                side = max(separation.sides or SIDES, key=clear.__getitem__)
                if clear[side] < pair.gap - 1e-6:
                    return None
                settings += separation.setting(side)
                walks[i, j] = sum(max(gap, 0) for gap in clear)
            nearest = min(walks, key=walks.__getitem__)
            settings += [(on, parts == nearest) for parts, on in pair.nearest.items()]
        return settings
