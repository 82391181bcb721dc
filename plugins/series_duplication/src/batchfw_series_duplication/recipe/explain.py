"""Why a recipe's limits cannot be met."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import Plant
from batchfw_series_duplication.recipe.ranges import range_of
from batchfw_series_duplication.recipe.section import SeriesDuplication


def unreachable_limits(plant: Plant, section: SeriesDuplication) -> Iterator[str]:
    if plant.structure.planned:  # the product may be left out
        return
    for product in (name for name, product in plant.spec.products.items() if product.demand):
        sheet = section.sheet(plant, product)
        for cell in section.cells_in_use(plant, sheet):
            if cell[0] != "formulas":
                continue
            name = cell[1]
            low, high = section.recipe.limits[name].ends(product)
            found = range_of(sheet, cell, precision=1e-6)
            if found.high < low:
                asked, reach = f"at least {low:g}", f"more than {found.high:.5g}"
            elif found.low > high:
                asked, reach = f"at most {high:g}", f"less than {found.low:.5g}"
            else:
                continue
            yield f"{name} must be {asked} for {product}, and no recipe on offer gives {reach}"
