"""The few methods of `PlantProblem` that the model's own parts are built with."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import AbstractContextManager
from typing import Protocol

from batchfw._model.expr import Condition, Expr


class Builder(Protocol):
    def continuous(self, name: str, lower: float, upper: float, /, **index: Hashable) -> Expr: ...

    def binary(self, name: str, /, **index: Hashable) -> Expr: ...

    def at(self, **index: Hashable) -> AbstractContextManager[None]: ...

    def detail(self) -> AbstractContextManager[None]: ...

    def bounds(self, expr: Expr) -> tuple[float, float]: ...

    def require(self, name: str, condition: Condition) -> None: ...

    def exp(
        self, name: str, exponent: Expr, *, when: Iterable[Expr], at_most: float | None
    ) -> Expr: ...
