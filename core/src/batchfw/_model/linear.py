"""Variables, rows and logic, gathered by name."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from batchfw._errors import InputError
from batchfw._model.expr import Condition, Expr, as_expr, total

MAX_VARIABLES = 500_000
MAX_ROWS = 1_000_000
Domain = Literal["continuous", "binary", "integer"]


@dataclass
class VariableBlock:
    domain: Domain
    dims: tuple[str, ...]
    members: dict[tuple[Hashable, ...], int] = field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    condition: Condition
    because: str | None


class LinearPart:
    """The linear half of `PlantProblem`, where each method is described."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.variable_blocks: dict[str, VariableBlock] = {}
        self.row_blocks: dict[str, list[Row]] = {}
        self.preference: list[Expr] = []
        self.suggestions: list[Condition] = []
        self._row_count = 0
        self._conjunctions: dict[Hashable, Expr] = {}
        self._sealed = False

    def continuous(
        self, name: str, lower: float = 0.0, upper: float = math.inf, /, **index: Hashable
    ) -> Expr:
        return self._new(name, "continuous", lower, upper, index)

    def integer(self, name: str, lower: float, upper: float, /, **index: Hashable) -> Expr:
        return self._new(name, "integer", lower, upper, index)

    def binary(self, name: str, /, **index: Hashable) -> Expr:
        return self._new(name, "binary", 0.0, 1.0, index)

    def variable(self, name: str, /, **index: Hashable) -> Expr:
        block = self.variable_blocks[name]
        return Expr(0.0, {block.members[tuple(index[dim] for dim in block.dims)]: 1.0})

    def _new(
        self, name: str, domain: Domain, lower: float, upper: float, index: dict[str, Hashable]
    ) -> Expr:
        self._grow(len(self.lower), MAX_VARIABLES, "variables")
        if math.isnan(lower) or math.isnan(upper):
            raise ValueError(f"variable {name} {index} has a bound that is not a number")
        dims = tuple(index) or (f"{name}_number",)
        block = self.variable_blocks.setdefault(name, VariableBlock(domain, dims))
        key = tuple(index.values()) or (len(block.members),)
        if (block.domain, block.dims) != (domain, dims) or key in block.members:
            raise ValueError(f"variable {name} {index} clashes with an earlier one of that name")
        block.members[key] = len(self.lower)
        self.lower.append(float(lower))
        self.upper.append(float(upper))
        return Expr(0.0, {block.members[key]: 1.0})

    def _grow(self, count: int, limit: int, what: str) -> None:
        if self._sealed:
            raise ValueError("the problem is built; edit `problem.model` with linopy instead")
        if count >= limit:
            raise InputError(
                f"the model needs more than {limit:,} {what}, the limit; "
                "use fewer products, periods, copies or time steps"
            )

    def bounds(self, expr: Expr | float) -> tuple[float, float]:
        expr = as_expr(expr)
        low = high = expr.constant
        for variable, coefficient in expr.terms.items():
            ends = coefficient * self.lower[variable], coefficient * self.upper[variable]
            low, high = low + min(ends), high + max(ends)
        return low, high

    def require(
        self,
        name: str,
        condition: Condition,
        *,
        when: Iterable[Expr] = (),
        because: str | None = None,
    ) -> None:
        if not isinstance(condition, Condition):
            raise TypeError(f"constraint {name} compares plain numbers; wrap one side in Expr()")
        expr, switches = condition.expr, list(when)
        if not all(map(math.isfinite, (expr.constant, *expr.terms.values()))):
            raise ValueError(f"constraint {name} holds a number that is not finite")
        if any(switch.is_always(0) for switch in switches):
            return
        off = total(1 - switch for switch in switches)
        if off.is_always(0):
            self._grow(self._row_count, MAX_ROWS, "constraints")
            self._row_count += 1
            self.row_blocks.setdefault(name, []).append(Row(condition, because))
            return
        for side in {"<=": (expr,), ">=": (-expr,), "=": (expr, -expr)}[condition.sign]:
            excess = self.bounds(side)[1]
            if not math.isfinite(excess):
                raise ValueError(f"constraint {name} has `when`, so its variables need bounds")
            if excess > 0:
                self.require(name, side <= excess * off, because=because)

    def all_of(self, switches: Iterable[Expr]) -> Expr:
        unique = {s.signature(): s for s in switches if not s.is_always(1)}
        live: Sequence[Expr] = list(unique.values())
        if any(switch.is_always(0) for switch in live):
            return Expr(0.0)
        if len(live) <= 1:
            return live[0] if live else Expr(1.0)
        key = frozenset(unique)
        if key not in self._conjunctions:
            both = self._conjunctions[key] = self.continuous("all_of", 0, 1)
            self.require("all_of_least", both >= 1 - total(1 - switch for switch in live))
            for switch in live:
                self.require("all_of_most", both <= switch)
        return self._conjunctions[key]

    def any_of(self, switches: Iterable[Expr]) -> Expr:
        return 1 - self.all_of(1 - switch for switch in switches)

    def suggest(self, expr: Expr, value: float) -> None:
        if not expr.is_constant:
            self.suggestions.append(expr == value)

    def prefer(self, expr: Expr) -> None:
        self.preference.append(expr)
