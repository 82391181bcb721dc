"""The floor plan for CAD."""

from __future__ import annotations

import io

from ezdxf import filemanagement, units, zoom
from ezdxf.enums import TextEntityAlignment

from batchfw.sdk import Attachment
from batchfw_layout.scene import Block, Point, Scene

_LAYER_COLOURS = {"SITE": 7, "KEEP_OUT": 1, "EQUIPMENT": 3, "PIPES": 5, "PORTS": 6, "LABELS": 7}
_UNITS = {"m": units.M, "cm": units.CM, "mm": units.MM, "ft": units.FT, "in": units.IN}


def floor_plan_dxf(scene: Scene) -> Attachment:
    drawing = filemanagement.new("R2010", units=_UNITS.get(scene.unit, 0))
    for name, colour in _LAYER_COLOURS.items():
        drawing.layers.add(name, color=colour)
    space = drawing.modelspace()
    letter = max(scene.bounds.width, scene.bounds.depth) / 60

    def outline(block: Block, layer: str) -> None:
        space.add_lwpolyline(block.corners, close=True, dxfattribs={"layer": layer})

    def write(text: str, at: Point, height: float, layer: str, align: TextEntityAlignment) -> None:
        space.add_text(_plain(text), height=height, dxfattribs={"layer": layer}).set_placement(
            at, align=align
        )

    def label(text: str, block: Block) -> None:
        height = min(letter, block.width / len(text), block.depth / 2)
        write(text, (block.x, block.y), height, "LABELS", TextEntityAlignment.MIDDLE_CENTER)

    if scene.site:
        outline(scene.site, "SITE")
    for name, area in scene.areas.items():
        outline(area, "KEEP_OUT")
        label(name, area)
    for unit in scene.units:
        for part in unit.parts:
            outline(part, "EQUIPMENT")
        label(unit.label, unit.main_part)
    for route in scene.pipes:
        space.add_lwpolyline(route, dxfattribs={"layer": "PIPES"})
    for name, at in scene.ports:
        space.add_circle(at, letter / 4, dxfattribs={"layer": "PORTS"})
        write(name, at, letter / 2, "PORTS", TextEntityAlignment.BOTTOM_LEFT)
    zoom.window(space, scene.bounds.corners[0], scene.bounds.corners[2])
    text = io.StringIO()
    drawing.write(text)
    return Attachment("floor-plan.dxf", drawing.encode(text.getvalue()))


def _plain(text: str) -> str:
    """One line, in which CAD finds none of its control codes."""
    line = " ".join(text.split()).replace("^", "^ ")
    return line.replace("%", "%%%") if "%%" in line else line
