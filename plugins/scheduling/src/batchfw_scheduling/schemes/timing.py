"""The best times for a given order of events, as a linear program.

Events cut the horizon into slots. In a slot that a stage has not decided, it may blend its
schemes, so the cost of an unfinished draft is a lower bound for every way to finish it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

from batchfw_scheduling.schemes.lp import Lp, LpSolver
from batchfw_scheduling.schemes.process import COST_RANGE, Activity, Mode, Process, Sizes, order_of

PERIOD_END = -1
_SPILL_PENALTY = 1e3
"""For all that can flow through a tank, as a multiple of the largest cost."""
Terms = dict[int, float]
TankLimit = tuple[int, str]
"""A tank, and "min", "max" or "final"."""


class Draft(NamedTuple):
    events: tuple[int, ...]
    """What ends each slot: the activity of the stage with this number, or a period."""
    activities: tuple[tuple[Activity, ...], ...]
    decided: tuple[int, ...]
    """For each stage, the number of slots that its activities cover."""
    sizes: Sizes

    @classmethod
    def blank(cls, process: Process) -> Draft:
        count = len(process.stages)
        return cls((PERIOD_END,) * len(process.lengths), ((),) * count, (0,) * count, process.sizes)

    def is_busy(self, stage: int) -> bool:
        """Whether its last activity has yet to end."""
        return len(self.activities[stage]) > self.events.count(stage)


@dataclass(frozen=True)
class Timing:
    draft: Draft
    cost: float
    bound: float
    """Below `cost` by what the linear program underestimates the tanks' prices."""
    needs: list[float]
    """The size that each sized tank must have."""
    underpriced: list[float]
    spilt: float
    """What would have to be thrown away or bought in, if that is allowed."""
    lengths: list[float]
    blocking: list[bool]
    """Slots of no length, where the cost would fall if their two events could pass."""
    extra_load: dict[tuple[int, int], float]
    """By stage and slot: time at full rate, beyond what the turndown forces."""
    blends: dict[tuple[int, int], list[float]]
    """By stage and undecided slot: the time in each scheme."""


