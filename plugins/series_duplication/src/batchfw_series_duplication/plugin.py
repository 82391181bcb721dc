"""The hooks of the series_duplication plugin.

Each imports its own work, as every command loads this module.
"""

from __future__ import annotations

from pathlib import Path

from batchfw.sdk import (
    Audit,
    Configuration,
    Example,
    Picture,
    Plant,
    PlantProblem,
    Result,
    Section,
    Solution,
    Superstructure,
    hookimpl,
)
from batchfw_series_duplication.recipe.section import SECTION, SeriesDuplication

SAMPLE = """
series_duplication:
  operations:
    - stage: reactor
      in_series: 3       # up to three, one after another
      divide: [time]     # each does its share of the work
"""
EXAMPLES = {
    "proteins": "Four proteins: a seed train of fermentors, and homogenizers in series",
    "extraction": "Two oleoresins: extractors in series, and a recipe tuned with the design",
}


@hookimpl
def batchfw_section() -> Section:
    summary = "Units in series, and recipes that the optimiser may tune"
    return Section(
        SECTION,
        SeriesDuplication,
        summary,
        SAMPLE,
        needs=("line",),
        otherwise="has no stages to put in series; describe the plant with `stages`, "
        "or list each alternative as equipment of its own and turn this plugin off",
        speedups=(),
    )


@hookimpl
def batchfw_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples"
    return [Example(name, folder / f"{name}.yaml", text) for name, text in EXAMPLES.items()]


@hookimpl
def batchfw_check(plant: Plant) -> None:
    from batchfw_series_duplication.recipe.checks import check_recipe, unused_in_recipe
    from batchfw_series_duplication.series.checks import check_operations, unused_in_operations

    section = plant.section(SeriesDuplication)
    faults = list(check_operations(plant, section.operations))
    faults = faults or [(("recipe", *at), why) for at, why in check_recipe(plant, section)]
    for place, message in faults:
        plant.complain((SECTION, *place), message)
    if not faults:
        for notice in (
            *unused_in_operations(section.operations),
            *unused_in_recipe(plant, section),
        ):
            plant.notice(notice)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    from batchfw_series_duplication.recipe.tuning import Tuner
    from batchfw_series_duplication.series.configurations import configurations_of

    section = plant.section(SeriesDuplication)
    operations, tune = {o.stage: o for o in section.operations}, Tuner(plant, section)
    targets = section.targets(plant)
    tuned = {targets[name][0].name for name in section.recipe.factors}
    for stage in plant.spec.stages:
        if stage.name in operations:
            offered = configurations_of(operations[stage.name], stage, tune)
            structure.offer_configurations(stage.name, offered)
        elif stage.name in tuned:
            single = Configuration("single", (tune(stage, {}),))
            structure.offer_configurations(stage.name, [single])


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_series_duplication.recipe.model import RecipeModel

    RecipeModel(plant, problem, plant.section(SeriesDuplication)).add()


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    from batchfw_series_duplication.recipe.floors import withdraw_proof_at_floors
    from batchfw_series_duplication.recipe.model import free_variables, recipe_variable
    from batchfw_series_duplication.recipe.results import read_recipe
    from batchfw_series_duplication.series.results import read_configurations

    section = plant.section(SeriesDuplication)
    read_configurations(section.operations, result)
    tuned = {
        (product, name): solution.value(recipe_variable(problem, product, name))
        for product in problem.products
        for name in free_variables(plant, section, section.sheet(plant, product))
    }
    read_recipe(plant, section, tuned, result)
    withdraw_proof_at_floors(problem, solution, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    from batchfw_series_duplication.recipe.results import verify_recipe
    from batchfw_series_duplication.series.results import verify_configurations

    section = plant.section(SeriesDuplication)
    verify_configurations(plant, section.operations, result, audit)
    verify_recipe(plant, section, result, audit)


@hookimpl
def batchfw_explain(plant: Plant, problem: PlantProblem) -> list[str]:
    from batchfw_series_duplication.recipe.explain import unreachable_limits

    return list(unreachable_limits(plant, plant.section(SeriesDuplication)))


@hookimpl
def batchfw_report(result: Result) -> list[Picture]:
    from batchfw_series_duplication.recipe.pictures import recipe_pictures

    return recipe_pictures(result)
