"""Names, cycles and targets of the recipe's formulas."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError

from batchfw.sdk import Item, Plant, Stage, suggest
from batchfw_series_duplication.factors import ITEM_FACTORS
from batchfw_series_duplication.recipe.language import InSeries, leaves
from batchfw_series_duplication.recipe.ranges import FormulaError, checked_value
from batchfw_series_duplication.recipe.section import SeriesDuplication
from batchfw_series_duplication.recipe.sheet import Cell, Sheet, written_cells
from batchfw_series_duplication.recipe.spec import Recipe

Fault = tuple[Cell, str]


def check_recipe(plant: Plant, section: SeriesDuplication) -> list[Fault]:
    recipe = section.recipe
    faults = [*_check_names(plant, recipe), *_check_targets(plant, section)]
    if faults:
        return faults
    for product in plant.spec.products:
        try:
            sheet = section.sheet(plant, product)
        except CycleError as error:
            circle = [cell[-1] for cell in reversed(error.args[1])]
            message = f"depends on itself ({' -> '.join(circle)}); solve it for one of these"
            return [(("formulas", circle[0]), message)]
        faults += _check_values(sheet, section.cells_in_use(plant, sheet))
    return faults


def unused_in_recipe(plant: Plant, section: SeriesDuplication) -> Iterator[str]:
    recipe = section.recipe
    trees = (tree for trees in written_cells(recipe).values() for tree in trees.values())
    named = {leaf for tree in trees for leaf in leaves(tree)}
    for name in (name for name in recipe.parameters if name not in named):
        yield f"the recipe's parameter {name} is ignored: no formula uses it"
    used = set()
    for sheet in (section.sheet(plant, product) for product in plant.spec.products):
        steps = (step for cell in section.cells_in_use(plant, sheet) for step in sheet.steps(cell))
        used |= {leaf for step in steps for leaf in leaves(sheet.cells[step])}
    for name, variable in recipe.variables.items():
        if name not in (named if variable.fixed else used):
            yield f"the recipe's variable {name} is ignored: no factor or limit depends on it"
    for name in (name for name, limit in recipe.limits.items() if not (limit.min or limit.max)):
        yield f"the recipe's limit on {name} is ignored: it has no `min` or `max`"


def _check_names(plant: Plant, recipe: Recipe) -> Iterator[Fault]:
    owners: dict[str, str] = {}
    for group in ("parameters", "variables", "formulas"):
        for name in getattr(recipe, group):
            if owners.setdefault(name, group) != group:
                yield (group, name), f"this name is also under `{owners[name]}`; keep one"
    stages = [stage.name for stage in plant.spec.stages]
    for cell, trees in written_cells(recipe).items():
        for leaf in dict.fromkeys(leaf for tree in trees.values() for leaf in leaves(tree)):
            if isinstance(leaf, InSeries):
                if leaf.stage not in stages:
                    yield cell, f"there is no stage '{leaf.stage}': {suggest(leaf.stage, stages)}"
            elif leaf not in owners:
                yield cell, f"uses the unknown name '{leaf}': {suggest(leaf, owners)}"
    for name in recipe.limits:
        if name not in recipe.formulas:
            remedy = suggest(name, recipe.formulas)
            yield ("limits", name), f"there is no formula '{name}': {remedy}"


def _check_targets(plant: Plant, section: SeriesDuplication) -> Iterator[Fault]:
    targets = section.targets(plant)
    for name, factors in section.recipe.factors.items():
        if name not in targets:
            yield ("factors", name), f"there is no stage or item '{name}': {suggest(name, targets)}"
            continue
        for key in factors.given:
            if fault := _misfit(key, *targets[name]):
                yield ("factors", name, key), fault
    for operation in section.operations:
        own = section.recipe.factors.get(operation.stage)
        if operation.times and own and own.time:
            message = "the operation's `times` would replace this formula; keep one of them"
            yield ("factors", operation.stage, "time"), message


def _misfit(key: str, stage: Stage, owner: Item) -> str | None:
    if stage.kind == "semicontinuous" and key not in ("duty", "cost_per_kg"):
        return f"{stage.name} is semicontinuous, so it has only a duty and a cost_per_kg"
    if key in ITEM_FACTORS and owner is stage and stage.items:
        return f"belongs to an item; put it under '{stage.equipment_name(stage.items[0])}'"
    if key not in ITEM_FACTORS and owner is not stage:
        return f"belongs to the whole stage; put it under '{stage.name}'"
    return None


def _check_values(sheet: Sheet, in_use: list[Cell]) -> Iterator[Fault]:
    for cell in in_use:
        for name in sheet.lacks(cell):
            yield cell, f"needs '{name}', which has no value for {sheet.product}; give it one"
    for cell in sheet.cells:
        if not sheet.inputs(cell):
            try:
                checked_value(sheet, cell, {})
            except FormulaError as error:
                yield error.cell, str(error)
