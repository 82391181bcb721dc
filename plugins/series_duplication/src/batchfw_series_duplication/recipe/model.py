"""The recipe's variables, and the rows that tie tuned factors to them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Expr, Formula, Plant, PlantProblem, Tuned, total
from batchfw_series_duplication.factors import Multiple
from batchfw_series_duplication.recipe.language import InSeries, Leaf
from batchfw_series_duplication.recipe.ranges import Term, as_formula, range_of, series_cases
from batchfw_series_duplication.recipe.section import SeriesDuplication
from batchfw_series_duplication.recipe.sheet import Cell, Sheet
from batchfw_series_duplication.recipe.tuning import Computed

MARGIN = 1e-6
"""Around a formula's proved range, for a solver's tolerance."""


def free_variables(plant: Plant, section: SeriesDuplication, sheet: Sheet) -> list[str]:
    """Those that some factor or limit depends on."""
    used = {leaf for cell in section.cells_in_use(plant, sheet) for leaf in sheet.inputs(cell)}
    return [name for name in sheet.ranges if name in used]


def recipe_variable(problem: PlantProblem, product: str, name: str) -> Expr:
    return problem.variable("recipe_variable", product=product, recipe_name=name)


class RecipeModel:
    def __init__(self, plant: Plant, problem: PlantProblem, section: SeriesDuplication) -> None:
        self._plant, self._problem, self._section = plant, problem, section
        self._operations = {operation.stage: operation for operation in section.operations}

    def add(self) -> None:
        plant, problem = self._plant, self._problem
        for stage, operation in self._operations.items():
            with problem.at(operation=stage):
                options = operation.offered.values()
                count = problem.integer("in_series", min(options), max(options), operation=stage)
                picked = total(units * self._has(stage, units) for units in set(options))
                problem.require("in_series_is", count == picked)
        for product in problem.products:
            sheet = self._section.sheet(plant, product)
            for name in free_variables(plant, self._section, sheet):
                ends = sheet.ranges[name]
                problem.continuous("recipe_variable", *ends, product=product, recipe_name=name)
            for cell in self._section.cells_in_use(plant, sheet):
                if cell[0] == "formulas":
                    with problem.at(product=product, formula=cell[-1]):
                        self._limit(sheet, cell)
        for tuned in dict.fromkeys(self._tuned_factors()):
            with problem.at(factor=tuned.name):
                if isinstance(tuned, Computed):
                    self._tie(tuned)
                elif isinstance(tuned, Multiple):
                    log_ratio = problem.log_of(tuned) - problem.log_of(tuned.base)
                    problem.require("recipe_multiple", log_ratio == math.log(tuned.ratio))

    def _tuned_factors(self) -> Iterator[Tuned]:
        assert self._problem.line is not None
        for model in self._problem.line.stages:
            for factor in model.stage.factors:
                for value in (v for values in factor.values.values() for v in values.values()):
                    while isinstance(value, Tuned):
                        yield value
                        value = value.base if isinstance(value, Multiple) else 0.0

    def _has(self, stage: str, units: float) -> Expr:
        assert self._problem.line is not None
        picked, offered = self._problem.line.configurations[stage], self._operations[stage].offered
        return total(picked[name] for name, number in offered.items() if number == units)

    def _input(self, sheet: Sheet, leaf: Leaf) -> Expr:
        if not isinstance(leaf, InSeries):
            return recipe_variable(self._problem, sheet.product, leaf)
        return self._problem.variable("in_series", operation=leaf.stage)

    def _formula(self, sheet: Sheet, cell: Cell) -> Term:
        inputs = {leaf: self._input(sheet, leaf) for leaf in sheet.inputs(cell)}
        return as_formula(sheet, cell, inputs)

    def _cases(self, sheet: Sheet, cell: Cell) -> list[tuple[float, Expr]] | None:
        """Each value with its switch, if no free variable is involved: that stays linear."""
        if any(isinstance(leaf, str) for leaf in sheet.inputs(cell)):
            return None
        cases = []
        for case in series_cases(sheet, cell):
            on = [self._has(n.stage, units) for n, units in case.items() if isinstance(n, InSeries)]
            cases.append((sheet.value(cell, case), self._problem.all_of(on)))
        return cases

    def _tie(self, tuned: Computed) -> None:
        problem, log_factor = self._problem, self._problem.log_of(tuned)
        if (cases := self._cases(tuned.sheet, tuned.cell)) is not None:
            picked = total(math.log(max(value, tuned.floor)) * on for value, on in cases)
            problem.require("recipe_factor", log_factor == picked)
            return
        formula = self._formula(tuned.sheet, tuned.cell)
        if tuned.floor:
            formula = Formula("max", (formula, tuned.floor))
        problem.define(tuned.name, log_factor, Formula("log", (formula,)))

    def _limit(self, sheet: Sheet, cell: Cell) -> None:
        problem, name = self._problem, cell[-1]
        ends = self._section.recipe.limits[name].ends(sheet.product)
        # Near 1 at its limit, so that a solver's tolerance is a small share of it.
        scale = min((abs(end) for end in ends if 0 < abs(end) < math.inf), default=1.0)
        share = self._over(scale, "recipe_value", sheet, cell)
        made = problem.any_of(problem.runs(sheet.product, p.name) for p in problem.periods)
        for end, sign, words in zip(ends, (1, -1), ("at least", "at most"), strict=True):
            if not math.isfinite(end):
                continue
            excess = share - end / scale
            if end == 0 and scale > 1:  # a huge other limit would hide it in the tolerance
                excess = self._over(1.0, "recipe_unscaled", sheet, cell)
            because = f"{name} must be {words} {end:g} for {sheet.product}"
            problem.require("recipe_limit", sign * excess >= 0, when=[made], because=because)

    def _over(self, scale: float, variable: str, sheet: Sheet, cell: Cell) -> Expr:
        """A named formula's value over a scale."""
        if (cases := self._cases(sheet, cell)) is not None:
            return total(value / scale * on for value, on in cases)
        problem, name, found = self._problem, cell[-1], range_of(sheet, cell)
        reach = found.low / scale - MARGIN, found.high / scale + MARGIN
        share = problem.continuous(variable, *reach, product=sheet.product, formula=name)
        formula = Formula("/", (self._formula(sheet, cell), scale))
        problem.define(f"{name} for {sheet.product}", share, formula)
        return share
