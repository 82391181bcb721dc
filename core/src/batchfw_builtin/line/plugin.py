"""The hooks of the line."""

from __future__ import annotations

from batchfw.sdk import Plant, PlantKind, hookimpl
from batchfw_builtin.line.kind import Line


@hookimpl
def batchfw_plant_kind(plant: Plant) -> PlantKind | None:
    return Line(plant) if plant.spec.stages else None


SPEEDUPS = ("shared-batches", "pace-ceiling")