class TimingModel:
    """`spills` lets tanks be topped up or drained, at a penalty. `waived` limits are left out.

    `needed_runs` are proved least numbers of runs, by stage and scheme. With `blend_freely`,
    undecided stages are rid of their change-overs and run lengths. With `near`, tanks are priced
    at the margin of these sizes, which gives no bound.
    """

    def __init__(
        self,
        process: Process,
        draft: Draft,
        *,
        spills: bool = False,
        waived: Collection[TankLimit] = (),
        needed_runs: Mapping[tuple[int, int], int] | None = None,
        near: Sequence[float] = (),
        blend_freely: bool = False,
    ) -> None:
        self._process, self._draft, self._lp = process, draft, Lp()
        self._slots = [self._lp.column() for _ in draft.events]
        self._flows: list[dict[int, Terms]] = [{} for _ in draft.events]
        self._extra: dict[tuple[int, int], int] = {}
        self._blends: dict[tuple[int, int], list[int]] = {}
        self._spills: list[int] = []
        self._penalty = _SPILL_PENALTY * min(process.largest_cost / process.cost_unit, COST_RANGE)
        self._tops: dict[int, int] = {}
        self._prices: list[int] = []
        self._fixed_cost = 0.0
        self._add_periods()
        for number in range(len(process.stages)):
            under_way = self._add_activities(number)
            if draft.decided[number] < len(draft.events):
                stopped = self._add_blends(number)
                if not blend_freely:
                    self._add_changeovers_to_come(number, under_way, stopped, needed_runs or {})
        self._add_sizes(near)
        self._add_tanks(spills, waived)

    def _add_periods(self) -> None:
        period, span = 0, Terms()
        for slot, event in enumerate(self._draft.events):
            span[slot] = 1.0
            self._add_flows(slot, slot, self._process.market[period], 1.0)
            if event == PERIOD_END:
                self._lp.row(span, self._process.lengths[period], self._process.lengths[period])
                period, span = period + 1, {}

    def _add_flows(self, slot: int, time: int, flows: Mapping[int, float], share: float) -> None:
        for tank, flow in flows.items():
            terms = self._flows[slot].setdefault(tank, {})
            terms[time] = terms.get(time, 0.0) + flow * share

    def _operate(self, slot: int, time: int, mode: Mode) -> int | None:
        """Run a scheme for the column `time`. Returns the column of its load above the least."""
        lp, unit = self._lp, self._process.cost_unit
        lp.cost[time] += (mode.operating_cost + mode.variable_cost * mode.turndown) / unit
        self._add_flows(slot, time, mode.flows, mode.turndown)
        if mode.turndown == 1:
            return None
        extra = lp.column(mode.variable_cost / unit)
        lp.row({time: 1 - mode.turndown, extra: -1.0}, 0.0)
        self._add_flows(slot, extra, mode.flows, 1.0)
        return extra

    def _add_activities(self, number: int) -> Terms:
        """Returns the slots of the activity that is still under way."""
        draft, stage = self._draft, self._process.stages[number]
        activities, decided = draft.activities[number], draft.decided[number]
        self._fixed_cost += stage.changeover_cost(order_of(activities))
        position, span = 0, Terms()
        for slot in range(decided):
            scheme, changing, least, most = activities[position]
            span[slot] = 1.0
            if not changing and (extra := self._operate(slot, slot, stage.modes[scheme])):
                self._extra[number, slot] = extra
            ends = draft.events[slot] == number or slot == len(draft.events) - 1
            if (ends and least > 0) or (most < 1 and (ends or slot == decided - 1)):
                self._lp.row(span, least if ends else 0.0, most)
            if ends:
                position, span = position + 1, {}
        return span

    def _add_blends(self, number: int) -> Terms:
        """Returns the columns of time spent changing over."""
        lp, stage, stopped = self._lp, self._process.stages[number], Terms()
        for slot in range(self._draft.decided[number], len(self._slots)):
            times = self._blends[number, slot] = [lp.column() for _ in stage.modes]
            for time, mode in zip(times, stage.modes, strict=True):
                self._operate(slot, time, mode)
            stop = {lp.column(): 1.0} if stage.stops else {}
            stopped |= stop
            lp.row({**dict.fromkeys(times, 1.0), **stop, slot: -1.0}, 0.0, 0.0)
        return stopped

    def _add_changeovers_to_come(
        self, number: int, under_way: Terms, stopped: Terms, needed: Mapping[tuple[int, int], int]
    ) -> None:
        """Count them as a flow from scheme to scheme, with enough runs for each scheme's time."""
        lp, process, draft = self._lp, self._process, self._draft
        stage, activities = process.stages[number], draft.activities[number]
        order, schemes = order_of(activities), range(len(stage.modes))
        pinned = Counter(pairwise(stage.pinned[max(len(order) - 1, 0) :]))
        counts = {
            (old, new): lp.column(stage.cost[old][new] / process.cost_unit, pinned[old, new])
            for old, new in permutations(schemes, 2)
        }
        if stage.max_runs < math.inf:
            lp.row(dict.fromkeys(counts.values(), 1.0), 0.0, stage.max_runs - max(len(order), 1))
        origins = order[-1:] or stage.pinned[:1] or schemes
        origin = {scheme: lp.column() for scheme in origins}
        lp.row(dict.fromkeys(origin.values(), 1.0), 1.0, 1.0)
        busy = draft.is_busy(number)
        changing = busy and activities[-1].changing
        # A run that has ended gives no more time. One that follows a change-over is still to come.
        spent = bool(order) and not busy and not activities[-1].changing
        if stage.stops:
            owed = activities[-1].least if changing else 0.0
            times = {column: -stage.time[old][new] for (old, new), column in counts.items()}
            lp.row(stopped | times | (under_way if changing else {}), owed, owed)
        for scheme, mode in enumerate(stage.modes):
            entries = [counts[old, scheme] for old in schemes if old != scheme]
            exits = {counts[scheme, new]: -1.0 for new in schemes if new != scheme}
            here = [origin[scheme]] if scheme in origin else []
            lp.row(dict.fromkeys(entries + here, 1.0) | exits, 0.0)
            if here and spent:
                lp.row(exits, -math.inf, -1.0)
            slots = range(draft.decided[number], len(self._slots))
            time = {self._blends[number, slot][scheme]: 1.0 for slot in slots}
            if here and busy and not changing:
                time |= under_way
            runs = entries if spent else entries + here
            lp.row(time | dict.fromkeys(runs, -process.longest[number][scheme]), -math.inf, 0.0)
            if mode.least:
                lp.row(time | dict.fromkeys(runs, -mode.least), 0.0)
            if (more := needed.get((number, scheme), 0) - order.count(scheme)) > 0:
                lp.row(dict.fromkeys(entries if order else runs, 1.0), more)

    def _add_sizes(self, near: Sequence[float]) -> None:
        lp, unit = self._lp, self._process.cost_unit
        for place, (tank, span) in enumerate(
            zip(self._process.sized, self._draft.sizes, strict=True)
        ):
            top = self._tops[tank.number] = lp.column(0.0, *map(tank.level, span))
            self._prices.append(price := lp.column(1.0, -math.inf))
            lines = tank.capacity.underestimators(
                tank.capacity.around(near[place]) if near else span
            )
            for slope, intercept in lines:
                rise = {top: -slope * tank.unit / unit} if slope else {}
                lp.row({price: 1.0} | rise, (intercept + slope * tank.initial) / unit)

    def _add_tanks(self, spills: bool, waived: Collection[TankLimit]) -> None:
        """A level is linear between the events of the stages that touch its tank."""
        lp, process = self._lp, self._process
        everywhere = range(len(process.low))
        since: list[Terms] = [{} for _ in everywhere]
        for slot, event in enumerate(self._draft.events):
            for tank, terms in self._flows[slot].items():
                since[tank] |= terms
            bends_all = event == PERIOD_END or process.turns_down
            for tank in everywhere if bends_all else process.stages[event].tanks:
                low = -math.inf if (tank, "min") in waived else process.low[tank]
                high = math.inf if (tank, "max") in waived else process.high[tank]
                closing = slot == len(self._slots) - 1 and process.final[tank] > process.low[tank]
                if closing and (tank, "final") not in waived:
                    low = process.final[tank]
                level = lp.column(0.0, low, high)
                if tank in self._tops and (tank, "max") not in waived:
                    lp.row({self._tops[tank]: 1.0, level: -1.0}, 0.0)
                for sign in (1.0, -1.0) if spills else ():
                    self._spills.append(lp.column(self._penalty))
                    since[tank][self._spills[-1]] = sign
                lp.row(since[tank] | {level: -1.0}, 0.0, 0.0)
                since[tank] = {level: 1.0}

    def solve(self, solver: LpSolver) -> Timing | None:
        if (found := solver.solve(self._lp)) is None:
            return None
        values = found.values
        spilt = sum(values[column] for column in self._spills)
        sized, unit = self._process.sized, self._process.cost_unit
        bound = self._fixed_cost + (found.cost - self._penalty * spilt) * unit
        needs = [tank.initial + values[self._tops[tank.number]] * tank.unit for tank in sized]
        underpriced = [
            tank.capacity.charge(need) - values[price] * unit
            for tank, need, price in zip(sized, needs, self._prices, strict=True)
        ]
        return Timing(
            self._draft,
            bound + sum(underpriced),
            bound,
            needs,
            underpriced,
            spilt,
            [max(values[slot], 0.0) for slot in self._slots],
            [found.reduced_costs[slot] > 1e-9 for slot in self._slots],
            {key: values[column] for key, column in self._extra.items()},
            {key: [values[time] for time in times] for key, times in self._blends.items()},
        )

    def _least(self, solver: LpSolver, columns: Collection[int]) -> float:
        self._lp.cost = [0.0] * len(self._lp.cost)
        for column in columns:
            self._lp.cost[column] = 1.0
        found = solver.solve(self._lp)
        return math.inf if found is None else found.cost

    def least_time(self, solver: LpSolver, stage: int, scheme: int) -> float:
        """The least that the undecided slots can use a scheme. It replaces the objective."""
        return self._least(solver, [t[scheme] for (s, _), t in self._blends.items() if s == stage])

    def is_feasible(self, solver: LpSolver) -> bool:
        return self._least(solver, []) < math.inf
