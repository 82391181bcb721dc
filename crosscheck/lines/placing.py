"""A line that is built, as a list of equipment to lay out."""

from __future__ import annotations

from itertools import pairwise, product

from crosscheck.drawing import Data
from crosscheck.layouts.brute_force import cheapest
from crosscheck.layouts.placings import shape_of
from crosscheck.lines.designs import Design, Stage


def layout_cost(layout: Data, design: Design) -> float:
    """No product skips a stage. Only the first has copies, at most two, or units in series."""
    groups: list[Data] = []
    headers = 0.0
    for n, node in enumerate(design):
        if not isinstance(node, Stage):
            groups.append({f"{n}": layout["default_footprint"]})
            continue
        outline = layout["footprints"][node.keys["name"]]["by_size"][node.sizes[0]]
        if node.out_of_phase == 2 and node.keys["name"] in layout.get("rows", ()):
            pitch = shape_of(outline)[0][0]
            groups.append({f"{n}": outline | {"pitch": pitch}})
            headers += layout["pipe_cost"]["fixed"] + layout["pipe_cost"]["per_length"] * pitch
            continue
        for unit in range(node.keys.get("count", 1)):
            groups.append({f"{n}.{unit}.{copy}": outline for copy in range(node.out_of_phase)})
    pipes = [{"from": a, "to": b} for pair in pairwise(groups) for a, b in product(*pair)]
    equipment = {name: outline for group in groups for name, outline in group.items()}
    return headers + cheapest(layout | {"equipment": equipment, "pipes": pipes})
