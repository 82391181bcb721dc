"""General nonlinear formulas of the model's variables."""

from __future__ import annotations

from dataclasses import dataclass

from batchfw._model.expr import Expr


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator applied to formulas, linear expressions and numbers."""

    operator: str
    operands: tuple[Formula | Expr | float, ...]


@dataclass(frozen=True, eq=False)
class Definition:
    """`result` equals `formula`."""

    name: str
    result: Expr
    formula: Formula
