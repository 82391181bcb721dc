"""The least and most that a formula can give, and whether it is finite throughout."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from batchfw.sdk import Expr, Formula
from batchfw_series_duplication.recipe.language import InSeries, Leaf, calculate
from batchfw_series_duplication.recipe.sheet import Cell, NotFiniteError, Sheet

MAX_COMBINATIONS = 1000
LARGEST = 1e15
Term = Formula | Expr | float


class FormulaError(Exception):
    def __init__(self, cell: Cell, message: str) -> None:
        super().__init__(message)
        self.cell = cell


@dataclass(frozen=True)
class Range:
    """`low` and `high` are proved. `seen` holds true values, with the inputs that give them."""

    low: float
    high: float
    seen: list[tuple[float, dict[Leaf, float]]]


def as_formula(sheet: Sheet, cell: Cell, inputs: Mapping[Leaf, Term]) -> Term:
    def apply(operator: str, operands: list[Term]) -> Term:
        numbers = [operand for operand in operands if isinstance(operand, float)]
        if len(numbers) == len(operands):
            return calculate(operator, numbers)
        return Formula(operator, tuple(operands))

    return sheet.work_out(cell, inputs, apply)


def series_cases(sheet: Sheet, cell: Cell) -> list[dict[Leaf, float]]:
    """Every combination of the numbers in series that a cell depends on."""
    counted = [leaf for leaf in sheet.inputs(cell) if isinstance(leaf, InSeries)]
    options = [list(map(float, sheet.counts[leaf.stage])) for leaf in counted]
    if math.prod(map(len, options)) > MAX_COMBINATIONS:
        message = f"depends on over {MAX_COMBINATIONS} combinations of units in series; offer fewer"
        raise FormulaError(cell, message)
    return [dict(zip(counted, case, strict=True)) for case in itertools.product(*options)]


def describe(sheet: Sheet, at: Mapping[Leaf, float]) -> str:
    settings = ", ".join(f"{leaf} = {value:.6g}" for leaf, value in at.items())
    return f"for {sheet.product}" + (f" at {settings}" if at else "")


def checked_value(sheet: Sheet, cell: Cell, at: dict[Leaf, float]) -> float:
    try:
        return sheet.value(cell, at)
    except NotFiniteError as error:
        where = describe(sheet, {leaf: at[leaf] for leaf in sheet.inputs(error.cell)})
        message = f"is not finite {where}: it comes to {error.operation}; mend it or its inputs"
        raise FormulaError(error.cell, message) from None


def range_of(sheet: Sheet, cell: Cell, precision: float = 0.05) -> Range:
    found = _range(sheet, cell, precision)
    if max(-found.low, found.high) <= LARGEST:
        return found
    for step in sheet.steps(cell):  # the first without a limit is the cause
        if not math.isfinite((own := _range(sheet, step, 1.0)).high - own.low) or step == cell:
            break
    worst = max(own.seen, key=lambda seen: abs(seen[0]))[1]
    raise FormulaError(
        step,
        f"cannot be shown to stay finite (below {LARGEST:g}) {describe(sheet, worst)} or nearby; "
        "narrow the ranges of its variables, or rewrite a division that may meet 0",
    )


def _range(sheet: Sheet, cell: Cell, precision: float) -> Range:
    inputs, cases = sheet.inputs(cell), series_cases(sheet, cell)
    free = {name: sheet.ranges[name] for name in inputs if isinstance(name, str)}
    centre: dict[Leaf, float] = {name: (low + high) / 2 for name, (low, high) in free.items()}
    seen = [(checked_value(sheet, cell, centre | case), centre | case) for case in cases]
    if not free:
        return Range(min(value for value, _ in seen), max(value for value, _ in seen), seen)
    stand_ins = {leaf: Expr(0.0, {number: 1.0}) for number, leaf in enumerate(inputs)}
    boxes = [
        [free[leaf] if isinstance(leaf, str) else (case[leaf], case[leaf]) for leaf in inputs]
        for case in cases
    ]
    formula = Formula("+", (as_formula(sheet, cell, stand_ins), 0.0))
    span = formula.span(list(stand_ins.values()), boxes, precision)
    probes = [dict(zip(inputs, probe, strict=True)) for probe in span.probes]
    return Range(span.low, span.high, seen + [(checked_value(sheet, cell, p), p) for p in probes])
