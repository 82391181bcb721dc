"""Nonlinear relations. Plugins declare them; only the solve loop knows how they are met."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import partial

from batchfw._model.expr import Array, Expr, as_expr, elements, is_array, total
from batchfw._model.formula import Definition, Formula
from batchfw._model.linear import LinearPart


@dataclass(frozen=True)
class Curve:
    """`result` is above (or below) exp(argument), or argument ** exponent.

    With a `switch`, that holds while the switch is 1; at 0 the argument is 0 and so is the curve.
    """

    result: int
    argument: int
    above: bool = True
    exponent: float | None = None
    switch: int | None = None

    @property
    def convex(self) -> bool:
        """Whether tangents describe it. Otherwise it takes pieces."""
        return self.above == (self.exponent is None or self.exponent > 1)


@dataclass(frozen=True)
class Bilinear:
    """result >= factor * amount * rate, all of them at least 0."""

    result: int
    amount: int
    rate: int
    factor: float


class NonlinearPart(LinearPart):
    """The nonlinear half of `PlantProblem`, where each method is described."""

    def __init__(self) -> None:
        super().__init__()
        self.curves: list[Curve] = []
        self.bilinears: list[Bilinear] = []
        self.definitions: list[Definition] = []
        self._aliases: dict[Hashable, int] = {}

    def _variable_for(
        self, name: str, expr: Expr, low: float = -math.inf, high: float = math.inf
    ) -> int:
        """A variable equal to `expr`, shared by everyone who asks for the same one."""
        least, most = self.bounds(expr)
        if expr.constant == 0 and list(expr.terms.values()) == [1.0] and least >= low:
            return next(iter(expr.terms))
        key = (expr.signature(), low, high)
        if key not in self._aliases:
            alias = self._argument(name, max(least, low), min(most, high))
            self.require("argument_is", alias == expr)
            self._aliases[key] = next(iter(alias.terms))
        return self._aliases[key]

    def _argument(self, relation: str, low: float, high: float) -> Expr:
        with self.at(relation=relation):
            return self.continuous("argument", low, high)

    def _finite_bounds(self, name: str, expr: Expr) -> tuple[float, float]:
        self.uses.append(expr == 0)
        low, high = self.bounds(expr)
        if not math.isfinite(high - low):
            raise ValueError(f"relation {name} needs variables with finite bounds")
        return low, high

    def exp(
        self,
        name: str,
        exponent: Expr | float | Array,
        *,
        when: Iterable[Expr | Array] = (),
        at_most: float | None = None,
        exact: bool = False,
    ) -> Expr | Array:
        if is_array(exponent, *(when := list(when))):
            each = partial(self.exp, name, at_most=at_most, exact=exact)
            return self._each(lambda x, *on: each(x, when=map(as_expr, on)), exponent, *when)
        exponent, on = as_expr(exponent), self.all_of(when)
        if exponent.is_constant or on.is_always(0):
            value = on * math.exp(exponent.constant) if exponent.is_constant else on
            if at_most is not None:
                self.require(f"{name}_limit", value <= at_most)
            return value
        low, high = self._finite_bounds(name, exponent)
        top = high if at_most is None else min(high, math.log(at_most))
        if top < low:
            self.require(f"{name}_limit", on <= 0)
            return Expr()
        # Centred, so that the variable is near 1 whatever the units of the file.
        shift = max((low + top) / 2, top - 10) if at_most is None else top
        low, high, top, shifted = low - shift, high - shift, top - shift, exponent - shift
        result = self.continuous(name, 0, math.exp(top))
        if on.is_always(1):
            argument, switch = self._variable_for(name, shifted, high=top), None
        else:
            gated = self._argument(name, min(low, 0), max(top, 0))
            self.require("gated_argument", gated >= low * on)
            self.require("gated_argument", gated <= top * on)
            self.require("gated_argument", gated >= shifted - high * (1 - on))
            self.require("gated_argument", gated <= shifted - low * (1 - on))
            self.require("gated_argument", result <= math.exp(top) * on)
            argument, switch = self._variable_for(name, gated), self._variable_for(name, on, 0, 1)
        for above in (True, False) if exact else (True,):
            self.curves.append(
                Curve(self._variable_for(name, result), argument, above, None, switch)
            )
        return result * math.exp(shift)

    def power(
        self, name: str, base: Expr | Array, exponent: float, *, exact: bool = False
    ) -> Expr | Array:
        if is_array(base, exponent):
            return self._each(partial(self.power, name, exact=exact), base, exponent)
        if exponent <= 0:
            raise ValueError(f"relation {name} needs an exponent above 0")
        if exponent == 1 or base.is_constant:
            return base if exponent == 1 else Expr(base.constant**exponent)
        high = self._finite_bounds(name, base)[1]
        if high <= 0:
            return Expr()
        result = self.continuous(name, 0, 1)
        argument = self._variable_for(name, base / high, 0, 1)
        for above in (True, False) if exact else (True,):
            self.curves.append(Curve(self._variable_for(name, result), argument, above, exponent))
        scale: float = high**exponent
        return result * scale

    def product(
        self, name: str, amount: Expr | float | Array, rate: Expr | float | Array
    ) -> Expr | Array:
        if is_array(amount, rate):
            return self._each(partial(self.product, name), amount, rate)
        amount, rate = as_expr(amount), as_expr(rate)
        if amount.is_constant or rate.is_constant:
            return rate * amount.constant if amount.is_constant else amount * rate.constant
        if amount.signature() == rate.signature():  # convex, and far easier as such
            return self.power(name, amount, 2)
        most = self._finite_bounds(name, amount)[1] * self._finite_bounds(name, rate)[1]
        result = self.continuous(name, 0, max(most, 0))
        factor = max(map(abs, rate.terms.values()))
        columns = [self._variable_for(name, e, low=0) for e in (result, amount, rate / factor)]
        self.bilinears.append(Bilinear(columns[0], columns[1], columns[2], factor))
        return result

    def define(self, name: str, result: Expr | Array, formula: Formula) -> None:
        ((_, (result,)),) = elements(result)
        self.definitions.append(Definition(name, total([result]), formula))
        seen, pending = set(), [result, formula]
        while pending:
            if isinstance(part := pending.pop(), Expr):
                self.uses.append(part == 0)
            elif isinstance(part, Formula) and part not in seen:
                seen.add(part)
                pending += part.operands
