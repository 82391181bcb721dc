"""The declared relations as arrays over the program's columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np

from batchfw_builtin.solver.linear import Floats, Ints, Mask, Rows

SMALL = 1e-3
"""Errors in a curve count as relative down to this value, and as absolute below it."""
_BARELY_ON = 0.05
"""And likewise down to this value of its switch."""


@dataclass(frozen=True)
class _Arrays:
    _COLUMNS: ClassVar[tuple[str, str, str]]
    result: Ints

    @property
    def columns(self) -> list[Ints]:
        return [getattr(self, name) for name in self._COLUMNS]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def renumbered(self, position: Ints) -> Self:
        return replace(self, **{name: position[getattr(self, name)] for name in self._COLUMNS})

    def touch(self, marked: Mask) -> Mask:
        return np.asarray(np.any([marked[columns] for columns in self.columns], axis=0))

    def __len__(self) -> int:
        return len(self.result)

    def __getitem__(self, which: Mask | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


@dataclass(frozen=True)
class Curves(_Arrays):
    """side * (result - switch * f(argument / switch)) >= 0; f is exp where `exponent` is NaN."""

    _COLUMNS = "result", "argument", "switch"
    argument: Ints
    switch: Ints
    exponent: Floats
    side: Floats
    convex: Mask

    def f(self, at: Floats) -> Floats:
        is_exp = np.isnan(self.exponent)
        power = np.maximum(at, 0) ** np.where(is_exp, 1, self.exponent)
        return np.where(is_exp, np.exp(np.minimum(at, 700)), power)

    def position(self, point: Floats) -> Floats:
        """Where on each curve the point lies."""
        on = point[self.switch]
        return np.where(on > 1e-7, point[self.argument] / np.maximum(on, 1e-7), 0.0).clip(-60, 60)

    def value(self, point: Floats) -> Floats:
        return point[self.switch] * self.f(self.position(point))

    def shortfall(self, point: Floats) -> Floats:
        on, height = point[self.switch], self.f(self.position(point))
        size = np.maximum(np.maximum(on, _BARELY_ON) * height, SMALL)
        return self.side * (on * height - point[self.result]) / size

    def tangents(self, at: Floats, width: int) -> Rows:
        is_exp = np.isnan(self.exponent)
        # Flatter or steeper than this, a solver would drop coefficients.
        at = np.where(is_exp, np.maximum(at, -24), np.maximum(at, 1e-9))
        value = self.f(at)
        slope = np.where(is_exp, value, value * self.exponent / np.where(is_exp, 1, at))
        # A root has no tangent at 0, and one close by would charge for a size of nothing.
        slope = np.where(~self.convex & (self.exponent < 1) & (at <= 1e-9), value / 1e-9, slope)
        scale = self.side / np.maximum(value, SMALL)
        return Rows.at_least_zero(
            [self.result, self.argument, self.switch],
            [scale, -slope * scale, (slope * at - value) * scale],
            width,
        )


@dataclass(frozen=True)
class Bilinears(_Arrays):
    """result >= factor * amount * rate."""

    _COLUMNS = "result", "amount", "rate"
    amount: Ints
    rate: Ints
    factor: Floats

    def value(self, point: Floats) -> Floats:
        return self.factor * point[self.amount] * point[self.rate]

    def shortfall(self, point: Floats) -> Floats:
        value = self.value(point)
        return (value - point[self.result]) / np.maximum(value, SMALL)

    def plane(self, amount: Floats, rate: Floats, one: int, width: int) -> Rows:
        """The plane that touches each product at (amount, rate)."""
        factor = self.factor
        return Rows.at_least_zero(
            [self.result, self.amount, self.rate, np.full(len(self), one)],
            [np.ones(len(self)), -factor * rate, -factor * amount, factor * amount * rate],
            width,
        )
