"""Scalar linear expressions.

Irregular rows are written in plain loops. These cost microseconds where a linopy operation costs
milliseconds; rows of one name then become one linopy block.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from batchfw._built_in import built_in

Array: TypeAlias = Any
"""A linopy variable, expression or constraint, or a DataArray. linopy is slow to import."""
Index: TypeAlias = Mapping[str, Hashable]


def is_array(*values: object) -> bool:
    """Whether any of these is."""
    return any(map(_is_array_type, map(type, values)))


@cache
def _is_array_type(kind: type) -> bool:
    return kind.__module__.startswith(("linopy.", "xarray."))


class Expr:
    """constant + sum of coefficient * variable. Comparing two gives a `Condition`."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None  # so that a numpy number on the left defers to us

    def __init__(self, constant: float = 0.0, terms: dict[int, float] | None = None) -> None:
        self.constant = float(constant)
        self.terms = terms or {}

    @property
    def is_constant(self) -> bool:
        return not self.terms

    def is_always(self, value: float) -> bool:
        return not self.terms and self.constant == value

    def signature(self) -> tuple[object, ...]:
        """Equal for equal expressions, and hashable."""
        return (self.constant, *sorted(self.terms.items()))

    def __add__(self, other: Expr | float) -> Expr:
        return total((self, other))

    __radd__ = __add__

    def __sub__(self, other: Expr | float) -> Expr:
        return total((self, -other))

    def __rsub__(self, other: float) -> Expr:
        return total((-self, other))

    def __mul__(self, factor: float) -> Expr:
        if isinstance(factor, Expr):
            raise TypeError("Expr * Expr is not linear: use problem.product or problem.all_of")
        if factor == 0:
            return Expr()
        return Expr(self.constant * factor, {v: c * factor for v, c in self.terms.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Expr:
        return self * (1 / divisor)

    def __neg__(self) -> Expr:
        return self * -1.0

    def __le__(self, other: Expr | float) -> Condition:
        return Condition(self - other, "<=")

    def __ge__(self, other: Expr | float) -> Condition:
        return Condition(self - other, ">=")

    def __eq__(self, other: Expr | float) -> Condition:  # type: ignore[override]
        return Condition(self - other, "=")

    def __repr__(self) -> str:
        return " ".join([f"{self.constant:g}", *(f"{c:+g} v{v}" for v, c in self.terms.items())])


@dataclass(frozen=True, eq=False)
class Condition:
    """`expr` compared with 0. It binds once it is given to `problem.require`."""

    expr: Expr
    sign: Literal["<=", ">=", "="]

    def __bool__(self) -> bool:
        raise TypeError("a condition is neither true nor false until solved; do not chain them")


def total(parts: Iterable[Expr | float]) -> Expr:
    """The sum, always as an `Expr`, in linear time."""
    constant, terms = 0.0, dict[int, float]()
    for part in parts:
        if not isinstance(part, Expr):
            constant += part
            continue
        constant += part.constant
        for variable, coefficient in part.terms.items():
            merged = terms.get(variable, 0.0) + coefficient
            # Terms that cancel leave no rounding behind. A NaN stays, to be refused later.
            if merged and not abs(merged) < 1e-14 * abs(coefficient):
                terms[variable] = merged
            else:
                terms.pop(variable, None)
    return Expr(constant, terms)


def as_expr(value: Expr | float) -> Expr:
    return value if isinstance(value, Expr) else Expr(value)


def elements(*arrays: Array) -> list[tuple[Index, tuple[Any, ...]]]:
    """The coordinates and values of each element that is present in all of them."""
    if not is_array(*arrays):
        return [({}, arrays)]
    cells = built_in("model", "arrays").broadcast(*arrays)[1]
    return [(index, values) for index, values in cells if all(v is not None for v in values)]
