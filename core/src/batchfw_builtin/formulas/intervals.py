"""Interval arithmetic on arrays. NaN at either end means that nothing is known.

Rounding is monotonic, so these intervals hold every value that the same operations give in floats.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Interval = tuple[Floats, Floats]


def exactly(value: float) -> Interval:
    number = np.array(value, dtype=float)
    return number, number


ONE, MINUS_ONE = exactly(1.0), exactly(-1.0)


def _ordered(a: Floats, b: Floats) -> Interval:
    return np.minimum(a, b), np.maximum(a, b)


def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Interval, b: Interval) -> Interval:
    if a[0] is a[1]:
        a, b = b, a
    if b is ONE:
        return a
    low, high = _ordered(a[0] * b[0], a[1] * b[0])
    if b[0] is b[1]:
        return low, high
    other = _ordered(a[0] * b[1], a[1] * b[1])
    return np.minimum(low, other[0]), np.maximum(high, other[1])


def _reciprocal(a: Interval) -> Interval:
    one = np.where((a[0] > 0) | (a[1] < 0), 1.0, np.nan)
    return one / a[1], one / a[0]


def _log(a: Interval) -> Interval:
    return np.log(np.where(a[0] > 0, a[0], np.nan)), np.log(a[1])


def _magnitude(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _power(base: Interval, exponent: Interval) -> Interval:
    """A root's base is cut off at 0: intervals overshoot, and the true base may not be negative."""
    first, last = exponent
    whole = (first == last) & (first == np.round(first))
    even, size = whole & (first % 2 == 0), _magnitude(base)
    low = np.where(even, size[0], np.where(whole, base[0], np.maximum(base[0], 0.0)))
    high = np.where(even, size[1], base[1])
    least, most = _ordered(low**first, high**first)
    if first is not last:
        other = _ordered(low**last, high**last)
        least, most = np.minimum(least, other[0]), np.maximum(most, other[1])
    wild = ((first < 0) & (low <= 0) & (high >= 0)) | ((first != last) & (base[0] < 0))
    return np.where(wild, np.nan, least), np.where(wild, np.nan, most)


def _power_slopes(result: Interval, base: Interval, exponent: Interval) -> list[Interval]:
    less_one = exponent[0] - 1
    lowered = less_one, less_one if exponent[0] is exponent[1] else exponent[1] - 1
    return [multiply(exponent, _power(base, lowered)), multiply(result, _log(base))]


def _quotient_slopes(result: Interval, _: Interval, divisor: Interval) -> list[Interval]:
    inverse = _reciprocal(divisor)
    return [inverse, multiply(result, (-inverse[1], -inverse[0]))]


def _larger(a: Interval, b: Interval) -> Interval:
    """1 where `a` is the larger, 0 where it is not, and anything between at a kink."""
    return np.where(a[0] > b[1], 1.0, 0.0), np.where(a[1] < b[0], 0.0, 1.0)


def _sign(a: Interval) -> Interval:
    return np.where(a[0] > 0, 1.0, -1.0), np.where(a[1] < 0, -1.0, 1.0)


VALUE: dict[str, Callable[..., Interval]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": lambda a, b: multiply(a, _reciprocal(b)),
    "**": _power,
    "min": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "max": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "exp": lambda a: (np.exp(a[0]), np.exp(a[1])),
    "log": _log,
    "sqrt": lambda a: (np.sqrt(np.maximum(a[0], 0.0)), np.sqrt(a[1])),
    "abs": _magnitude,
}

SLOPES: dict[str, Callable[..., list[Interval]]] = {
    "+": lambda _, a, b: [ONE, ONE],
    "-": lambda _, a, b: [ONE, MINUS_ONE],
    "*": lambda _, a, b: [b, a],
    "/": _quotient_slopes,
    "**": _power_slopes,
    "min": lambda _, a, b: [_larger(b, a), _larger(a, b)],
    "max": lambda _, a, b: [_larger(a, b), _larger(b, a)],
    "exp": lambda result, a: [result],
    "log": lambda _, a: [_reciprocal(a)],
    "sqrt": lambda result, a: [_reciprocal((2 * result[0], 2 * result[1]))],
    "abs": lambda _, a: [_sign(a)],
}
"""The derivative by each operand, given the result and the operands."""
