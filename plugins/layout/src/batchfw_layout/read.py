"""The layout's tables in the result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from batchfw.sdk import Plant, Result, Solution
from batchfw_layout import lookup
from batchfw_layout.candidates import shape_at
from batchfw_layout.geometry import Box, Shape, extent
from batchfw_layout.model import Places
from batchfw_layout.spec import Layout

Row = dict[str, Any]


@dataclass
class _Unit:
    item: str
    copy: int
    x: float
    y: float
    turn: int
    shape: Shape

    def point(self, reach: Box) -> tuple[float, float]:
        """The middle of a part, or a port, on the floor."""
        return self.x + (reach[0] - reach[2]) / 2, self.y + (reach[1] - reach[3]) / 2

    def row(self, reach: Box, **more: object) -> Row:
        x, y = self.point(reach)
        sizes = {"x": x, "y": y, "width": extent(reach, 0), "depth": extent(reach, 1)}
        return {"item": self.item, "copy": self.copy, **more} | _tidy(sizes)


def _tidy(lengths: dict[str, float]) -> Row:
    return {key: round(value, 10) + 0.0 for key, value in lengths.items()}


def read_layout(plant: Plant, places: Places, solution: Solution, result: Result) -> None:
    layout, length = plant.section(Layout), plant.units.length
    units = list(_units(layout, places, solution, result))
    if units and not (layout.site or layout.positions or layout.keep_out):
        left = min(unit.x - unit.shape.bounds[2] for unit in units)
        bottom = min(unit.y - unit.shape.bounds[3] for unit in units)
        for unit in units:
            unit.x, unit.y = unit.x - left, unit.y - bottom
    who, where = {"item": "", "copy": ""}, dict.fromkeys(("x", "y"), length)
    size = dict.fromkeys(("width", "depth"), length)
    result.add_table(
        "layout",
        "Layout (centres of the units)",
        who | where | size | {"turn": "degrees"},
        [unit.row(unit.shape.bounds, turn=90 * unit.turn) for unit in units],
        index=list(who),
        summary=True,
    )
    result.add_table(
        "layout_rectangles",
        "Rectangles of the footprints",
        who | {"part": ""} | where | size,
        [u.row(part, part=n) for u in units for n, part in enumerate(u.shape.parts, 1)],
        index=[*who, "part"],
    )
    result.add_table(
        "layout_ports",
        "Ports",
        who | {"port": ""} | where,
        [u.row(at, port=name) for u in units for name, at in u.shape.ports.items() if name],
        index=[*who, "port"],
    )
    result.add_table(
        "pipes",
        "Pipes",
        dict.fromkeys(("connection", "from", "from_copy", "to", "to_copy"), "")
        | dict.fromkeys(("from_x", "from_y", "to_x", "to_y", "length"), length)
        | {"cost": plant.units.currency},
        _pipes(layout, units, result),
        index=["connection", "from_copy", "to_copy"],
    )


def _units(layout: Layout, places: Places, solution: Solution, result: Result) -> Iterator[_Unit]:
    for item in result.equipment:
        footprint = lookup.footprint_of(layout, lookup.names_of(item))
        assert footprint is not None
        shape = shape_at(footprint, item.size or 0.0)
        for copy in range(1, item.copies + 1):
            place = places[item.name, copy]
            turn = next(turn for turn, on in place.turns.items() if solution.is_on(on))
            x, y = map(solution.value, place.centre)
            yield _Unit(item.name, copy, x, y, turn, shape.moved(turn))


def _pipes(layout: Layout, units: list[_Unit], result: Result) -> Iterator[Row]:
    for connection in result.rows("connections"):
        ends = [result.item(connection[end]) for end in ("source", "target")]
        piping = lookup.piping_of(layout, connection["name"], *map(lookup.names_of, ends))
        for a, b in product(*([unit for unit in units if unit.item == end.name] for end in ends)):
            from_x, from_y = a.point(a.shape.ports[piping.from_port])
            to_x, to_y = b.point(b.shape.ports[piping.to_port])
            length = abs(to_x - from_x) + abs(to_y - from_y)
            yield (
                {"connection": connection["name"], "from": a.item, "from_copy": a.copy}
                | {"to": b.item, "to_copy": b.copy}
                | _tidy({"from_x": from_x, "from_y": from_y, "to_x": to_x, "to_y": to_y})
                | _tidy({"length": length})
                | {"cost": piping.cost.fixed + piping.cost.per_length * round(length, 10)}
            )
