"""The phases of unequal parallel units that need the least tank volume.

A level can turn only when some unit's pump starts or stops. At that moment every other unit's
part in the level is a piecewise-linear function of the two units' difference in phase. So a small
MILP, with one such function for each pair of units, is exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, NamedTuple

from batchfw.sdk import InputError
from batchfw_storage.duty import ZERO, common_measure
from batchfw_storage.levels import Train
from batchfw_storage.parallel_units import Bank

if TYPE_CHECKING:
    import linopy

MOST_TERMS = 400_000
PHASING_GAP = 1e-7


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


class _Segment(NamedTuple):
    """A stretch of the second unit's phase less the first's, over which every level is linear."""

    first: int
    second: int
    start: Fraction
    end: Fraction


class _PhaseModel:
    """Times are shares of the longest cycle, and volumes of the largest batch."""

    def __init__(self, bank: Bank) -> None:
        self._bank, self._limits = bank, bank.phase_limits()
        self._hour = max(unit.cycle for unit in bank.units)
        self._litre = max(unit.batch for unit in bank.units)
        self._tanks = bank.trains([ZERO] * len(bank.units))
        self._pairs = list(combinations(range(len(bank.units)), 2))
        self._refuse_if_too_large()
        self._segments = [
            _Segment(*pair, *ends)
            for pair in self._pairs
            for ends in pairwise(self._corners(*pair))
        ]

    def _refuse_if_too_large(self) -> None:
        bank, terms = self._bank, ZERO
        for first, second in self._pairs:
            a, b = bank.units[first].cycle, bank.units[second].cycle
            corners = 8 * (self._limits[first] + self._limits[second]) / common_measure(a, b) + 2
            terms += 4 * corners * (bank.cycle / a + bank.cycle / b)
        if terms > MOST_TERMS:
            raise InputError(
                f"the units' pattern repeats only after {float(bank.cycle):,.6g}, which is too "
                "long to search; round their cycle times to a coarser step, or give fewer units"
            )

    def _corners(self, first: int, second: int) -> list[Fraction]:
        """The differences in phase at which the two units' pumps start or stop together."""
        low, high = -self._limits[first], self._limits[second]
        corners = {low, high}
        for trains in self._tanks:
            a, b = trains[first], trains[second]
            beat = common_measure(a.cycle, b.cycle)
            for lead in (ZERO, a.duration, -b.duration, a.duration - b.duration):
                meeting = a.start - b.start + lead
                count = range(math.ceil((low - meeting) / beat), (high - meeting) // beat + 1)
                corners |= {meeting + n * beat for n in count}
        return sorted(corners)

    def _turns(self, trains: list[Train], *, peaks: bool) -> tuple[list[float], list[list[float]]]:
        """At each peak or trough: the level with no segment passed, and what each one adds."""
        levels, gains = [], []
        for number, train in enumerate(trains):
            first = train.start + (train.duration if peaks == (train.amount > 0) else ZERO)
            for batch in range(int(self._bank.cycle / train.cycle)):
                time = first + batch * train.cycle
                level, gain = _ahead(train, time), []
                for a, b, start, end in self._segments:
                    before = after = ZERO
                    if number in (a, b):
                        other, sign = (trains[b], 1) if number == a else (trains[a], -1)
                        before, after = (_ahead(other, time - sign * x) for x in (start, end))
                    level += before if start == -self._limits[a] else ZERO
                    gain.append(float((after - before) / self._litre))
                levels.append(float(level / self._litre))
                gains.append(gain)
        return levels, gains

    def _build(self) -> linopy.Model:
        import linopy
        import pandas as pd
        from xarray import DataArray

        model, segments = linopy.Model(), self._segments
        unit = pd.RangeIndex(len(self._limits), name="unit")
        pair = pd.Index([f"{a} and {b}" for a, b in self._pairs], name="pair")
        segment = pd.RangeIndex(len(segments), name="segment")

        limit = DataArray([float(limit / self._hour) for limit in self._limits], [unit])
        phase = model.add_variables(0, limit, name="phase")
        passed = model.add_variables(0, 1, coords=[segment], name="passed")
        entered = model.add_variables(coords=[segment], name="entered", binary=True)
        follows = DataArray([s.start > -self._limits[s.first] for s in segments], [segment])
        model.add_constraints(passed <= entered, name="entered_first")
        model.add_constraints(entered <= passed.roll(segment=1), name="in_order", mask=follows)

        sign = DataArray(
            [[(u == b) - (u == a) for u in unit] for a, b in self._pairs], [pair, unit]
        )
        least = DataArray([-float(limit[a]) for a, _ in self._pairs], [pair])
        widths = [
            [float((s.end - s.start) / self._hour) * (s[:2] == p) for s in segments]
            for p in self._pairs
        ]
        width = DataArray(widths, [pair, segment])
        difference = (sign * phase).sum("unit")
        model.add_constraints(
            difference == least + (width * passed).sum("segment"), name="difference"
        )

        volumes = []
        for tank, trains in zip(("feed", "product"), self._tanks, strict=True):
            for name, side in (("highest", 1), ("lowest", -1)):
                levels, gains = self._turns(trains, peaks=side > 0)
                turn = pd.RangeIndex(len(levels), name="turn")
                level = (DataArray(gains, [turn, segment]) * passed).sum("segment")
                extreme = model.add_variables(-len(trains), len(trains), name=f"{name}_{tank}")
                beyond = side * (extreme - level - DataArray(levels, [turn]))
                model.add_constraints(beyond >= 0, name=f"{name}_{tank}_level")
                volumes.append(side * extreme)
        model.add_objective(linopy.merge(volumes, cls=linopy.LinearExpression))
        return model

    def solve(self, time_limit: float) -> tuple[list[float], float]:
        """The best phases found, if any, and a bound on the volume."""
        import linopy

        with linopy.options as options:
            options(semantics="v1")
            model = self._build()
        settings = {"output_flag": False, "time_limit": time_limit, "mip_rel_gap": PHASING_GAP}
        # Through a file, since the direct way prints a banner on standard output.
        solver = linopy.solvers.Solver.from_name("highs", model, io_api="lp", options=settings)
        found = solver.solve()
        # At its time limit linopy reports a solution of zeros, even if HiGHS has none.
        info = solver.solver_model.getInfo()
        phases = (
            found.solution.primal[model.variables["phase"].labels.values]
            if found.solution and info.primal_solution_status
            else []
        )
        hour, litre = float(self._hour), float(self._litre)
        return [max(float(x), 0.0) * hour for x in phases], max(info.mip_dual_bound, 0.0) * litre
