"""The ways in which a tank may be run between two batch stages, and the volume that each needs.

The least volume jumps with the ratio of the batches, and depends on the rates, the opening stock
and the drift of the starts. A regime is a box of these. Its worst point gives a volume that is
safe throughout, and its best point one that no design in it can beat. Regimes cover every design,
and are split wherever the difference holds up the proof.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from batchfw_storage.duty import ONE, ZERO, Duty, Flow, Upset, fraction
from batchfw_storage.ratios import Ratios
from batchfw_storage.spec import Disturbances, Tank
from batchfw_storage.volume import least_volume

Span = tuple[float, float]
INSIDE = Fraction(1, 10**9)
"""A jump in the volume lies on the edge between two regimes, and belongs to the better one."""
SAME_VOLUME = 1e-7
"""As a share of the batches."""
ZOOM = (1 / 6, 1 / 36)
"""A range is cut at these shares of its width on either side of an answer."""
WIDEST = 10.0
"""In logarithms, for a range that reaches 0."""


@dataclass(frozen=True)
class Regime:
    """`ranges` bounds whichever of these matter:

    - "rate": the mean flow, if only the pumps slow the transfers;
    - "inflow" and "outflow": otherwise, the share of the time that each side flows;
    - "stock": the opening stock, over the inflow's batch;
    - "drift": the volume that flows while the starts drift, over the inflow's batch.
    """

    ratios: Ratios
    ranges: Mapping[str, Span]
    steps: tuple[int, int] | None = None
    """With `cycle_times`: the steps in each side's cycle."""

    def cut(self, name: str, cuts: list[float]) -> list[Regime]:
        low, high = self.ranges[name]
        inner = sorted({cut for cut in cuts if low * (1 + 1e-8) < cut < high * (1 - 1e-8)})
        spans = pairwise([low, *inner, high])
        return [replace(self, ranges={**self.ranges, name: span}) for span in spans]

    def around(self, name: str, value: float) -> list[Regime]:
        """Cut a range at the volume's nearest jumps, or else ever closer to the value."""
        (low, high), measures = self.ranges[name], self.ratios.terms[0]
        if name == "drift":
            jumps = [(math.floor(value * measures) + n) / measures for n in (-1, 0, 1, 2)]
            if len(parts := self.cut(name, jumps)) > 1:
                return parts
        width = min(math.log(high / low), WIDEST) if low else WIDEST
        value = min(max(value, high * math.exp(-width)), high)
        return self.cut(name, [value * math.exp(s * width * x) for x in ZOOM for s in (-1, 1)])


class Room(NamedTuple):
    """Multiples of the two batches.

    At a single ratio the opening stock comes on top, and in an interval the drift does.
    """

    inflow: float
    outflow: float = 0.0


class Bracket(NamedTuple):
    least: Room
    safe: Room


class Sizing:
    """The volumes of one tank's regimes."""

    def __init__(self, tank: Tank, disturbances: Disturbances) -> None:
        self._pumps, self._stated = (tank.fill_rate, tank.draw_rate), disturbances
        self._known: dict[object, Bracket] = {}

    def bracket(self, regime: Regime) -> Bracket:
        key = regime.ratios, *regime.ranges.items()
        if key not in self._known:
            single = regime.ratios.is_single
            self._known[key] = self._in_step(regime) if single else self._between(regime)
        return self._known[key]

    def stock_jumps(self, regime: Regime) -> Iterator[float]:
        """The opening stocks at which one more whole common measure outlasts the shortfall."""
        into, out = regime.ratios.terms
        shortfall = Upset.of(self._stated, Fraction(into), Fraction(out)).shortfall
        low, high = (end * into - shortfall for end in regime.ranges["stock"])
        enough = into + out + math.ceil(regime.ranges.get("drift", (0, 0))[1] * into)
        first = math.ceil(low)
        for whole in range(first, min(math.floor(high), enough, first + 1000) + 1):
            yield float((whole + shortfall) / into)

    def _busy(self, regime: Regime) -> set[tuple[Fraction, Fraction]]:
        """The shares of the time that the two sides flow, wherever the volume can be extreme."""
        if "inflow" not in regime.ranges:
            rates = regime.ranges.get("rate", (0.0,))
            into, out = (
                [min(_exact(rate) / fraction(pump), ONE) if pump else ZERO for rate in rates]
                for pump in self._pumps
            )
            return set(zip(into, out, strict=True))
        into, out = (list(map(_exact, regime.ranges[side])) for side in ("inflow", "outflow"))
        both = max(into[0], out[0]), min(into[1], out[1])
        return {*product(into, out), *((x, x) for x in both if both[0] <= both[1])}

    def _in_step(self, regime: Regime) -> Bracket:
        into, out = map(Fraction, regime.ratios.terms)
        stated = replace(Upset.of(self._stated, into, out), early=ZERO)
        stocks, drifts = (
            [_exact(end * into) for end in regime.ranges.get(name, (0, 0))]
            for name in ("stock", "drift")
        )

        def rooms(stock: Fraction, drift: Fraction) -> Iterator[float]:
            for a, b in self._busy(regime):
                duty = Duty(Flow(into, a), Flow(out, b), ONE, stock)
                yield float((least_volume(duty, replace(stated, late=drift)) - stock) / into)

        safe = max(rooms(stocks[0], drifts[1]))
        least = min(rooms(max(stocks[1] - INSIDE, stocks[0]), min(drifts[0] + INSIDE, drifts[1])))
        same = safe - least <= SAME_VOLUME * (into + out) / into
        return Bracket(Room(safe if same else least), Room(safe))

    def _between(self, regime: Regime) -> Bracket:
        """Out of step, each side needs its whole swing; in step it saves one measure at most."""
        least, safe = [], []
        sides = self._stated.inflow, self._stated.outflow
        busy = zip(*self._busy(regime), strict=True)
        for side, shares, term in zip(sides, busy, regime.ratios.terms, strict=True):
            least.append(float(1 - max(shares)) * (1 - 1 / term) + side.under + side.over)
            safe.append(float(1 - min(shares)) + side.under + side.over)
        return Bracket(Room(*least), Room(*safe))


def _exact(number: float) -> Fraction:
    """The fraction that a rounded float stands for, which matters at a jump."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if abs(simple - number) <= 1e-12 * number else Fraction(f"{number:.12g}")
