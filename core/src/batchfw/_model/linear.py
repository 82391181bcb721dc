"""Variables, rows and logic, gathered by name."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from batchfw._built_in import built_in
from batchfw._errors import InputError
from batchfw._model.expr import Array, Condition, Expr, Index, as_expr, elements, is_array, total

MAX_VARIABLES = 500_000
MAX_ROWS = 1_000_000
_BETWEEN_POLLS = 2000
"""Variables or rows. A model that is smaller is always built whole."""
Domain = Literal["continuous", "binary", "integer", "linopy"]
Because = str | Callable[..., str] | Array


class BuildStopped(BaseException):
    """By the time limit or Ctrl-C. It is no `Exception`, so no plugin is blamed for it."""


@dataclass
class VariableBlock:
    domain: Domain
    dims: tuple[str, ...]
    """Those that its maker named. Without any, the members are numbered."""
    members: dict[tuple[Hashable, ...], int] = field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    condition: Condition
    because: str | None
    index: Index
    name: str
    author: str
    """The plugin or kind of plant that wrote it; empty for the kernel."""


class LinearPart:
    """The linear half of `PlantProblem`, where each method is described."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.coordinates: list[Index] = []
        self.variable_blocks: dict[str, VariableBlock] = {}
        self.row_blocks: dict[str, list[Row]] = {}
        self.details: list[int] = []
        self.preference: list[Expr] = []
        self.suggestions: list[Condition] = []
        self.uses: list[Condition] = []
        """Each row, cost, bound and argument of a relation, for the way it pushes its variables."""
        self._at: Index = {}
        self._author = ""
        self._row_count = 0
        self._conjunctions: dict[Hashable, Expr] = {}
        self._sealed = False
        self._should_stop: Callable[[], bool] = lambda: False

    @property
    def is_built(self) -> bool:
        return self._sealed

    @contextmanager
    def at(self, **index: Hashable) -> Iterator[None]:
        outer, self._at = self._at, {**self._at, **index}
        try:
            yield
        finally:
            self._at = outer

    @contextmanager
    def detail(self) -> Iterator[None]:
        first = len(self.lower)
        yield
        self.details += range(first, len(self.lower))

    def _each(self, make: Callable[..., Expr], *arrays: Array) -> Any:
        """Apply a scalar method to each element, and give the results as a linopy expression."""
        raise NotImplementedError

    def continuous(
        self, name: str, lower: float = 0.0, upper: float = math.inf, /, **index: Hashable
    ) -> Expr:
        return self.new_variable(name, "continuous", lower, upper, index)

    def integer(self, name: str, lower: float, upper: float, /, **index: Hashable) -> Expr:
        return self.new_variable(name, "integer", lower, upper, index)

    def binary(self, name: str, /, **index: Hashable) -> Expr:
        return self.new_variable(name, "binary", 0.0, 1.0, index)

    def variable(self, name: str, /, **index: Hashable) -> Expr:
        if (block := self.variable_blocks.get(name)) is None:
            raise KeyError(f"no variable is called '{name}': {_choices(self.variable_blocks)}")
        dims = block.dims or (f"{name}_number",)
        if not block.dims and not index and len(block.members) == 1:
            index = {dims[0]: 0}
        if missing := [dim for dim in dims if dim not in index]:
            raise KeyError(f"variable {name} needs `{missing[0]}`; it has {', '.join(dims)}")
        key = tuple(index[dim] for dim in dims)
        if key not in block.members:
            axes = zip(dims, zip(*block.members, strict=True), strict=True)
            known = "; ".join(f"for {dim}, {_choices(axis)}" for dim, axis in axes)
            raise KeyError(f"variable {name} has no element {index}: {known}")
        return Expr(0.0, {block.members[key]: 1.0})

    def new_variable(
        self, name: str, domain: Domain, lower: float, upper: float, index: Index
    ) -> Expr:
        self._grow(len(self.lower), MAX_VARIABLES, "variables")
        if math.isnan(lower) or math.isnan(upper):
            raise ValueError(f"variable {name} {index} has a bound that is not a number")
        dims = tuple(index)
        block = self.variable_blocks.setdefault(name, VariableBlock(domain, dims))
        key = tuple(index.values()) or (len(block.members),)
        if (block.domain, block.dims) != (domain, dims) or key in block.members:
            raise ValueError(f"variable {name} {index} clashes with an earlier one of that name")
        block.members[key] = len(self.lower)
        self.coordinates.append({**self._at, **index})
        self.lower.append(float(lower))
        self.upper.append(float(upper))
        return Expr(0.0, {block.members[key]: 1.0})

    def _grow(self, count: int, limit: int, what: str) -> None:
        if self._sealed:
            raise ValueError("the problem is built; edit `problem.model` with linopy instead")
        if (count + 1) % _BETWEEN_POLLS == 0 and self._should_stop():
            raise BuildStopped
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
        condition: Condition | Array,
        *,
        when: Iterable[Expr | Array] = (),
        because: Because | None = None,
        mask: Array = True,
    ) -> None:
        switches = list(when)
        if is_array(condition, because, mask, *switches):
            built_in("model", "elementwise").require(self, name, condition, switches, because, mask)
            return
        if not isinstance(condition, Condition):
            raise TypeError(f"constraint {name} compares plain numbers; wrap one side in Expr()")
        expr = condition.expr
        if not all(map(math.isfinite, (expr.constant, *expr.terms.values()))):
            raise ValueError(f"constraint {name} holds a number that is not finite")
        if not mask or any(switch.is_always(0) for switch in switches):
            return
        because = because(**self._at) if callable(because) else because
        off = total(1 - switch for switch in switches)
        if off.is_always(0):
            self._grow(self._row_count, MAX_ROWS, "constraints")
            self._row_count += 1
            row = Row(condition, because, self._at, name, self._author)
            self.row_blocks.setdefault(name, []).append(row)
            self.uses.append(condition)
            return
        for side in {"<=": (expr,), ">=": (-expr,), "=": (expr, -expr)}[condition.sign]:
            excess = self.bounds(side)[1]
            if not math.isfinite(excess):
                raise ValueError(f"constraint {name} has `when`, so its variables need bounds")
            if excess > 0:
                self.require(name, side <= excess * off, because=because)

    def all_of(self, switches: Iterable[Expr | Array]) -> Expr | Array:
        if is_array(*(switches := list(switches))):
            return self._each(lambda *on: self.all_of(map(as_expr, on)), *switches)
        unique = {s.signature(): s for s in switches if not s.is_always(1)}
        live: Sequence[Expr] = list(unique.values())
        if any(switch.is_always(0) for switch in live):
            return Expr(0.0)
        if len(live) <= 1:
            return live[0] if live else Expr(1.0)
        key = frozenset(unique)
        self.uses += [switch == 0 for switch in live]
        if key not in self._conjunctions:
            both = self._conjunctions[key] = self.continuous("all_of", 0, 1)
            self.require("all_of_least", both >= 1 - total(1 - switch for switch in live))
            for switch in live:
                self.require("all_of_most", both <= switch)
        return self._conjunctions[key]

    def any_of(self, switches: Iterable[Expr | Array]) -> Expr | Array:
        return 1 - self.all_of(1 - switch for switch in switches)

    def suggest(self, expr: Expr | Array, value: float | Array) -> None:
        for _, (part, guess) in elements(expr, value):
            if not part.is_constant and not math.isnan(guess):
                self.suggestions.append(part == guess)

    def prefer(self, expr: Expr | Array) -> None:
        self.preference += [part for _, (part,) in elements(expr)]


def _choices(known: Iterable[Hashable]) -> str:
    return "choose from " + ", ".join(dict.fromkeys(map(str, known)))
