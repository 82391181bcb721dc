"""General nonlinear formulas of the model's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from batchfw._built_in import built_in
from batchfw._model.expr import Expr, elements, is_array

OPERANDS = dict.fromkeys(("+", "-", "*", "/", "**", "min", "max"), 2)
OPERANDS |= dict.fromkeys(("exp", "log", "sqrt", "abs"), 1)


@dataclass(frozen=True)
class Span:
    """No value of a formula is below `low` or above `high`; either may be infinite.

    `probes` are the inputs at which it is lowest, highest and most nearly undefined.
    """

    low: float
    high: float
    probes: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator applied to formulas, linear expressions and numbers.

    `+ - * / ** min max` take two operands, and `exp log sqrt abs` one.
    """

    operator: str
    operands: tuple[Formula | Expr | float, ...] = field(repr=False)

    def __post_init__(self) -> None:
        if OPERANDS.get(self.operator) != len(self.operands):
            raise ValueError(f"no operator '{self.operator}' takes {len(self.operands)} operands")
        if is_array(*self.operands):  # single linopy variables or expressions
            ((_, operands),) = elements(*self.operands)
            object.__setattr__(self, "operands", operands)

    def span(
        self,
        inputs: Sequence[Expr],
        boxes: Sequence[Sequence[tuple[float, float]]],
        precision: float = 0.05,
    ) -> Span:
        """Proved limits of the value. Each box gives a range for each of `inputs`.

        The limits aim to be within the share `precision` of values that the formula does take.
        """
        span: Span = built_in("formulas").span(self, inputs, boxes, precision)
        return span


@dataclass(frozen=True, eq=False)
class Definition:
    """`result` equals `formula`."""

    name: str
    result: Expr
    formula: Formula
