"""The hooks of the series_duplication plugin."""

from __future__ import annotations

from pathlib import Path

from batchfw.sdk import (
    Audit,
    Example,
    Plant,
    PlantProblem,
    Result,
    Section,
    Solution,
    Superstructure,
    hookimpl,
)
from batchfw_series_duplication.series.checks import check_operations
from batchfw_series_duplication.series.configurations import configurations_of
from batchfw_series_duplication.series.results import read_configurations, verify_configurations
from batchfw_series_duplication.spec import SECTION, SeriesDuplication

SAMPLE = """
series_duplication:
  operations:
    - stage: reactor
      in_series: 3       # up to three, one after another
      divide: [time]     # each does its share of the work
"""
EXAMPLES = {
    "proteins": "Four proteins: a seed train of fermentors, and homogenizers in series",
}


@hookimpl
def batchfw_section() -> Section:
    summary = "Units in series, and recipes that the optimiser may tune"
    return Section(SECTION, SeriesDuplication, summary, SAMPLE)


@hookimpl
def batchfw_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples"
    return [Example(name, folder / f"{name}.yaml", text) for name, text in EXAMPLES.items()]


@hookimpl
def batchfw_check(plant: Plant) -> None:
    section = plant.section(SeriesDuplication)
    if "line" not in plant.kind.features:
        plant.complain(
            (SECTION,),
            f"a {plant.kind.name} has no stages to put in series; describe the plant with "
            "`stages`, or list each alternative as equipment of its own and turn this plugin off",
        )
        return
    for place, message in check_operations(plant, section.operations):
        plant.complain((SECTION, *place), message)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    stages = {stage.name: stage for stage in plant.spec.stages}
    for operation in plant.section(SeriesDuplication).operations:
        offered = configurations_of(operation, stages[operation.stage], lambda stage, _: stage)
        structure.offer_configurations(operation.stage, offered)


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    read_configurations(plant.section(SeriesDuplication).operations, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    verify_configurations(plant, plant.section(SeriesDuplication).operations, result, audit)
