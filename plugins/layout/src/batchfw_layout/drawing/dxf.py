"""The floor plan for CAD. Each floor has its own layers, at its own elevation."""

from __future__ import annotations

import io
import re
from typing import Any

from ezdxf import filemanagement, units, zoom
from ezdxf.enums import TextEntityAlignment

from batchfw.sdk import Attachment
from batchfw_layout.drawing.routes import Route
from batchfw_layout.drawing.scene import Block, Point, Scene

_LAYER_COLOURS = {"SITE": 7, "KEEP_OUT": 1, "EQUIPMENT": 3, "PIPES": 5, "PORTS": 6, "LABELS": 7}
_GREY = 8
_UNITS = {
    units.M: "m|met(re|er)s?",
    units.CM: "cm|centimet(re|er)s?",
    units.MM: "mm|millimet(re|er)s?",
    units.KM: "km|kilomet(re|er)s?",
    units.FT: "ft|foot|feet|'",
    units.IN: 'in|inch(es)?|"',
    units.YD: "yds?|yards?",
}


def floor_plan_dxf(scene: Scene, routes: list[Route]) -> Attachment:
    label = scene.unit.strip(" .").lower()
    unit = next((code for code, names in _UNITS.items() if re.fullmatch(names, label)), 0)
    drawing = filemanagement.new("R2010", units=unit)
    for floor in scene.floors:
        sheet = _Sheet(drawing.modelspace(), scene, floor)
        for name, colour in _LAYER_COLOURS.items():
            drawing.layers.add(sheet.layer(name), color=colour)
        if any(unit.is_old for unit in scene.units.values()):
            drawing.layers.add(sheet.layer("EXISTING"), color=_GREY)
        sheet.draw(routes)
    zoom.window(drawing.modelspace(), scene.bounds.corners[0], scene.bounds.corners[2])
    text = io.StringIO()
    drawing.write(text)
    return Attachment("floor-plan.dxf", drawing.encode(text.getvalue()))


class _Sheet:
    """One floor."""

    def __init__(self, space: Any, scene: Scene, floor: int) -> None:
        self.space, self.scene, self.floor = space, scene, floor
        self.z = floor * scene.floor_height
        self.letter = max(scene.bounds.width, scene.bounds.depth) / 60

    def layer(self, name: str) -> str:
        return f"{name}_{self.floor}" if self.floor else name

    def draw(self, routes: list[Route]) -> None:
        scene, (installed, areas) = self.scene, self.scene.on_floor(self.floor)
        if scene.site:
            self._line(scene.site.corners, "SITE", close=True)
        old, new = ([u for u in installed if u.is_old == is_old] for is_old in (True, False))
        for layer, listed in (("KEEP_OUT", areas), ("EXISTING", old), ("EQUIPMENT", new)):
            for unit in listed:
                for part in unit.parts:
                    if unit.is_round:
                        self._circle((part.x, part.y), part.width / 2, layer)
                    else:
                        self._line(part.corners, layer, close=True)
                self._label(unit.label, unit.main_part)
        for route in (route for route in routes if route.floors[0] == self.floor):
            self._line(route.points, "PIPES")
            if route.floors[1] != self.floor:
                ends = [(*route.points[-1], n * scene.floor_height) for n in route.floors]
                self.space.add_line(*ends, dxfattribs={"layer": self.layer("PIPES")})
        for name, at, floor in scene.ports:
            if floor == self.floor:
                self._circle(at, self.letter / 4, "PORTS")
                self._write(name, at, self.letter / 2, "PORTS", TextEntityAlignment.BOTTOM_LEFT)

    def _line(self, points: list[Point], layer: str, *, close: bool = False) -> None:
        style = {"layer": self.layer(layer), "elevation": self.z}
        self.space.add_lwpolyline(points, close=close, dxfattribs=style)

    def _circle(self, centre: Point, radius: float, layer: str) -> None:
        self.space.add_circle((*centre, self.z), radius, dxfattribs={"layer": self.layer(layer)})

    def _write(
        self, text: str, at: Point, size: float, layer: str, align: TextEntityAlignment
    ) -> None:
        added = self.space.add_text(
            _plain(text), height=size, dxfattribs={"layer": self.layer(layer)}
        )
        added.set_placement((*at, self.z), align=align)

    def _label(self, text: str, block: Block) -> None:
        size = min(self.letter, block.width / len(text), block.depth / 2)
        self._write(text, (block.x, block.y), size, "LABELS", TextEntityAlignment.MIDDLE_CENTER)


def _plain(text: str) -> str:
    """One line, in which CAD finds none of its control codes."""
    line = " ".join(text.split()).replace("^", "^ ")
    line = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", line, flags=re.IGNORECASE)
    return line.replace("%", "%%%") if "%%" in line else line
