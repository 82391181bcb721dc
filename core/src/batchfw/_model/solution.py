"""Values of the variables in an answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar, cast, overload

from batchfw._built_in import built_in
from batchfw._model.choice import Choice
from batchfw._model.expr import Array, Condition, Expr, is_array

if TYPE_CHECKING:
    import linopy
    import xarray as xr

T = TypeVar("T")


class Solution:
    def __init__(self, values: Sequence[float]) -> None:
        self._values = values

    @overload
    def value(self, expr: Expr | float) -> float: ...

    @overload
    def value(self, expr: linopy.Variable | linopy.LinearExpression) -> xr.DataArray: ...

    def value(self, expr: Array) -> float | xr.DataArray:
        """For a linopy variable or expression, a DataArray with NaN where it is absent."""
        if not isinstance(expr, Expr):
            if not is_array(expr):
                return float(expr)
            return cast("xr.DataArray", built_in("model", "elementwise").evaluate(expr, self.value))
        return float(expr.constant + sum(c * self._values[v] for v, c in expr.terms.items()))

    def is_on(self, switch: Expr) -> bool:
        return self.value(switch) > 0.5

    def pick(self, choice: Choice[T]) -> T:
        """The picked option. There is none while the choice's `when` is 0."""
        for option, picked in choice.picked.items():
            if self.is_on(picked):
                return option
        raise ValueError("no option of this choice is picked")


Guess = Iterable[tuple[Expr, float]]
"""Values for some expressions. The solver completes, prices and checks the rest."""
Heuristic = Callable[[Solution], Iterable[Guess | None]]
Separator = Callable[[Solution], Iterable[Condition]]
