"""Sizing one item, a tank or a utility's plant, for the most that a schedule asks of it."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise

from batchfw.sdk import CostLaw, InstalledItem, Result, SizeRange

Span = tuple[float, float]
Line = tuple[float, float]
"""A slope and an intercept."""
NEARBY = 1.3
"""A continuous size is near another within this factor."""


def check_size_and_cost(size: SizeRange | None, cost: CostLaw | None) -> None:
    if cost is not None and size is None:
        raise ValueError("has a `cost` but no `size`; give one size, a catalogue, or {min, max}")
    if size is not None and cost is None:
        raise ValueError("has a `size` but no `cost`; give its price, or 0")


class Capacity:
    """A need that exceeds a size by no more than `slack` is rounding, and fits it."""

    def __init__(
        self, size: SizeRange, cost: CostLaw, capital_charge: float, slack: float = 0.0
    ) -> None:
        self._size, self._cost, self._capital_charge, self._slack = (
            size,
            cost,
            capital_charge,
            slack,
        )
        self._options: list[float] = []
        for option in reversed(size.options or ()):  # only those that no larger one undercuts
            if not self._options or cost.price(option) <= cost.price(self._options[0]):
                self._options.insert(0, option)

    def fit(self, need: float) -> float:
        """The cheapest size that holds this, or else the largest."""
        if not self._options:
            return min(max(need, self._size.least), self._size.most)
        place = bisect_left(self._options, need * (1 - 1e-9) - self._slack)
        return self._options[min(place, len(self._options) - 1)]

    def charge(self, need: float) -> float:
        """What it adds to the objective. It never falls as the need grows."""
        return self._capital_charge * self._cost.price(self.fit(need))

    def underestimators(self, span: Span) -> list[Line]:
        """Lines below the charge of every size in the span, which meet it at both ends."""
        low, high = span
        if low == high or not self._capital_charge:
            return [(0.0, self.charge(low))]
        if not self._options and self._cost.exponent > 1:
            scale, power = self._capital_charge * self._cost.coefficient, self._cost.exponent
            slopes = {x: scale * power * x ** (power - 1) for x in (low, (low + high) / 2, high)}
            return [(slope, self.charge(x) - slope * x) for x, slope in slopes.items()]
        hull: list[float] = []
        for size in [x for x in self._options if low <= x <= high] or span:
            while len(hull) > 1 and self._slope(hull[-2], hull[-1]) >= self._slope(hull[-1], size):
                hull.pop()
            hull.append(size)
        return [(s := self._slope(a, b), self.charge(a) - s * a) for a, b in pairwise(hull)]

    def _slope(self, low: float, high: float) -> float:
        return (self.charge(high) - self.charge(low)) / (high - low)

    def split(self, span: Span, need: float) -> list[Span]:
        """In two at a need within the span, so that the underestimators meet the charge there."""
        size = min(self.fit(need), span[1])
        below = max((x for x in self._options if x < size), default=size)
        return [(span[0], below), (size, span[1])]

    def around(self, size: float) -> Span:
        """A short span, whose underestimators give the marginal price at this size."""
        below = max((x for x in self._options if x < size), default=self.fit(size / NEARBY))
        return below, self.fit(size * NEARBY)

    def install(self, need: float, result: Result, *, name: str, role: str, unit: str) -> float:
        """List the item in the result. Returns its charge."""
        size = self.fit(need)
        price, model = self._cost.price(size), self._size.model_of(size)
        item = InstalledItem(name=name, role=role, size=size, unit=unit, cost=price, model=model)
        result.equipment.append(item)
        result.investment = (result.investment or 0.0) + price
        return self._capital_charge * price
