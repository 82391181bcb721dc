"""How each pipe is drawn. Its price is that of the shortest run, which this may exceed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from batchfw_layout.drawing.lanes import Lanes
from batchfw_layout.drawing.scene import Point, Scene, Unit

MOST_ROUTED = 150
"""More pipes than this could not be followed anyway, and get one bend each."""
_LANES = 150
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


class _Header:
    """It is drawn beside its row, with a branch to each unit."""

    def __init__(self, scene: Scene, row: Row) -> None:
        self.row, self.feeds = row, row["connection"].startswith("header into")
        numbers = range(row["from_copy"], row["to_copy"] + 1)
        self.units = [scene.units[row["from"], n] for n in numbers]
        self.ends = _end(row, "from"), _end(row, "to")
        self.pipes = list(filter(self._serves, scene.pipes))
        self.across = int(abs(row["to_x"] - row["from_x"]) > abs(row["to_y"] - row["from_y"]))
        first = self.units[0].bounds
        self.middle = (first.x, first.y)[self.across]
        self.half = (first.width, first.depth)[self.across] / 2
        # On the side of its ports, or else of what it is piped to.
        aside = self.ends[0][self.across] - self.middle
        far = [_end(pipe, "from" if self.feeds else "to")[self.across] for pipe in self.pipes]
        self.sign = math.copysign(
            1, aside if abs(aside) > 1e-6 else sum(far) - len(far) * self.middle
        )
        self.line = self.middle + self.sign * self.half

    def _serves(self, pipe: Row) -> bool:
        end, row = "to" if self.feeds else "from", self.row
        return (
            pipe["kind"] != "header"
            and (pipe[end], pipe[f"{end}_copy"]) == (row["from"], row["from_copy"])
            and math.dist(self._along(_end(pipe, end)), _end(pipe, end)) < 1e-6
        )

    def _along(self, point: Point) -> Point:
        (x, y), (u, v) = self.ends
        return min(max(point[0], x), u), min(max(point[1], y), v)

    def tee(self, point: Point) -> Point:
        """The nearest point of the header as it is drawn."""
        x, y = self._along(point)
        return (x, self.line) if self.across else (self.line, y)

    def routes(self) -> list[Route]:
        name, line = self.pipes[0]["connection"], list(map(self.tee, self.ends))
        floors, first = _floors(self.row), self.units[0].bounds
        routes = [Route(name, line, floors, line, has_arrow=False, is_header=True)]
        for unit in self.units:
            x, y = self.ends[0]
            port = x + unit.bounds.x - first.x, y + unit.bounds.y - first.y
            points = [self.tee(port), port] if self.feeds else [port, self.tee(port)]
            routes.append(Route(name, points, floors, _outside(points, [unit]), self.feeds))
        return routes


def route_pipes(scene: Scene) -> list[Route]:
    step = max(scene.focus.width, scene.focus.depth) / _LANES
    pipes = [row for row in scene.pipes if row.get("kind") != "header"]
    headers = [_Header(scene, row) for row in scene.pipes if row.get("kind") == "header"]
    for n, header in enumerate(headers):
        before = sum((h.units, h.sign) == (header.units, header.sign) for h in headers[:n])
        header.line += header.sign * (1.5 + 2 * before) * step
    routes = [route for header in headers for route in header.routes()]
    ways = [_way(scene, pipe, headers) for pipe in pipes]
    lanes = {}
    for floor in {way.floors[0] for way in ways} if len(pipes) <= MOST_ROUTED else ():
        ends = [end for way in ways if way.floors[0] == floor for end in way.ends]
        lanes[floor] = Lanes(scene, floor, step, ends)
        for route in (route for route in routes if route.floors[0] == floor):
            lanes[floor].occupy(route.connection, route.points)
    # Short pipes first: they have the least choice.
    for name, (start, finish), floors, own in sorted(ways, key=lambda way: _length(way.ends)):
        points = [start, (finish[0], start[1]), finish]
        if floors[0] in lanes:
            points = lanes[floors[0]].path(name, start, finish, own)
        seen = _outside(points, own)
        if _length(seen) < step and len(own) == 2:  # the units touch
            seen = _outside(points, list(map(_core, own)))
        routes.append(Route(name, points, floors, seen, floors[0] == floors[1]))
    order = list(dict.fromkeys(way.connection for way in ways))
    return sorted(routes, key=lambda route: order.index(route.connection))


class _Way(NamedTuple):
    connection: str
    ends: list[Point]
    floors: tuple[int, int]
    own: list[Unit]
    """The units at its ends, on the floor where it runs."""


def _way(scene: Scene, pipe: Row, headers: list[_Header]) -> _Way:
    way = _Way(pipe["connection"], [], _floors(pipe), [])
    for end, feeds in (("from", False), ("to", True)):
        header = next((h for h in headers if h.feeds == feeds and pipe in h.pipes), None)
        way.ends.append(header.tee(_end(pipe, end)) if header else _end(pipe, end))
        if (
            not header
            and way.floors[0] in (unit := scene.units[pipe[end], pipe[f"{end}_copy"]]).floors
        ):
            way.own.append(unit)
    return way


def _end(pipe: Row, end: str) -> Point:
    return pipe[f"{end}_x"], pipe[f"{end}_y"]


def _floors(pipe: Row) -> tuple[int, int]:
    return pipe.get("from_floor", 0), pipe.get("to_floor", 0)


def _core(unit: Unit) -> Unit:
    part = unit.main_part
    return replace(unit, parts=[replace(part, width=part.width / 2, depth=part.depth / 2)])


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
