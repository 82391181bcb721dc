"""The search as a heuristic of the solver. A guess sets every whole number of the layout."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import Choice, Expr, Solution
from batchfw_layout.bodies import Body
from batchfw_layout.design import Design, Place
from batchfw_layout.geometry import SIDES, Box, around, opposite, shifted
from batchfw_layout.model import LayoutModel
from batchfw_layout.spacing import Pair
from batchfw_layout.symmetry import interchangeable

Places = dict[Body, Place]
Settings = list[tuple[Expr, float]]
_ROUNDING = 1e-6


def guesses(model: LayoutModel, values: Solution) -> Iterator[Settings | None]:
    from batchfw_layout.search.annealing import search  # it imports numpy

    design = Design(model, values)
    if task := design.task():
        guesser = _Guesser(design, task.sliding)
        for spots in search(task):
            yield guesser.guess(design.places(spots)) if spots else None


class _Guesser:
    def __init__(self, design: Design, sliding: bool) -> None:
        self.model, self.rows, self.sliding = design.model, design.rows, sliding
        self.shapes = {
            body: [row.shape.moved(turn) for turn in SIDES]
            for row in self.rows
            for body in row.bodies
        }

    def guess(self, places: Places) -> Settings | None:
        images = (self._settings(self._renumbered(image)) for image in self._images(places))
        return next(filter(None, images), None)

    def _images(self, places: Places) -> Iterator[Places]:
        """The layout turned and mirrored. One of these is the one that the model keeps."""
        symmetry = self.model.symmetry
        for quarters in SIDES:
            if quarters % symmetry.quarters == 0:
                yield places
                if symmetry.mirrors:
                    yield {body: place._replace(x=-place.x) for body, place in places.items()}
            places = {
                body: Place(-y, x, (turn + 1) % body.period, floor)
                for body, (x, y, turn, floor) in places.items()
            }

    def _renumbered(self, places: Places) -> Places:
        """With copies from left to right, and rows towards +x or +y."""
        ordered = dict(places)
        for row in self.rows:
            ordered.update(zip(row.bodies, sorted(places[b] for b in row.bodies), strict=True))
        for copies in self.model.items:
            alike = [s for s in interchangeable(self.model.layout, copies) if s[0] in places]
            for series, old in zip(alike, sorted(alike, key=lambda s: places[s[0]]), strict=True):
                ordered.update(zip(series, map(places.__getitem__, old), strict=True))
        return ordered

    def _settings(self, places: Places) -> Settings | None:
        """The whole numbers that describe this layout; None if the model has left it out."""
        model, settings = self.model, Settings()
        for body in (body for copies in model.items for body in copies.bodies):
            place = places.get(body, Place(0, 0, -1, 0))
            settings += [(on, turn == place.turn) for turn, on in enumerate(body.turns)]
            settings += [(body.floor, place.floor)] if model.layout.floors else []
        parts = {
            body: [shifted(self.shapes[body][turn].part(n), x, y) for n in body.parts]
            for body, (x, y, turn, _) in places.items()
        }
        settings += self._ground(around(b for boxes in parts.values() for b in boxes), places)
        parts |= {area: [area.limits] for area in model.areas}
        places = places | {area: Place(0, 0, 0, int(area.floor.constant)) for area in model.areas}
        for pair in model.pairs:
            if (more := self._between(pair, places, parts)) is None:
                return None
            settings += more
        return settings

    def _ground(self, outline: Box, places: Places) -> Settings:
        ground = self.model.ground
        behind = outline if self.sliding else ground.limits
        site = ground.site_for(outline[0] + behind[2], outline[1] + behind[3])
        settings = _picking(ground.floors, max(p.floor + body.tall for body, p in places.items()))
        for side, length in zip(ground.sides, site, strict=True):
            settings += _picking(side.choice, length) if side.choice else []
        return settings

    def _between(self, pair: Pair, places: Places, parts: dict[Body, list[Box]]) -> Settings | None:
        a, b, symmetry = pair.first, pair.second, self.model.symmetry
        if a not in places or b not in places:
            unused = [on for each in pair.separations.values() for on, _ in each.setting(None)]
            return [
                (on, 0) for on in (*unused, *pair.stacked, *pair.parted, *pair.nearest.values())
            ]
        (x, y, _, floor), (u, v, _, far_floor) = places[a], places[b]
        ordered = symmetry.orders(pair)
        if ordered and symmetry.mirrors and max(x - u, y - v) > _ROUNDING:
            return None

        def gaps(i: int, j: int) -> list[float]:
            return [-parts[a][i][side] - parts[b][j][opposite(side)] for side in SIDES]

        stacked = far_floor >= floor + a.tall, floor >= far_floor + b.tall
        settings: Settings = list(zip(pair.stacked or pair.parted, stacked, strict=False))
        least = pair.gap + (0.0 if any(stacked) else pair.level_extra)
        for (i, j), separation in pair.separations.items():
            side, clear = None, gaps(i, j)
            if not (pair.stacked and any(stacked)):
                kept = range(symmetry.quarters) if ordered else SIDES
                sides = (s for s in kept if separation.bits or s in separation.sides)
                side = max(sides, key=clear.__getitem__, default=None)
                if side is None or clear[side] < least - _ROUNDING:
                    return None
            settings += separation.setting(side)
        if pair.nearest:
            nearest = min(pair.nearest, key=lambda both: sum(max(gap, 0) for gap in gaps(*both)))
            settings += [(on, both == nearest) for both, on in pair.nearest.items()]
        return settings


def _picking(choice: Choice[float] | Choice[int], picked: float) -> Settings:
    return [(on, picked >= option) for option, on in choice.at_least.items() if not on.is_constant]
