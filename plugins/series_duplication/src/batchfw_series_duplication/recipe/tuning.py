"""Putting the recipe's formulas into the stages, as numbers or as factors to be tuned."""

from __future__ import annotations

import statistics
from dataclasses import dataclass

from batchfw.sdk import Factor, Item, Plant, Result, Stage, Tuned
from batchfw_series_duplication.factors import ITEM_FACTORS, STAGE_FACTORS, with_items
from batchfw_series_duplication.recipe.language import InSeries, Leaf
from batchfw_series_duplication.recipe.ranges import FormulaError, describe, range_of
from batchfw_series_duplication.recipe.results import settings_in
from batchfw_series_duplication.recipe.section import SECTION, SeriesDuplication
from batchfw_series_duplication.recipe.sheet import Cell, Sheet

FLOOR = 1e-7
"""Logarithms need a factor above 0: one that can reach 0 stops at this share of a usual value."""
USUAL_RANGE = 1e3
"""A usual value is at most this many times the file's own, however wide a variable's range."""
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Computed(Tuned):
    """The value of a formula, but at least `floor`."""

    sheet: Sheet
    cell: Cell
    floor: float


class Tuner:
    def __init__(self, plant: Plant, section: SeriesDuplication) -> None:
        self._section, self._targets = section, section.targets(plant)
        self._values: dict[tuple[str, Cell], float | Computed] = {}
        self._sheets = [section.sheet(plant, product) for product in plant.spec.products]
        for sheet in self._sheets:
            for cell in section.cells_in_use(plant, sheet):
                try:
                    if cell[0] == "factors":
                        self._values[sheet.product, cell] = self._factor(sheet, cell)
                    else:
                        range_of(sheet, cell)
                except FormulaError as error:
                    plant.complain((SECTION, "recipe", *error.cell), str(error))

    def _factor(self, sheet: Sheet, cell: Cell) -> float | Computed:
        found = range_of(sheet, cell)
        least, at = min(found.seen, key=lambda seen: seen[0])
        usual = statistics.median_low([value for value, _ in found.seen if value > 0] or [0.0])
        if least < -ROUNDING * usual:
            raise FormulaError(
                cell,
                f"is negative ({least:.6g}) {describe(sheet, at)}; "
                "narrow the ranges of its variables, or write max(..., 0)",
            )
        if found.low == found.high or found.high <= 0:
            return max(found.high, 0.0)
        own = getattr(self._targets[cell[1]][1], cell[2]).by_period(sheet.product).values()
        usual = min([usual or found.high, *(USUAL_RANGE * value for value in own if value)])
        floor = FLOOR * usual if found.low < FLOOR * usual / 100 else 0.0
        return Computed(
            f"{cell[2]} of {cell[1]} for {sheet.product}",
            max(found.low, floor) * (1 - ROUNDING),
            found.high * (1 + ROUNDING),
            lambda result: max(self._recompute(sheet, cell, result), floor),
            sheet,
            cell,
            floor,
        )

    def _recompute(self, sheet: Sheet, cell: Cell, result: Result) -> float:
        return sheet.value(cell, settings_in(result, self._section, sheet.product))

    def __call__(self, stage: Stage, known: dict[str, int]) -> Stage:
        """`known` are the numbers in series that hold wherever this stage is built."""
        counts: dict[Leaf, float] = {InSeries(name): float(n) for name, n in known.items()}

        def changes(owner: Item, target: str, keys: tuple[str, ...]) -> dict[str, object]:
            changed: dict[str, object] = {}
            for key in keys:
                if new := self._by_product(("factors", target, key), counts):
                    changed[key] = Factor({**getattr(owner, key).values, **new})
            return changed

        own = stage.model_copy(update=changes(stage, stage.name, STAGE_FACTORS))
        return with_items(own, lambda item: changes(item, own.equipment_name(item), ITEM_FACTORS))

    def _by_product(self, cell: Cell, counts: dict[Leaf, float]) -> dict[str, float | Tuned]:
        values: dict[str, float | Tuned] = {}
        for sheet in self._sheets:
            if (value := self._values.get((sheet.product, cell))) is not None:
                settled = set(sheet.inputs(cell)) <= set(counts)
                values[sheet.product] = max(sheet.value(cell, counts), 0.0) if settled else value
        return values
