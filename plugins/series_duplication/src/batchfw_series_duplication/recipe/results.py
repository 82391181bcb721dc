"""The recipe in a result, and its verification by plain arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from batchfw.sdk import Audit, Plant, Result
from batchfw_series_duplication.recipe.language import InSeries, Leaf
from batchfw_series_duplication.recipe.section import SeriesDuplication
from batchfw_series_duplication.recipe.sheet import Cell, NotFiniteError, Sheet
from batchfw_series_duplication.series.results import units_in_series

VARIABLES, FORMULAS, FACTORS = "recipe", "recipe_formulas", "recipe_factors"
NO_AMOUNT = 1e-6
"""Of the largest amount made. Less is a solver's rounding."""


def settings_in(result: Result, section: SeriesDuplication, product: str) -> dict[Leaf, float]:
    """What the result says of the product's variables and of the numbers in series."""
    units = units_in_series(section.operations, result)
    settings: dict[Leaf, float] = {InSeries(stage): float(n) for stage, n in units.items()}
    rows = (row for row in result.rows(VARIABLES) if row["product"] == product)
    return settings | {row["variable"]: float(row["value"]) for row in rows}


def _worked_out(
    plant: Plant, section: SeriesDuplication, result: Result, sheet: Sheet
) -> Iterator[tuple[Cell, float]]:
    settings = settings_in(result, section, sheet.product)
    in_use = section.cells_in_use(plant, sheet)
    for cell in sheet.cells:
        if (cell[0] == "formulas" or cell in in_use) and set(sheet.inputs(cell)) <= set(settings):
            try:
                yield cell, sheet.value(cell, settings)
            except NotFiniteError:
                continue  # nothing rests on it, or the line's own checks fail


def read_recipe(
    plant: Plant, section: SeriesDuplication, tuned: Mapping[tuple[str, str], float], result: Result
) -> None:
    """`tuned` holds the free variables, by product and name."""
    sheets = [section.sheet(plant, product) for product in plant.spec.products]
    rows: list[dict[str, Any]] = []
    for sheet in sheets:
        for name, (low, high) in sheet.ranges.items():
            if low == high or (sheet.product, name) in tuned:
                value = min(max(tuned.get((sheet.product, name), low), low), high)
                row = {"product": sheet.product, "variable": name, "value": value}
                unit = section.recipe.variables[name].unit
                rows.append(row | {"unit": unit, "min": low, "max": high})
    if rows:
        columns = dict.fromkeys(rows[0], "")
        index = ["product", "variable"]
        result.add_table(VARIABLES, "Recipe", columns, rows, index=index, summary=True)
    values = [
        (s.product, *found) for s in sheets for found in _worked_out(plant, section, result, s)
    ]
    for table, title, group, keys in (
        (FORMULAS, "Values of the recipe's formulas", "formulas", ["product", "formula"]),
        (FACTORS, "Factors that the recipe gives", "factors", ["product", "stage", "factor"]),
    ):
        rows = [
            dict(zip([*keys, "value"], (product, *cell[1:], value), strict=True))
            for product, cell, value in values
            if cell[0] == group
        ]
        if rows:
            result.add_table(table, title, dict.fromkeys(rows[0], ""), rows, index=keys)


def verify_recipe(plant: Plant, section: SeriesDuplication, result: Result, audit: Audit) -> None:
    """The line's own checks then use the factors that these variables give."""
    stated = {"formulas": result.keyed(FORMULAS), "factors": result.keyed(FACTORS)}
    amounts = [(row["product"], row["amount"]) for row in result.rows("production")]
    trace = NO_AMOUNT * max((amount for _, amount in amounts), default=0.0)
    made = {product for product, amount in amounts if amount > max(trace, NO_AMOUNT)}
    for product in plant.spec.products:
        sheet, settings = section.sheet(plant, product), settings_in(result, section, product)
        for name, value in settings.items():
            if isinstance(name, str):
                _within(audit, value, sheet.ranges[name], f"{name} of {product}")
        for cell in section.cells_in_use(plant, sheet):
            if cell[0] == "formulas" and product in made:
                ends = section.recipe.limits[cell[1]].ends(product)
                _within(audit, sheet.value(cell, settings), ends, f"{cell[1]} of {product}")
        for cell, value in _worked_out(plant, section, result, sheet):
            row = stated[cell[0]][product, *cell[1:]]
            audit.equal(row["value"], value, f"{'.'.join(cell[1:])} of {product}", scale=1e-9)


def _within(audit: Audit, value: float, ends: tuple[float, float], what: str) -> None:
    scale = min((abs(end) or 1.0 for end in ends if math.isfinite(end)), default=1.0)
    audit.at_most(ends[0], value, f"the least {what}", scale=scale)
    audit.at_most(value, ends[1], what, scale=scale)
