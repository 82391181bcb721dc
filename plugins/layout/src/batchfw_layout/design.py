"""One design as a task for the search, and the search's answer as a place for each unit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from batchfw.sdk import Solution
from batchfw_layout.bodies import Body, Copies
from batchfw_layout.geometry import SLACK, Box, Shape, around, extent, shifted
from batchfw_layout.model import LayoutModel
from batchfw_layout.pipes import climbing_prices
from batchfw_layout.search.task import Area, Piece, Spacing, Spot, Task, Tie
from batchfw_layout.site import row_gap
from batchfw_layout.spec import Position


class Place(NamedTuple):
    x: float
    y: float
    turn: int
    floor: int


@dataclass
class _Row:
    """Units that move as one. Its origin is the centre of the one called `anchor`."""

    bodies: list[Body]
    shape: Shape
    pitch: float
    anchor: int
    turns: list[int]

    def offset(self, body: Body, turn: int) -> tuple[float, float]:
        along = (body.copy - self.anchor) * self.pitch
        return (0.0, along) if turn % 2 else (along, 0.0)

    def spanning(self, reach: Box, turn: int, bodies: list[Body]) -> Box:
        """The box round one rectangle, or port, of each of these units."""
        return around(shifted(reach, *self.offset(body, turn)) for body in bodies)

    def parts(self, turn: int) -> tuple[Box, ...]:
        shape = self.shape.moved(turn)
        if len(self.bodies) == 1:
            return shape.parts
        return (self.spanning(shape.bounds, turn, self.bodies),)

    def port(self, name: str | None, bodies: list[Body]) -> tuple[Box, ...]:
        return tuple(self.spanning(self.shape.moved(t).ports[name], t, bodies) for t in self.turns)


class Design:
    def __init__(self, model: LayoutModel, values: Solution) -> None:
        self.model, self.values = model, values
        self.positions = {
            body: position
            for body, (position, when) in model.positions.items()
            if all(map(values.is_on, when))
        }
        self.rows: list[_Row] = []
        self.pieces: list[Piece] = []
        for copies in model.items:
            for numbers in copies.candidate.group.rows:
                if bodies := [body for body in copies.row(numbers) if values.is_on(body.present)]:
                    self._add_row(copies, bodies)
        self.number = {body: n for n, row in enumerate(self.rows) for body in row.bodies}
        self.number |= {area: n for n, area in enumerate(model.areas, len(self.rows))}

    def _add_row(self, copies: Copies, bodies: list[Body]) -> None:
        layout, limits, candidate = self.model.layout, self.model.ground.limits, copies.candidate
        pinned = {body: self.positions[body] for body in bodies if body in self.positions}
        shape = candidate.shape_in(self.values)
        pitch = extent(shape.bounds, 0) + row_gap(layout, candidate)
        anchor = max(
            pinned,
            key=lambda b: (pinned[b].x is not None) + (pinned[b].y is not None),
            default=bodies[len(bodies) // 2],
        )
        row, at = _Row(bodies, shape, pitch, anchor.copy, []), pinned.get(anchor, Position())

        def suits(turn: int) -> bool:
            for body, position in pinned.items():
                ways = zip(
                    (at.x, at.y), row.offset(body, turn), (position.x, position.y), strict=True
                )
                if position.turn not in (None, 90 * turn) or any(
                    abs(origin + offset - fixed) > 1e-6
                    for origin, offset, fixed in ways
                    if origin is not None and fixed is not None
                ):
                    return False
            bounds = around(row.parts(turn))
            return all(extent(bounds, axis) <= extent(limits, axis) + SLACK for axis in (0, 1))

        row.turns = list(filter(suits, self.model.symmetry.turns(layout, candidate)))
        floors = [
            floor
            for floor in range(layout.most_floors - anchor.tall + 1)
            if all(position.floor in (None, floor) for position in pinned.values())
        ]
        self.rows.append(row)
        self.pieces.append(
            Piece(tuple(map(row.parts, row.turns)), (at.x, at.y), floors, anchor.tall)
        )

    def task(self) -> Task | None:
        """None if there is nothing to place, or something that fits nowhere."""
        if not self.pieces or not all(piece.poses and piece.floors for piece in self.pieces):
            return None
        model, layout = self.model, self.model.layout
        areas = [Area(a.limits, ((1 << a.tall) - 1) << int(a.floor.constant)) for a in model.areas]
        per_area = layout.land_cost + layout.floor_cost.per_area
        ties, ground = list(self._ties()), model.ground
        return Task(
            self.pieces, areas, ties, self._spacing(), ground.limits, ground.price, per_area
        )

    def _spacing(self) -> dict[tuple[int, int], Spacing]:
        number = self.number
        spacing = dict.fromkeys(permutations(set(number.values()), 2), Spacing(0.0))
        for pair in self.model.pairs:
            a, b = number.get(pair.first), number.get(pair.second)
            if a is not None and b is not None and a != b:
                # Measured to a whole row, the distance must leave enough for its furthest unit.
                rows = [self.rows[n] for n in (a, b) if n < len(self.rows)]
                beyond = sum(row.pitch * (len(row.bodies) - 1) for row in rows)
                least = pair.gap + pair.level_extra
                most = max(pair.near.most - beyond, least) if pair.near else None
                spacing[a, b] = spacing[b, a] = Spacing(least, most, not pair.may_stack)
        return spacing

    def _ties(self) -> Iterator[Tie]:
        for run in self.model.runs:
            link, (a, b) = run.link, map(self.number.get, run.ends)
            if a is None or b is None or a == b or not self.values.is_on(link.connection.used):
                continue
            start, finish = (
                row.port(port, row.bodies if candidate.group.in_series == 1 else [body])
                for row, candidate, body, port in zip(
                    (self.rows[a], self.rows[b]),
                    (link.source, link.target),
                    run.ends,
                    run.ports,
                    strict=True,
                )
            )
            piping, prices = link.piping, climbing_prices(self.model.layout, link)
            yield Tie(
                (a, b), (start, finish), piping.cost.level, prices, piping.rise, piping.gravity
            )

    def places(self, spots: list[Spot]) -> dict[Body, Place]:
        places = {}
        for row, (x, y, pose, floor) in zip(self.rows, spots, strict=True):
            for body in row.bodies:
                dx, dy = row.offset(body, turn := row.turns[pose])
                places[body] = Place(x + dx, y + dy, turn, floor)
        return places
