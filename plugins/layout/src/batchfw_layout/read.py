"""The layout's tables in the result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from batchfw.sdk import InstalledItem, Plant, Result, Solution
from batchfw_layout import lookup
from batchfw_layout.candidates import shape_at
from batchfw_layout.footprints import Footprint
from batchfw_layout.geometry import Box, Shape, extent
from batchfw_layout.model import LayoutModel
from batchfw_layout.network import built, header_name, pipes_between
from batchfw_layout.spec import Layout, PipeCost
from batchfw_layout.wording import Wording

Row = dict[str, Any]
Point = tuple[float, float]


@dataclass
class _Unit:
    item: str
    copy: int
    x: float
    y: float
    turn: int
    floor: int
    tall: int
    shape: Shape
    is_round: bool

    def point(self, reach: Box) -> Point:
        """The middle of a part, or a port, on the floor."""
        return self.x + (reach[0] - reach[2]) / 2, self.y + (reach[1] - reach[3]) / 2

    def port(self, name: str | None) -> Point:
        return self.point(self.shape.ports[name])

    def row(self, reach: Box, **more: object) -> Row:
        x, y = self.point(reach)
        sizes = {"x": x, "y": y, "width": extent(reach, 0), "depth": extent(reach, 1)}
        return {"item": self.item, "copy": self.copy, **more} | _tidy(sizes)


def _tidy(lengths: dict[str, float]) -> Row:
    return {key: round(value, 10) + 0.0 for key, value in lengths.items()}


def read_layout(plant: Plant, model: LayoutModel, solution: Solution, result: Result) -> None:
    layout, length = model.layout, plant.units.length
    units = list(_units(model, solution, result))
    who, where = {"item": "", "copy": ""}, dict.fromkeys(("x", "y"), length)
    size = dict.fromkeys(("width", "depth"), length)
    if layout.spans or layout.floors:
        _read_ground(
            plant, model, solution, result, max((u.floor + u.tall for u in units), default=1)
        )

    def with_floors(*columns: str) -> dict[str, str]:
        return dict.fromkeys(columns if layout.floors else (), "")

    result.add_table(
        "layout",
        "Layout (centres of the units)",
        who | where | size | {"turn": "degrees"} | with_floors("floor", "top_floor"),
        [
            u.row(u.shape.bounds, turn=90 * u.turn, floor=u.floor, top_floor=u.floor + u.tall - 1)
            for u in units
        ],
        index=list(who),
        summary=True,
    )
    result.add_table(
        "layout_rectangles",
        "Rectangles of the footprints",
        who
        | {"part": ""}
        | where
        | size
        | ({"round": ""} if any(u.is_round for u in units) else {}),
        [
            u.row(part, part=n, round=u.is_round)
            for u in units
            for n, part in enumerate(u.shape.parts, 1)
        ],
        index=[*who, "part"],
    )
    floors = {
        (i.name, port): n
        for i in result.equipment
        for port, n in _footprint(layout, i).port_floors.items()
    }
    result.add_table(
        "layout_ports",
        "Ports",
        who | {"port": ""} | where | with_floors("floor"),
        [
            u.row(at, port=name, floor=u.floor + floors.get((u.item, name), 0))
            for u in units
            for name, at in u.shape.ports.items()
            if name
        ],
        index=[*who, "port"],
    )
    if layout.keep_out:
        result.add_table(
            "layout_keep_out",
            "Keep-out areas",
            {"name": ""} | where | size | with_floors("floor", "top_floor"),
            [
                {"name": a.name, "x": sum(a.x) / 2, "y": sum(a.y) / 2}
                | {"width": a.x[1] - a.x[0], "depth": a.y[1] - a.y[0], "floor": a.floor or 0}
                | {"top_floor": layout.most_floors - 1 if a.floor is None else a.floor}
                for a in layout.keep_out
            ],
            index=["name"],
        )
    result.add_table(
        "pipes",
        "Pipes",
        dict.fromkeys(("connection", "from", "from_copy", "to", "to_copy"), "")
        | dict.fromkeys(("from_x", "from_y", "to_x", "to_y", "length"), length)
        | {"cost": plant.units.currency, "kind": ""}
        | with_floors("from_floor", "to_floor"),
        _pipes(layout, {(unit.item, unit.copy): unit for unit in units}, result),
        index=["connection", "from_copy", "to_copy"],
        totals=["length", "cost"],
    )


def _read_ground(
    plant: Plant, model: LayoutModel, solution: Solution, result: Result, taken: int
) -> None:
    length, row = plant.units.length, dict[str, float]()
    for name, side in zip(("width", "depth"), model.ground.sides, strict=False):
        row[name] = solution.pick(side.choice) if side.choice else solution.value(side.length)
    row = _tidy(row | {"area": row["width"] * row["depth"]}) if row else row
    # Where floors are free, nothing stops the solver from choosing empty ones.
    row["floors"] = solution.pick(model.ground.floors) if result.costs.get("floors") else taken
    row |= {"floor_height": model.layout.floor_height} if model.layout.floors else {}
    units = {"width": length, "depth": length, "area": f"{length}2", "floors": ""}
    columns = {key: units.get(key, length) for key in row}
    result.add_table("layout_site", "Site", columns, [row], summary=model.layout.decides_ground)
    # A long strip can be cheaper even where the best site within the limit is not at the limit.
    if model.layout.plot and not model.layout.site:
        result.notes.append(
            f"with no `layout.site`, {Wording(plant).aspect()}; "
            "a longer one may be cheaper, so set `layout.site.max_aspect` to allow it"
        )


def _footprint(layout: Layout, item: InstalledItem) -> Footprint:
    footprint = lookup.footprint_of(layout, lookup.names_of(item))
    assert footprint is not None
    return footprint


def _units(model: LayoutModel, solution: Solution, result: Result) -> Iterator[_Unit]:
    bodies = {copies.candidate.item.name: copies.bodies for copies in model.items}
    for item in result.equipment:
        footprint, size = _footprint(model.layout, item), item.size or 0.0
        shape, outline = shape_at(footprint, size), lookup.listed_outline(footprint, size)
        is_round = bool(outline and outline.diameter)
        for body in bodies[item.name][: item.copies]:
            turn = next(turn for turn, on in enumerate(body.turns) if solution.is_on(on))
            x, y = map(solution.value, body.centre)
            floor, turned = round(solution.value(body.floor)), shape.moved(turn)
            yield _Unit(item.name, body.copy, x, y, turn, floor, body.tall, turned, is_round)


def _pipes(layout: Layout, units: dict[tuple[str, int], _Unit], result: Result) -> list[Row]:
    def row(name: str, kind: str, cost: PipeCost, *ends: tuple[_Unit, Point, int]) -> Row:
        (a, (x, y), low), (b, (u, v), high) = ends
        low, high = a.floor + low, b.floor + high
        level, rise = abs(u - x) + abs(v - y), (high - low) * layout.floor_height
        price = cost.level * level + cost.per_length * abs(rise) + cost.per_rise * max(rise, 0)
        return (
            {"connection": name, "kind": kind, "from": a.item, "from_copy": a.copy}
            | {"to": b.item, "to_copy": b.copy, "from_floor": low, "to_floor": high}
            | _tidy({"from_x": x, "from_y": y, "to_x": u, "to_y": v})
            | _tidy({"length": level + abs(rise), "cost": cost.fixed + price})
        )

    (groups, connections), pipes, headers = built(layout, result), [], dict[object, Row]()
    for name, *items in connections:
        piping = lookup.piping_of(layout, name, *(lookup.names_of(result.item(i)) for i in items))
        kind = "series" if name == groups[items[0]].series_connection else "pipe"
        for numbers in pipes_between(name, groups[items[0]], groups[items[1]]):
            spans = []
            for end, item in enumerate(items):
                port, above = piping.ports[end], piping.port_floors[end]
                first, last = units[item, numbers[end][0]], units[item, numbers[end][-1]]
                spans.append([(unit, unit.port(port), above) for unit in (first, last)])
                if first is not last:
                    header = row(header_name(item, end, port), "header", piping.cost, *spans[-1])
                    key = header["connection"], first.copy
                    headers[key] = max(headers.get(key, header), header, key=lambda h: h["cost"])
            ends = _nearest(*([point for _, point, _ in span] for span in spans))
            both = [(span[0][0], at, span[0][2]) for span, at in zip(spans, ends, strict=True)]
            pipes.append(row(name, kind, piping.cost, *both))
    return [*pipes, *headers.values()]


def _nearest(first: list[Point], second: list[Point]) -> tuple[Point, Point]:
    """The nearest points of two headers. Each runs towards +x or +y, or is a single point."""

    def along(axis: int) -> tuple[float, float]:
        (a, b), (c, d) = ([point[axis] for point in ends] for ends in (first, second))
        middle = (max(a, c) + min(b, d)) / 2
        return min(max(middle, a), b), min(max(middle, c), d)

    (x, u), (y, v) = along(0), along(1)
    return (x, y), (u, v)
