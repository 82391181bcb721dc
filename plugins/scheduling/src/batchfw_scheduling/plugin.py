"""The hooks of the scheduling plugin.

Each imports its own work, as every command loads this module.
"""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from batchfw.sdk import (
    Audit,
    Example,
    Picture,
    Plant,
    PlantKind,
    PlantProblem,
    Result,
    Section,
    Solution,
    Superstructure,
    hookimpl,
)
from batchfw_scheduling.spec import Scheduling

SAMPLE = """
scheduling:
  campaigns:
    changeover_time: 8
    changeover_cost: 500
"""
EXAMPLES = {
    "multipurpose-1": "Design, schedule and layout of a recipe network on a narrow site",
    "multipurpose-2": "The same for a network with a recycle",
    "schemes": "Two stages that switch between operation schemes",
    "utilities": "Start times of five cyclic trains for the lowest utility peak",
}


@hookimpl
def batchfw_section() -> Section:
    return Section(
        "scheduling",
        Scheduling,
        "Campaigns, recipe networks, schemes, peaks",
        SAMPLE,
        speedups=(
            "campaign-bounds",
            "network-limits",
            "network-counts",
            "network-order",
            "annealing",
            "shuffle",
        ),
    )


@hookimpl
def batchfw_plant_kind(plant: Plant) -> PlantKind | None:
    section = plant.section(Scheduling)
    if section.network:
        from batchfw_scheduling.network.kind import NetworkPlant

        return NetworkPlant(plant, section.network)
    if section.schemes:
        from batchfw_scheduling.schemes.kind import SchemesPlant

        return SchemesPlant(plant, section.schemes)
    if section.utilities:
        from batchfw_scheduling.utilities.kind import UtilitiesPlant

        return UtilitiesPlant(plant, section.utilities)
    return None


@hookimpl
def batchfw_check(plant: Plant) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        campaigns.check(plant)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        structure.batches_by_period = True
        structure.campaigns_overlap = campaigns.shares_line


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        from batchfw_scheduling.campaigns.variables import Variables

        problem.stash.put(Variables(problem, campaigns))


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        from batchfw_scheduling.campaigns.model import add_campaigns

        add_campaigns(problem, campaigns)


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        from batchfw_scheduling.campaigns.read import read_campaigns

        read_campaigns(problem, campaigns, solution, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    if campaigns := plant.section(Scheduling).campaigns:
        from batchfw_scheduling.campaigns.verify import verify_campaigns

        verify_campaigns(plant, campaigns, result, audit)


@hookimpl
def batchfw_report(result: Result) -> Iterator[Picture]:
    for job in Scheduling.model_fields:
        if result.inputs.get("scheduling", {}).get(job) is not None:
            yield from import_module(f"batchfw_scheduling.{job}.pictures").draw(result)


@hookimpl
def batchfw_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples"
    examples = [Example(name, folder / f"{name}.yaml", about) for name, about in EXAMPLES.items()]
    return [*examples, Example("campaigns", folder / "schemes.yaml", "The old name of 'schemes'")]
