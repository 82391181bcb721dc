"""Every ratio of two batches, as a partition into single ratios and the intervals between them.

The intervals are those of the Stern-Brocot tree. Any ratio strictly between two neighbours has
terms at least those of their mediant, which bounds what keeping in step can save there. The way
down the tree towards a ratio passes all the candidates of Hasebe's Theorem 3-4.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

LARGEST_TERM = 999
"""The verifier simulates a whole common cycle, which has about this many batches."""
GROWTH = 4
"""One refinement lists ratios whose terms are up to this many times larger."""
Terms = tuple[int, int]


class Ratios(NamedTuple):
    """Inflow batch to outflow batch: one ratio, or all those strictly between two."""

    low: Terms
    high: Terms

    @property
    def is_single(self) -> bool:
        return self.low == self.high

    @property
    def terms(self) -> Terms:
        """The ratio itself, or the simplest one inside."""
        if self.is_single:
            return self.low
        return self.low[0] + self.high[0], self.low[1] + self.high[1]

    @property
    def ends(self) -> tuple[float, float]:
        return self.low[0] / self.low[1], self.high[0] / self.high[1] if self.high[1] else math.inf

    def meets(self, low: float, high: float) -> bool:
        slack = 1e-9 if self.is_single else -1e-9
        return self.ends[0] <= high * (1 + slack) and self.ends[1] >= low * (1 - slack)

    def split(self, wanted: Callable[[Ratios], bool]) -> list[Ratios]:
        """In rising order. An interval is split at its mediant for as long as that is wanted."""
        if self.is_single or not wanted(self):
            return [self]
        middle = self.terms
        below, above = Ratios(self.low, middle), Ratios(middle, self.high)
        return [*below.split(wanted), Ratios(middle, middle), *above.split(wanted)]

    def towards(self, ratio: float) -> list[Ratios]:
        """A finer partition around one ratio."""
        largest = min(GROWTH * max(self.terms), max(self.terms) + 50, LARGEST_TERM)
        near = ratio * (1 - 1e-6), ratio * (1 + 1e-6)
        return self.split(lambda part: max(part.terms) <= largest and part.meets(*near))


def up_to(largest_term: int) -> list[Ratios]:
    return Ratios((0, 1), (1, 0)).split(lambda part: max(part.terms) <= largest_term)
