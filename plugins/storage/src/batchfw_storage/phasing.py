"""The phases of unequal parallel units that need the least tank volume.

A level can turn only when some unit's pump starts or stops. At that moment every other unit's
part in the level is a piecewise-linear function of the two units' difference in phase. So a small
MILP, with one such function for each pair of units, is exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise

from batchfw.sdk import Expr, InputError, total
from batchfw_storage.duty import ZERO, common_measure
from batchfw_storage.levels import Train
from batchfw_storage.parallel_units import Bank

MOST_TERMS = 400_000


@dataclass(frozen=True)
class Phasing:
    """No phases need less volume in all than `bound`."""

    phases: list[Fraction]
    bound: float


def best_phases(bank: Bank, time_limit: float) -> Phasing:
    if bank.staggers_evenly or len(bank.units) == 1:
        return Phasing(bank.even_phases(), float(bank.volume(bank.even_phases())))
    found, bound = _PhaseModel(bank).solve(time_limit)
    candidates = [
        [Fraction(phase).limit_denominator(10**digits) for phase in found]
        for digits in ((2, 4, 9) if found else ())
    ]
    best = min([*candidates, bank.even_phases()], key=bank.volume)
    return Phasing(
        [phase % unit.cycle for phase, unit in zip(best, bank.units, strict=True)], bound
    )


def _ahead(train: Train, time: Fraction) -> Fraction:
    """How far the train is ahead of its own mean flow."""
    return train.moved(time) - train.amount * (time - train.start) / train.cycle


class _PhaseModel:
    """Times are shares of the longest cycle, and volumes of the largest batch."""

    def __init__(self, bank: Bank) -> None:
        self._hour = max(unit.cycle for unit in bank.units)
        self._litre = max(unit.batch for unit in bank.units)
        self._columns: list[tuple[float, float, bool]] = []
        self._at_most_zero: list[Expr] = []
        self._limits = bank.phase_limits()
        self._tanks = bank.trains([ZERO] * len(bank.units))
        pairs = list(combinations(range(len(bank.units)), 2))
        self._refuse_if_too_large(bank, pairs)
        self._phases = [self._variable(0, float(limit / self._hour)) for limit in self._limits]
        self._pieces = {pair: self._add_difference(*pair) for pair in pairs}
        self._volume = total(self._add_tank(trains, bank.cycle) for trains in self._tanks)

    def _refuse_if_too_large(self, bank: Bank, pairs: list[tuple[int, int]]) -> None:
        terms = ZERO
        for first, second in pairs:
            a, b = bank.units[first].cycle, bank.units[second].cycle
            corners = 8 * (self._limits[first] + self._limits[second]) / common_measure(a, b) + 2
            terms += 4 * corners * (bank.cycle / a + bank.cycle / b)
        if terms > MOST_TERMS:
            raise InputError(
                f"the units' pattern repeats only after {float(bank.cycle):,.6g}, which is too "
                "long to search; round their cycle times to a coarser step, or give fewer units"
            )

    def _variable(self, low: float, high: float, *, whole: bool = False) -> Expr:
        self._columns.append((low, high, whole))
        return Expr(0.0, {len(self._columns) - 1: 1.0})

    def _add_difference(self, first: int, second: int) -> list[tuple[Fraction, Expr]]:
        """The corners of the second's phase less the first's, and the weight on each."""
        low, high = -self._limits[first], self._limits[second]
        corners = {low, high}
        for trains in self._tanks:
            a, b = trains[first], trains[second]
            beat = common_measure(a.cycle, b.cycle)
            for lead in (ZERO, a.duration, -b.duration, a.duration - b.duration):
                meeting = a.start - b.start + lead
                count = range(math.ceil((low - meeting) / beat), (high - meeting) // beat + 1)
                corners |= {meeting + n * beat for n in count}
        passed = [self._variable(0, 1) for _ in range(len(corners) - 1)]
        for earlier, later in pairwise(passed):
            between = self._variable(0, 1, whole=True)
            self._at_most_zero += [later - between, between - earlier]
        weights = [a - b for a, b in pairwise([Expr(1), *passed, Expr()])]
        pieces = list(zip(sorted(corners), weights, strict=True))
        miss = total(float(corner / self._hour) * weight for corner, weight in pieces)
        miss += self._phases[first] - self._phases[second]
        self._at_most_zero += [miss, -miss]
        return pieces

    def _add_tank(self, trains: list[Train], cycle: Fraction) -> Expr:
        lowest, highest = (self._variable(-len(trains), len(trains)) for _ in range(2))
        for number, train in enumerate(trains):
            for batch in range(int(cycle / train.cycle)):
                start = train.start + batch * train.cycle
                turns = [start, start + train.duration]
                trough, peak = turns if train.amount > 0 else turns[::-1]
                self._at_most_zero.append(lowest - total(self._parts(trains, number, trough)))
                self._at_most_zero.append(total(self._parts(trains, number, peak)) - highest)
        return highest - lowest

    def _parts(self, trains: list[Train], number: int, time: Fraction) -> Iterable[Expr | float]:
        """Each unit's part in the level, at a time on the clock of unit `number`."""
        yield float(_ahead(trains[number], time) / self._litre)
        for other, train in enumerate(trains):
            if other != number:
                sign = 1 if other > number else -1
                for corner, weight in self._pieces[min(number, other), max(number, other)]:
                    yield float(_ahead(train, time - sign * corner) / self._litre) * weight

    def solve(self, time_limit: float) -> tuple[list[float], float]:
        """The best phases found, if any, and a bound on the volume."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import dok_array

        matrix = dok_array((len(self._at_most_zero), len(self._columns)))
        for number, row in enumerate(self._at_most_zero):
            for column, coefficient in row.terms.items():
                matrix[number, column] = coefficient
        low, high, whole = zip(*self._columns, strict=True)
        answer = milp(
            [self._volume.terms.get(column, 0.0) for column in range(len(low))],
            constraints=LinearConstraint(matrix, ub=[-row.constant for row in self._at_most_zero]),
            bounds=Bounds(low, high),
            integrality=whole,
            options={"time_limit": time_limit, "mip_rel_gap": 1e-7},
        )
        bound = answer.fun if answer.status == 0 else answer.get("mip_dual_bound")
        found = [] if answer.x is None else answer.x[: len(self._phases)]
        hour, litre = float(self._hour), float(self._litre)
        return [max(float(x), 0.0) * hour for x in found], max(bound or 0.0, 0.0) * litre
