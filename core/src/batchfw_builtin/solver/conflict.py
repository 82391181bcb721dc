"""The demands that make a program infeasible, by a deletion filter.

Rows are left out for as long as the rest still proves infeasible: whole plugins, then the
periods after and before the conflict, and last single demands. The large steps make the rest quick.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from batchfw.host import Minlp, Part, Row
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.first_periods import COUNTS, without_idle
from batchfw_builtin.solver.optimise import optimise
from batchfw_builtin.solver.program import Program, read_program

_LEAST_SECONDS_A_TRIAL = 4.0
"""Or half as long as the proof itself took."""
_SLOW_TRIALS = 6
"""The whole filter has the time of so many trials that run to their limit."""
_GLANCE = 0.3
"""Of a trial's time, for a whole plugin. One that stays has its demands tried again later."""
_SMALL = 200
"""Integers beside the design, up to which a trial is searched as a whole."""
_MOST_LISTED = 12
_NO_PERIOD = -1


def find_conflict(
    minlp: Minlp, monitor: Monitor, rows: Mapping[int, Row], periods: Sequence[str]
) -> Iterator[str]:
    """Demands that cannot hold together. Any one whose removal is not proved harmless stays."""
    search = _Filter(minlp, monitor, rows, periods)
    search.try_first_periods()
    search.drop_plugins()
    search.drop_periods()
    search.drop_demands()
    lines = list(search.sentences())
    places = [search.place(row) for row in search.kept & search.stated.keys()]
    last = max(places, default=_NO_PERIOD)
    unsure = search.undecided & search.kept & search.stated.keys()
    start = "with the demand and the equipment on offer,"
    if last == 0 or (last > 0 and not unsure & search.after(last - 1)):
        start = f"the plan fails in period {periods[last]}: {start}"
    if len(lines) == 1:
        yield f"{start} this cannot be met: {lines[0]}"
    elif lines:
        yield f"{start} these cannot all be met:"
        yield from (f"- {line}" for line in lines[:_MOST_LISTED])
        if len(lines) > _MOST_LISTED:
            yield f"- and {len(lines) - _MOST_LISTED} more"
    if unsure:
        yield "time ran out before this list was narrowed fully, so some of it may not matter"


