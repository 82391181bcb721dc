"""What one tank has to do for one product, in exact fractions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from batchfw_storage.spec import Deviations, Disturbances

ZERO, ONE = Fraction(0), Fraction(1)


@lru_cache(maxsize=256)
def fraction(number: float) -> Fraction:
    """The number that the user meant: 1/10 for 0.1, and 1/3 for 0.333..."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(repr(number))


def common_measure(a: Fraction, b: Fraction) -> Fraction:
    """The largest number of which both are whole multiples."""
    shared = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(shared, a.denominator * b.denominator)


def common_multiple(a: Fraction, b: Fraction) -> Fraction:
    return a * b / common_measure(a, b)


@dataclass(frozen=True)
class Flow:
    """Batches of this volume, whose pump runs for the share `busy` of the time (0: instant)."""

    batch: Fraction
    busy: Fraction = ZERO


STEADY = Flow(ZERO, ONE)
"""The flow to or from a continuous section."""


@dataclass(frozen=True)
class Duty:
    """`rate` is the mean flow. Without `in_step` the two sides drift through every phase."""

    inflow: Flow
    outflow: Flow
    rate: Fraction
    stock: Fraction = ZERO
    in_step: bool = True

    @property
    def measure(self) -> Fraction:
        """The common measure of the two batches; 0 if they have none."""
        if self.in_step and self.inflow.batch and self.outflow.batch:
            return common_measure(self.inflow.batch, self.outflow.batch)
        return ZERO


@dataclass(frozen=True)
class Upset:
    """The net effect of both sides' deviations.

    The inflow may be `late` or `early` against the outflow, and the tank may hold a `shortfall`
    or a `surplus` of volume against the plan.
    """

    late: Fraction = ZERO
    early: Fraction = ZERO
    shortfall: Fraction = ZERO
    surplus: Fraction = ZERO

    @classmethod
    def of(cls, stated: Disturbances, batch_in: Fraction, batch_out: Fraction) -> Upset:
        """A continuous side has no batches to deviate."""
        into = stated.inflow if batch_in else Deviations()
        out = stated.outflow if batch_out else Deviations()
        return cls(
            late=fraction(into.late) + fraction(out.early),
            early=fraction(into.early) + fraction(out.late),
            shortfall=fraction(into.under) * batch_in + fraction(out.over) * batch_out,
            surplus=fraction(into.over) * batch_in + fraction(out.under) * batch_out,
        )


CALM = Upset()
