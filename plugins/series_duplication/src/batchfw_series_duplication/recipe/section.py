"""The `series_duplication` section."""

from __future__ import annotations

import math

from batchfw.sdk import Item, Plant, Spec, Stage
from batchfw_series_duplication.recipe.sheet import Cell, Sheet
from batchfw_series_duplication.recipe.spec import Recipe
from batchfw_series_duplication.series.spec import Operation

SECTION = "series_duplication"


class SeriesDuplication(Spec):
    operations: list[Operation] = []
    recipe: Recipe = Recipe()

    def targets(self, plant: Plant) -> dict[str, tuple[Stage, Item]]:
        """What the recipe may give factors to, by name: a stage, and itself or one of its items."""
        written = (s for o in self.operations for c in o.configurations for s in c.stages)
        targets: dict[str, tuple[Stage, Item]] = {}
        for stage in (*plant.spec.stages, *written):
            targets[stage.name] = stage, stage
            targets |= {stage.equipment_name(item): (stage, item) for item in stage.items}
        return targets

    def sheet(self, plant: Plant, product: str) -> Sheet:
        counts = {stage.name: [1] for stage in plant.spec.stages}
        counts |= {o.stage: sorted(set(o.offered.values())) for o in self.operations}
        return Sheet(self.recipe, product, counts)

    def cells_in_use(self, plant: Plant, sheet: Sheet) -> list[Cell]:
        """The factors of the stages that a product visits, and the formulas that have limits."""
        targets, limits = self.targets(plant), self.recipe.limits

        def in_use(cell: Cell) -> bool:
            if cell[0] == "factors":
                return sheet.product not in targets[cell[1]][0].skip
            return cell[1] in limits and any(
                map(math.isfinite, limits[cell[1]].ends(sheet.product))
            )

        return [cell for cell in sheet.cells if in_use(cell)]
