"""The layout rows of the multipurpose baseline: four turns an item and two binaries a pair."""

from __future__ import annotations

from itertools import combinations, product
from typing import Any

import pyomo.environ as pyo

from benchmarks.baselines import PlantData

AXES, TURNS = range(2), range(4)


def lay_out(model: Any, layout: PlantData, connections: list[PlantData]) -> Any:
    """Place what is `model.built`, and return the cost of what is `model.piped`."""
    footprints, clearance = layout["footprints"], layout["clearance"]
    site = layout["site"]["width"], layout["site"]["depth"]
    model.centre = pyo.Var(list(footprints), AXES, bounds=lambda _, name, axis: (0, site[axis]))
    model.turned = pyo.Var(list(footprints), TURNS, domain=pyo.Binary)

    def edge(name: str, axis: int, direction: int) -> Any:
        sides = footprints[name]["width"], footprints[name]["depth"]
        extent = sum(sides[(axis + turn) % 2] * model.turned[name, turn] for turn in TURNS)
        return model.centre[name, axis] + direction * extent / 2

    def port(name: str, port_name: str, axis: int) -> Any:
        x, y = footprints[name]["ports"][port_name]
        offsets = (x, y), (-y, x), (-x, -y), (y, -x)
        offset = sum(offsets[turn][axis] * model.turned[name, turn] for turn in TURNS)
        return model.centre[name, axis] + offset

    for name in footprints:
        model.rows.add(sum(model.turned[name, turn] for turn in TURNS) == model.built[name])
        for axis in AXES:
            model.rows.add(edge(name, axis, -1) >= 0)
            model.rows.add(edge(name, axis, +1) <= site[axis])

    for first, second in combinations(footprints, 2):
        along_y, swapped = model.switches.add(), model.switches.add()
        absent = 2 - model.built[first] - model.built[second]
        orders = (first, second, swapped), (second, first, 1 - swapped)
        for axis, (low, high, other_order) in product(AXES, orders):
            other_axis = 1 - along_y if axis else along_y
            waived = (site[axis] + clearance) * (other_axis + other_order + absent)
            model.rows.add(edge(low, axis, +1) + clearance <= edge(high, axis, -1) + waived)

    links, lengths = {link["name"]: link for link in connections}, []
    for pipe, axis in product(layout["pipes"], AXES):
        link, length = links[pipe["name"]], model.amounts.add()
        span = port(link["from"], pipe["from_port"], axis) - port(link["to"], pipe["to_port"], axis)
        waived = site[axis] * (1 - model.piped[pipe["name"]])
        model.rows.add(length >= span - waived)
        model.rows.add(length >= -span - waived)
        lengths.append(length)
    return layout["pipe_cost"]["per_length"] * sum(lengths)
