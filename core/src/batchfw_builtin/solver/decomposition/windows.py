"""Relax-and-fix, then fix-and-optimise: a MILP solved a window of time or of products at a time."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from batchfw.host import MilpRequest, relative_gap
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.diving import dive
from batchfw_builtin.solver.decomposition.rolling import roll
from batchfw_builtin.solver.linear import Floats, Linear, Mask
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.program import FEW_INTEGERS, Program

_LEAST_WINDOW, _MOST_WINDOWS = 12, 12
"""Binaries in a window, and windows side by side. They widen when a whole sweep finds nothing."""
_FIRST_GAP, _GAP = 3e-3, 3e-4
_FAIR_GAP = 0.015
"""A window is not fixed at a worse answer while there is time, as all later ones build on it."""
_MARGINS = (0.02, 0.04, 0.06, 0.08, 0.1, 0.13, 0.17, 0.22)
"""Shares of each capacity that are kept back, in turn."""
_SMALL_GRID = 600
"""Columns of a time grid below which one window takes a solver about as long as the whole."""
_NODES = 200
_FIRST_SECONDS, _SECONDS = 0.4, 2.0
_MOST_PRODUCT_WINDOWS = 15


class Windows:
    """Details and counts stay fractional until the other, leading binaries are settled."""

    def __init__(self, program: Program) -> None:
        linear, free, detail = program.linear, program.free_integers, program.mask(program.detail)
        self._linear, self._products = linear, program.products
        self._outline = replace(linear, rows=linear.rows.select(~linear.rows.touch(detail)))
        self._binaries = free & (linear.upper - linear.lower < 1.5)
        self._leading = self._binaries & ~detail
        self._detail, self._dated = detail, program.places >= 0
        self._timed = self._leading & self._dated
        places = np.unique(program.places[self._timed])
        self._count = len(places)
        self._place = np.searchsorted(places, program.places).clip(max=self._count - 1)
        self._size = max(_LEAST_WINDOW, int(self._timed.sum()) // _MOST_WINDOWS)
        self._in_outline = len(self._outline.rows) < len(linear.rows)
        self._steps = program.steps
        self._random = np.random.default_rng(0)
        self._windows: list[Mask] = []
        self._fruitless = 0
        self._best: Floats | None = None
        """The best point so far, with its counts still fractional."""
        self.constructed = False
        self.spent = not program.is_linear or free.sum() <= FEW_INTEGERS or self._count < 3
        self.spent |= (self._steps >= 0).any() and linear.width < _SMALL_GRID

    def _width(self, size: int, count: int) -> int:
        return max(1, round(size * count / self._timed.sum() + 0.01))

    def construct(self, clock: Monitor) -> Floats | None:
        """On the outline, which is quick; if its plan cannot be filled in, with the details."""
        self.constructed = True
        # Duals lead well to a profit, but may well miss a demand that is far ahead.
        if (self._steps[self._leading] >= 0).any() and (self._linear.cost < 0).any():
            point = roll(self._outline, self._steps, self._leading, clock)
            if (whole := None if point is None else self.adopt(point, clock)) is not None:
                return whole
        point = self._relax_and_fix(self._linear, clock, in_detail=False)
        if point is not None and (whole := self.adopt(point, clock)) is not None:
            return whole
        if not self._detail.any():
            return None
        whole = self._relax_and_fix(self._linear, clock, point, in_detail=True)
        return self._with_margins(clock) if whole is None and point is not None else whole

    def _with_margins(self, clock: Monitor) -> Floats | None:
        """Plan with more and more of each capacity kept back, until the details fit in."""
        linear, rows = self._linear, self._linear.rows
        detailed = rows.touch(self._detail)
        loaded = np.isin(np.arange(linear.width), rows.select(detailed).matrix.indices)
        loads = rows.matrix.maximum(0) @ (loaded & ~linear.integer).astype(float) > 0
        capacities = loads & ~detailed & (rows.upper > 0) & np.isinf(rows.lower)
        for margin in _MARGINS if capacities.any() else ():
            less = replace(rows, upper=rows.upper * np.where(capacities, 1 - margin, 1))
            point = self._relax_and_fix(replace(linear, rows=less), clock, in_detail=False)
            if point is None:
                break
            part = linear.fixed(self._leading, point)
            if (found := self._settle(part, clock)) is None:
                continue
            if (whole := self._round_counts(found, clock)) is None:
                whole = _any_solution(part, clock)
            if whole is not None:
                return whole
        return None

    def _relax_and_fix(
        self, linear: Linear, clock: Monitor, guide: Floats | None = None, *, in_detail: bool
    ) -> Floats | None:
        """Each window keeps the leading binaries of the `guide`, if it can."""
        start, back = 0, 0
        point, width = linear.lower, self._width(self._size, self._count)
        integers = linear.integer if in_detail else self._leading
        while start < self._count:
            later = self._dated & (self._place >= start + width)
            done = integers & self._dated & (self._place < start - back)
            rows = linear.rows.select(~linear.rows.touch(self._detail & (later | (not in_detail))))
            part = replace(linear.fixed(done, point), integer=integers & ~later, rows=rows)
            found = None
            if guide is not None and not back:
                now = self._timed & ~later & ~done
                found = self._solve(part.fixed(now, guide), clock, heuristics=True)
            if found is None:
                found = self._solve(part, clock, first=True)
            if found is not None:
                point, start, back = found, start + width, 0
            elif back >= start or clock.should_stop:
                return None
            else:  # the earlier windows left this one no way out
                back += width
        return point

    def adopt(self, point: Floats, clock: Monitor) -> Floats | None:
        """Take the leading binaries of a plan for another design, as far as they are known."""
        part = self._linear.fixed(self._leading & np.isfinite(point), np.round(point))
        if (part.lower < self._linear.lower).any() or (part.upper > self._linear.upper).any():
            return None
        if (found := self._settle(part, clock)) is not None:
            found = self._round_counts(found, clock)
        if found is None:  # a tight plan may need other details, or less of what is on
            found = self._solve(replace(part, lower=self._linear.lower), clock, heuristics=True)
        return found

    def improve(self, best: Floats, clock: Monitor) -> Floats | None:
        """Solve the next window again. Returns a solution if that changed anything."""
        cost = self._linear.cost
        if self._best is None or cost @ best < cost @ self._best:
            self._best = best
        start, self._windows = self._best, self._windows or self._sweep()
        window = self._windows[self._fruitless % len(self._windows)]
        self._fruitless += 1
        linear = self._outline if self._in_outline else self._linear
        part = replace(linear.fixed(self._timed & ~window, np.round(start)), integer=self._leading)
        found = self._solve(part, clock, start)
        if found is not None and (found != np.round(start))[self._leading].any():
            found = self._settle(self._linear.fixed(self._leading, found), clock)
            if found is not None and cost @ found < cost @ start - 1e-6 * abs(cost @ start):
                found = self._round_counts(found, clock)
            else:
                found = None
            if found is not None:
                turn, self._fruitless = self._fruitless % len(self._windows), 0
                self._windows = self._windows[turn:] + self._windows[:turn]
                return found
        if self._fruitless >= len(self._windows):
            self._widen()
        return None

    def _widen(self) -> None:
        """After a fruitless sweep: look at the details too, and then at more binaries."""
        self._fruitless, self._windows = 0, []
        if self._in_outline:
            self._in_outline = False
        else:
            self._size = math.ceil(1.5 * self._size)
            self._in_outline = len(self._outline.rows) < len(self._linear.rows)
            self.spent = self._size >= self._timed.sum()

    def _sweep(self) -> list[Mask]:
        width = max(2, self._width(self._size, self._count))
        starts = {*range(0, self._count - width, max(1, width // 2)), max(self._count - width, 0)}
        windows = [
            (self._place >= start) & (self._place < start + width) for start in sorted(starts)
        ]
        products = np.unique(self._products[self._timed])
        if (several := self._width(self._size, len(products))) < len(products):
            groups = list(islice(combinations(self._random.permutation(products), several), 1000))
            chosen = self._random.permutation(len(groups))[:_MOST_PRODUCT_WINDOWS]
            windows += [np.isin(self._products, groups[number]) for number in chosen]
        return [windows[number] for number in self._random.permutation(len(windows))]

    def _settle(self, part: Linear, clock: Monitor) -> Floats | None:
        """Make the binaries whole that are not fixed."""
        return self._solve(replace(part, integer=self._binaries), clock, heuristics=True)

    def _round_counts(self, point: Floats, clock: Monitor) -> Floats | None:
        """The point becomes the one to improve only if that can be done."""
        counts, cost, found = point[self._linear.integer], self._linear.cost, point
        if not np.allclose(counts, np.round(counts), rtol=0, atol=1e-6):
            part = self._linear.fixed(self._binaries, point)
            if (whole := dive(part, self._place, clock)) is None:
                whole = self._solve(part, clock, heuristics=True)
            if whole is None:
                return None
            found = whole
        if self._best is None or cost @ point < cost @ self._best:
            self._best = point
        return found

    def _solve(
        self,
        part: Linear,
        clock: Monitor,
        start: Floats | None = None,
        *,
        first: bool = False,
        heuristics: bool = False,
    ) -> Floats | None:
        if clock.should_stop:
            return None
        starts, began = [] if start is None else [start], clock.elapsed
        patience = _FIRST_SECONDS if first or heuristics else _SECONDS

        def on_progress(cost: float, bound: float) -> bool:
            fair = cost < math.inf and (not first or relative_gap(cost, bound) < _FAIR_GAP)
            return clock.should_stop or (fair and clock.elapsed > began + patience)

        request = MilpRequest(
            _FIRST_GAP if first else _GAP,
            min(clock.remaining, 2 * _SECONDS),
            on_progress,
            node_limit=_NODES,
            heuristics=first or heuristics,
            incumbent=lambda: starts.pop() if starts else None,
        )
        return _best_point(part, clock, request)


def _any_solution(part: Linear, clock: Monitor) -> Floats | None:
    request = MilpRequest(
        _GAP, clock.remaining / 4, lambda cost, _: clock.should_stop or cost < math.inf
    )
    return _best_point(part, clock, request)


def _best_point(part: Linear, clock: Monitor, request: MilpRequest) -> Floats | None:
    for point in solve_milp(clock.backend, part, request).points[:1]:
        return np.where(part.integer, np.round(point), point)
    return None
