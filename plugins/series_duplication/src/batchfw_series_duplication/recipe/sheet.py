"""One product's formulas, worked out in order like the cells of a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from graphlib import TopologicalSorter
from typing import TypeVar

from batchfw_series_duplication.recipe.language import (
    InSeries,
    Leaf,
    Tree,
    calculate,
    fold,
    leaves,
)
from batchfw_series_duplication.recipe.spec import Recipe, for_product

T = TypeVar("T")
Cell = tuple[str, ...]
"""A formula's place within `recipe`: ("formulas", name) or ("factors", stage, factor)."""


class NotFiniteError(ArithmeticError):
    def __init__(self, cell: Cell, operation: str) -> None:
        super().__init__(f"{cell[-1]} is not finite: it comes to {operation}")
        self.cell, self.operation = cell, operation


class Sheet:
    """`counts` are the numbers in series on offer, by stage. A cycle raises `CycleError`."""

    def __init__(self, recipe: Recipe, product: str, counts: Mapping[str, list[int]]) -> None:
        self.product, self.counts = product, counts
        self.ranges = {n: r for n, v in recipe.variables.items() if (r := v.range(product))}
        self.constants: dict[Leaf, float] = {
            name: value
            for name, values in recipe.parameters.items()
            if (value := for_product(values, product)) is not None
        }
        self.constants |= {name: low for name, (low, high) in self.ranges.items() if low == high}
        self.constants |= {InSeries(s): float(n[0]) for s, n in counts.items() if len(n) == 1}
        self.cells: dict[Cell, Tree] = {
            cell: tree
            for cell, trees in written_cells(recipe).items()
            if (tree := for_product(trees, product)) is not None
        }
        uses = {
            cell: [("formulas", leaf) for leaf in leaves(tree) if self._is_formula(leaf)]
            for cell, tree in self.cells.items()
        }
        self._steps: dict[Cell, dict[Cell, None]] = {}
        self._inputs: dict[Cell, dict[Leaf, None]] = {}
        for cell in TopologicalSorter[Cell](uses).static_order():  # type: ignore[arg-type]
            steps, inputs = self._steps, self._inputs
            steps[cell], inputs[cell] = {}, {}
            for leaf in leaves(self.cells[cell]):
                if self._is_formula(leaf):
                    steps[cell] |= steps["formulas", str(leaf)]
                    inputs[cell] |= inputs["formulas", str(leaf)]
                elif leaf not in self.constants:
                    inputs[cell][leaf] = None
            steps[cell][cell] = None

    def _is_formula(self, leaf: Leaf) -> bool:
        return ("formulas", leaf) in self.cells

    def steps(self, cell: Cell) -> list[Cell]:
        """The formulas that a cell rests on, in working order, and then itself."""
        return list(self._steps[cell])

    def inputs(self, cell: Cell) -> list[Leaf]:
        """The free variables and numbers in series that a cell depends on."""
        return list(self._inputs[cell])

    def lacks(self, cell: Cell) -> list[str]:
        """The names that a cell needs and this product has no value for."""
        return [n for n in self._inputs[cell] if isinstance(n, str) and n not in self.ranges]

    def work_out(
        self,
        cell: Cell,
        inputs: Mapping[Leaf, T | float],
        apply: Callable[[str, list[T | float]], T | float],
    ) -> T | float:
        known: dict[Leaf, T | float] = {**inputs, **self.constants}
        for step in self._steps[cell]:
            try:
                value = fold(self.cells[step], known.__getitem__, apply)
            except ArithmeticError as error:
                raise NotFiniteError(step, str(error)) from None
            known[step[-1]] = value
        return value

    def value(self, cell: Cell, inputs: Mapping[Leaf, float]) -> float:
        return self.work_out(cell, inputs, calculate)


def written_cells(recipe: Recipe) -> dict[Cell, dict[str, Tree]]:
    cells: dict[Cell, dict[str, Tree]] = {("formulas", n): f for n, f in recipe.formulas.items()}
    for target, factors in recipe.factors.items():
        cells |= {("factors", target, key): trees for key, trees in factors.given.items()}
    return cells