class _Filter:
    """`kept` holds the numbers of rows that are known to conflict."""

    def __init__(
        self, minlp: Minlp, monitor: Monitor, rows: Mapping[int, Row], periods: Sequence[str]
    ) -> None:
        program = read_program(minlp)
        linear = program.linear
        # The preferences favour a fast plant, which is the likeliest to fit. Leaving the formulas
        # out can only make a program easier to meet.
        bounded = np.isfinite(np.where(program.preference > 0, linear.lower, linear.upper))
        self._program = replace(
            program,
            linear=replace(linear, cost=program.preference * bounded),
            preference=np.zeros(linear.width),
            definitions=[],
            suggestions=None,
            heuristics=(),
        )
        labels = minlp.model.matrices.clabels.tolist() if len(linear.rows) else []
        self._rows = {n: rows[label] for n, label in enumerate(labels) if label in rows}
        self._periods = list(periods) if len(periods) > 1 else []
        self._places: dict[Hashable, int] = {name: n for n, name in enumerate(self._periods)}
        self._seconds = max(_LEAST_SECONDS_A_TRIAL, monitor.elapsed / 2)
        self._clock = Part(monitor, 1.0, _SLOW_TRIALS * self._seconds)
        self._clock.solver = "highs"  # the quickest to find that a trial has a solution
        self.stated = program.reasons
        self.kept = set(range(len(linear.rows)))
        self.undecided: set[int] = set()
        """Rows whose last trial ended with neither a solution nor a proof."""

    def place(self, row: int) -> int:
        """The number of the row's period."""
        period = self._rows[row].index.get("period") if row in self._rows else None
        return self._places.get(period, _NO_PERIOD)

    def after(self, place: int) -> set[int]:
        return {row for row in self.kept if self.place(row) > place}

    def try_first_periods(self) -> None:
        """If they fail alone, every later trial is small.

        The plugins that know no periods, such as layout, go with the later periods.
        """
        dated = self.after(_NO_PERIOD)
        timeless = [own for own in self._plugins() if not own & dated]
        for later in filter(None, (self.after(count - 1) for count in COUNTS)):
            if self._drop(later.union(*timeless)) or later & self.undecided:
                return

    def drop_plugins(self) -> None:
        """And before them the detail, such as the order of campaigns, which is slow to satisfy."""
        detail = self._program.linear.rows.touch(self._program.mask(self._program.detail))
        self._drop(set(np.flatnonzero(detail).tolist()), _GLANCE)
        for own in self._plugins():
            self._drop(own, _GLANCE)

    def _plugins(self) -> Iterator[set[int]]:
        """The rows of each plugin that states a demand, the largest first."""
        for author, _ in Counter(row.author for row in self._rows.values()).most_common():
            own = {n for n, row in self._rows.items() if row.author == author}
            if author and own & self.stated.keys():
                yield own

    def drop_periods(self) -> None:
        count = len(self._periods)
        last = count - 1 - _most(lambda n: self._drop(self.after(count - 1 - n)), count - 1)
        dated = self.after(_NO_PERIOD) & self.stated.keys()
        _most(lambda n: self._drop({row for row in dated if self.place(row) < n}), last)

    def drop_demands(self) -> None:
        """A long list keeps or drops a demand for all its periods at once."""
        self._drop_in_halves(self._series())
        singles = [[reason] for series in self._series() if len(series) > 1 for reason in series]
        if singles and len(self._reasons()) <= _MOST_LISTED:
            self._drop_in_halves(singles)

    def sentences(self) -> Iterator[str]:
        reasons = self._reasons()
        for series in self._series():
            if len(reasons) <= _MOST_LISTED or len(series) <= 2:
                yield from series
            else:
                first = self._periods[self.place(reasons[series[0]])]
                yield f"{series[-1]}, and likewise from period {first} on"

    def _drop(self, rows: set[int], share: float = 1.0) -> bool:
        """Leave the rows out, if the rest still conflict."""
        if not (rows := rows & self.kept):
            return True
        self.undecided |= rows
        if self._clock.should_stop:
            return False
        trial = _with_only(self._program, self.kept - rows)
        outcome = optimise(trial, _UntilASolution(self._clock, 1.0, share * self._seconds))
        if outcome.bound == math.inf:
            self.kept -= rows
        elif outcome.best is not None:
            self.undecided -= rows
        return outcome.bound == math.inf

    def _drop_in_halves(self, groups: list[list[str]]) -> None:
        pending = [groups]
        while pending:
            part = pending.pop()
            reasons = {reason for group in part for reason in group}
            rows = {row for row, reason in self.stated.items() if reason in reasons}
            if not self._drop(rows) and len(part) > 1:
                pending += [part[len(part) // 2 :], part[: len(part) // 2]]

    def _reasons(self) -> dict[str, int]:
        """The demands that are kept, each with its last row."""
        return {self.stated[row]: row for row in sorted(self.kept & self.stated.keys())}

    def _series(self) -> list[list[str]]:
        """The same demands, with those together that differ only in their period."""
        series: dict[Hashable, list[str]] = {}
        reasons, seen = self._reasons(), Counter[Hashable]()
        for reason, n in reasons.items():
            key: Hashable = reason
            if self.place(n) != _NO_PERIOD:
                row = self._rows[n]
                key = row.name, *{**row.index, "period": None}.items()
                seen[key, self.place(n)] += 1
                key = key, seen[key, self.place(n)]
            series.setdefault(key, []).append(reason)
        return [sorted(s, key=lambda reason: self.place(reasons[reason])) for s in series.values()]


class _UntilASolution(Part):
    def report(self, objective: float | None, bound: float | None) -> None:
        self.interrupted |= objective is not None and objective < math.inf


def _with_only(program: Program, kept: set[int]) -> Program:
    rows = program.linear.rows.select(np.isin(np.arange(len(program.linear.rows)), list(kept)))
    rest = without_idle(replace(program, linear=replace(program.linear, rows=rows)))
    if rest.integers_beside_design > _SMALL:
        return rest
    # Design by design, each would have to be refuted in turn.
    return rest.switching_off("decomposition")


def _most(drops: Callable[[int], bool], limit: int) -> int:
    """The most periods, up to the limit, that can be dropped; by bisection."""
    least = 0
    while least < limit:
        middle = (least + limit + 1) // 2
        least, limit = (middle, limit) if drops(middle) else (least, middle - 1)
    return least
