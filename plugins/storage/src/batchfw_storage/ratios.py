"""The whole-number batch ratios on offer at a tank, and the volume that each needs.

Everything is counted in common measures of the two batches, so a volume is a constant multiple of
either batch, and linear in logarithms.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from batchfw_storage.duty import ONE, ZERO, Duty, Flow, Upset, fraction
from batchfw_storage.passage import Passage
from batchfw_storage.volume import least_volume

OPTIONS_WANTED = 300
"""Levels of opening stock are thinned to keep a tank's options near this number."""
MOST_DRIFT = 6
THROTTLED = "the rate of the semicontinuous stage beside it"


@dataclass(frozen=True)
class Option:
    """Batches of `measures_in` and `measures_out`, with `room` above the opening stock.

    It holds if the opening stock is at least `stock` measures, and the starts drift by no more
    than the time in which `drift` measures flow.
    """

    measures_in: int
    measures_out: int
    room: Fraction
    stock: Fraction
    drift: Fraction


class Offer:
    """Works out options. `loose` gathers what made a volume safe rather than least."""

    def __init__(self, passage: Passage) -> None:
        assert passage.log_in is not None
        self._passage, self._tank = passage, passage.tank
        self._least_in = math.exp(passage.problem.bounds(passage.log_in)[0])
        upset = Upset.of(passage.disturbances, ONE, ONE)
        self.drift_time = upset.late + upset.early
        self._pumping = self._extremes_of_pumping()
        self._known: dict[tuple[int, int, Fraction, Fraction], Fraction] = {}
        self.loose: set[str] = set()
        if self._tank.opening_stock and (upset.surplus or any(map(any, self._pumping))):
            self.loose.add("its opening stock")

    def _extremes_of_pumping(self) -> list[tuple[Fraction, Fraction]]:
        """The shares of time that the pumps run. A volume safe at these is safe between them."""
        if any(self._passage.throttled):
            return list(product((ZERO, ONE), (ZERO, ONE)))

        def busy(rate: float, pump: float | None) -> Fraction:
            return min(Fraction(f"{rate:.12g}") / fraction(pump), ONE) if pump else ZERO

        pumps = self._tank.fill_rate, self._tank.draw_rate
        return list({(busy(r, pumps[0]), busy(r, pumps[1])) for r in self._passage.rate_range})

    def allows(self, into: int, out: int) -> bool:
        limit = self._tank.max_batch_ratio
        return limit is None or max(into, out) <= limit * min(into, out) * (1 + 1e-9)

    def listed(self) -> list[Option]:
        """For cycle times that may take any value."""
        terms = range(1, self._tank.max_ratio_term + 1)
        ratios = [r for r in product(terms, terms) if math.gcd(*r) == 1 and self.allows(*r)]
        ratios.sort(key=lambda ratio: Fraction(*ratio))
        drifts = range(1, MOST_DRIFT + 1) if self.drift_time else range(1)
        if self.drift_time:
            self.loose.add("early and late starts")
        return [
            option
            for (into, out), drift in product(ratios, drifts)
            for option in self._options(
                into, out, Fraction(drift), self._least_in / into, len(ratios) * len(drifts)
            )
        ]

    def stepped(self, steps_in: int, steps_out: int, step: float, rivals: int) -> list[Option]:
        """For one pair of cycle times, out of `rivals` pairs."""
        shared = math.gcd(steps_in, steps_out)
        time = shared * fraction(step)
        least_measure = self._passage.rate_range[0] * float(time)
        into, out = steps_in // shared, steps_out // shared
        return list(self._options(into, out, self.drift_time / time, least_measure, rivals))

    def _options(
        self, into: int, out: int, drift: Fraction, least_measure: float, rivals: int
    ) -> Iterator[Option]:
        upset = Upset.of(self._passage.disturbances, Fraction(into), Fraction(out))
        upset = replace(upset, late=drift, early=ZERO)
        best = None
        for stock in [ZERO, *self._stock_levels(into + out, upset, least_measure, rivals)]:
            key = into, out, drift, stock
            if key not in self._known:
                self._known[key] = self._room(into, out, stock, upset)
            if best is None or self._known[key] < best:
                best = self._known[key]
                yield Option(into, out, best, stock, drift)

    def _stock_levels(
        self, measures: int, upset: Upset, least_measure: float, rivals: int
    ) -> list[Fraction]:
        """The opening stocks at which one more whole measure outlasts the shortfall."""
        if not self._tank.opening_stock:
            return []
        most = self._tank.opening_stock / least_measure * (1 + 1e-9) - upset.shortfall
        last = min(math.floor(most), measures + math.ceil(upset.late))
        wholes = range(last, math.floor(-upset.shortfall), -1)
        stride = math.ceil(len(wholes) / max(1, OPTIONS_WANTED // rivals))
        if stride > 1:
            self.loose.add("its opening stock")
        return [whole + upset.shortfall for whole in reversed(wholes[:: max(stride, 1)])]

    def _room(self, into: int, out: int, stock: Fraction, upset: Upset) -> Fraction:
        volumes = {
            least_volume(Duty(Flow(Fraction(into), a), Flow(Fraction(out), b), ONE, stock), upset)
            for a, b in self._pumping
        }
        if len(volumes) > 1:
            throttled = any(self._passage.throttled)
            self.loose.add(THROTTLED if throttled else "its pumps at different production rates")
        return max(volumes) - stock
