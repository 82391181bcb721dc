"""The hooks of the layout plugin.

Each imports its own work, as every command loads this module.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from batchfw.sdk import (
    Attachment,
    Audit,
    Picture,
    Plant,
    PlantKind,
    PlantProblem,
    Result,
    Section,
    Solution,
    hookimpl,
)
from batchfw_layout.spec import Layout

SAMPLE = """
layout:
  site: {width: 20, depth: 12}
  clearance: 1
  default_footprint: {width: 2, depth: 2, at_size: 2500}
  pipe_cost: {per_length: 500}
"""


@hookimpl
def batchfw_section() -> Section:
    return Section(
        "layout",
        Layout,
        "Where each unit stands, and what its pipes cost",
        SAMPLE,
        needs=("equipment",),
        otherwise="has no equipment and connections to place; turn layout off, "
        "and list the units under `layout.equipment` in a file of their own",
        speedups=("layout-symmetry", "layout-room", "layout-bounds", "layout-start"),
    )


@hookimpl
def batchfw_plant_kind(plant: Plant) -> PlantKind | None:
    from batchfw_layout.equipment_list import EquipmentList

    return EquipmentList(plant) if plant.section(Layout).equipment else None


@hookimpl
def batchfw_check(plant: Plant) -> None:
    from batchfw_layout.checks import check_section

    check_section(plant)


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    problem.defer(partial(_lay_out, plant, problem))  # until all equipment is known


def _lay_out(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_layout.checks import data_fit_plant
    from batchfw_layout.guesses import guesses
    from batchfw_layout.model import add_layout

    if data_fit_plant(plant, problem):
        problem.stash.put(model := add_layout(plant, problem))
        if plant.uses_speedup("layout-start"):
            problem.add_heuristic(partial(guesses, model))


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    from batchfw_layout.model import LayoutModel
    from batchfw_layout.read import read_layout

    read_layout(plant, problem.stash[LayoutModel], solution, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    from batchfw_layout.verify import verify_layout

    verify_layout(plant, result, audit)


@hookimpl
def batchfw_explain(plant: Plant, problem: PlantProblem) -> Iterable[str]:
    from batchfw_layout.candidates import survey
    from batchfw_layout.wording import Wording

    return Wording(plant).proofs(survey(plant.section(Layout), problem)[0])


@hookimpl
def batchfw_report(result: Result) -> Iterable[Picture | Attachment]:
    if not result.rows("layout"):
        return ()
    from batchfw_layout.drawing.dxf import floor_plan_dxf
    from batchfw_layout.drawing.floor_plan import floor_plan
    from batchfw_layout.drawing.routes import route_pipes
    from batchfw_layout.drawing.scene import Scene

    scene = Scene(result)
    routes = route_pipes(scene)
    return floor_plan(scene, routes), floor_plan_dxf(scene, routes)
