"""How each pipe is drawn. Its price is that of the shortest run, which this may exceed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from batchfw_layout.drawing.lanes import Lanes
from batchfw_layout.drawing.scene import Block, Point, Scene, Unit

MOST_ROUTED = 150
"""More pipes than this could not be followed anyway, and get one bend each."""
_LANES = 170
"""Along the longer side of the drawing."""
Row = Mapping[str, Any]


@dataclass(frozen=True)
class Route:
    """It runs on the first of its `floors`, and then straight up or down to the second."""

    connection: str
    points: list[Point]
    floors: tuple[int, int]
    in_the_open: list[Point]
    """The stretch between the units at its ends."""
    has_arrow: bool = True
    is_header: bool = False


@dataclass(frozen=True)
class _Header:
    """It is drawn beside its row, with a branch to each unit."""

    units: list[Unit]
    ports: list[Point]
    tees: list[Point]
    floor: int
    feeds: bool

    @classmethod
    def of(cls, scene: Scene, row: Row, step: float) -> _Header:
        units = [scene.units[row["from"], n] for n in range(row["from_copy"], row["to_copy"] + 1)]
        blocks, feeds = [unit.bounds for unit in units], row["connection"].startswith("header into")
        dx, dy = row["from_x"] - blocks[0].x, row["from_y"] - blocks[0].y
        ports = [(block.x + dx, block.y + dy) for block in blocks]
        along_x = abs(row["to_x"] - row["from_x"]) > abs(row["to_y"] - row["from_y"])
        aside = dy if along_x else dx
        sign = 1 if aside > 1e-6 or (feeds and aside > -1e-6) else -1
        tees = [
            (x, b.y + sign * (b.depth / 2 + step))
            if along_x
            else (b.x + sign * (b.width / 2 + step), y)
            for (x, y), b in zip(ports, blocks, strict=True)
        ]
        return cls(units, ports, tees, row.get("from_floor", 0), feeds)

    def nearest(self, point: Point) -> Point:
        (x, y), (u, v) = self.tees[0], self.tees[-1]
        return min(max(point[0], x), u), min(max(point[1], y), v)

    def routes(self, connection: str) -> list[Route]:
        line, floors = [self.tees[0], self.tees[-1]], (self.floor, self.floor)
        routes = [Route(connection, line, floors, line, has_arrow=False, is_header=True)]
        for unit, port, tee in zip(self.units, self.ports, self.tees, strict=True):
            points = [tee, port] if self.feeds else [port, tee]
            routes.append(Route(connection, points, floors, _outside(points, [unit]), self.feeds))
        return routes


def route_pipes(scene: Scene) -> list[Route]:
    step = max(scene.bounds.width, scene.bounds.depth) / _LANES
    headers = [
        (row, _Header.of(scene, row, step)) for row in scene.pipes if row.get("kind") == "header"
    ]
    routes: list[Route] = []
    wanted: list[tuple[str, list[Point], tuple[int, int], list[Unit]]] = []
    drawn: set[int] = set()
    for pipe in (row for row in scene.pipes if row.get("kind") != "header"):
        name, floors = pipe["connection"], (pipe.get("from_floor", 0), pipe.get("to_floor", 0))
        ends, own = [(pipe[f"{end}_x"], pipe[f"{end}_y"]) for end in ("from", "to")], []
        for n, end in enumerate(("from", "to")):
            if (k := _header_at(headers, pipe, end)) is None:
                own.append(scene.units[pipe[end], pipe[f"{end}_copy"]])
                continue
            ends[n] = headers[k][1].nearest(ends[n])
            routes += [] if k in drawn else headers[k][1].routes(name)
            drawn.add(k)
        wanted.append((name, ends, floors, own))
    lanes = {}
    for floor in {floors[0] for _, _, floors, _ in wanted if len(scene.pipes) <= MOST_ROUTED}:
        points = [end for _, ends, floors, _ in wanted if floors[0] == floor for end in ends]
        lanes[floor] = Lanes(scene.bounds, step, points, *scene.on_floor(floor))
        for route in (route for route in routes if route.floors[0] == floor):
            lanes[floor].occupy(route.connection, route.points)
    # Short pipes first: they have the least choice.
    for name, (start, finish), floors, own in sorted(wanted, key=lambda each: _length(each[1])):
        points = [start, (finish[0], start[1]), finish]
        own = [unit for unit in own if floors[0] in unit.floors]
        if floors[0] in lanes:
            points = lanes[floors[0]].path(name, start, finish, own)
        routes.append(Route(name, points, floors, _outside(points, own), floors[0] == floors[1]))
    order = list(dict.fromkeys(name for name, *_ in wanted))
    return sorted(routes, key=lambda route: order.index(route.connection))


def _header_at(headers: Sequence[tuple[Row, _Header]], pipe: Row, end: str) -> int | None:
    """The number of the header on which one end of a pipe lies."""
    for k, (row, header) in enumerate(headers):
        line = Block.between(
            (row["from_x"] - 1e-6, row["to_x"] + 1e-6), (row["from_y"] - 1e-6, row["to_y"] + 1e-6)
        )
        serves = (row["from"], row["from_copy"]) == (pipe[end], pipe[f"{end}_copy"])
        if (
            serves
            and header.feeds == (end == "to")
            and line.holds((pipe[f"{end}_x"], pipe[f"{end}_y"]))
        ):
            return k
    return None


def _length(points: list[Point]) -> float:
    return sum(abs(u - x) + abs(v - y) for (x, y), (u, v) in pairwise(points))


def _outside(points: list[Point], own: list[Unit]) -> list[Point]:
    """From where a pipe leaves the unit at one end to where it enters that at the other."""
    for _ in ("start", "end"):
        for part in (part for unit in own if unit.holds(points[0]) for part in unit.parts):
            while len(points) > 2 and part.holds(points[0]) and part.holds(points[1]):
                points = points[1:]
            if part.holds(points[0]):
                (left, low), _, (right, high), _ = part.corners
                x, y = points[1]
                points = [(min(max(x, left), right), min(max(y, low), high)), *points[1:]]
                break
        points = points[::-1]
    return points
