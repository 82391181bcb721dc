"""The NLP subproblem of outer approximation: integers are fixed, and every relation is met."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.overtime import Overtime
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.relations import Curves

_EXACT = 3e-9
_ROUGH = 1e-5
_ACCEPTABLE = 2e-7
_SETTLING = 1e-3
"""The share by which a nearly optimal point may move."""


@dataclass(frozen=True, eq=False)
class Incumbent:
    point: Floats
    cost: float


class CuttingPlaneLp(Lp):
    """An LP that adds tangents to convex curves until its optimum meets them."""

    def __init__(self, linear: Linear, curves: Curves, near: Floats, monitor: Monitor) -> None:
        at = curves.position(near)
        seeds = [curves.tangents(at + step, linear.width) for step in (0, -0.05, 0.05, -0.5, 0.5)]
        super().__init__(linear.with_rows(*seeds), monitor)
        self._curves = curves
        self.visited: list[Floats] = []

    def converge(self, precision: float = _EXACT) -> Floats | None:
        previous = None
        for _ in range(80):
            if (point := self.solve()) is None:
                return None
            shortfall = self._curves.shortfall(point)
            worst = shortfall.max(initial=0.0)
            if worst <= precision or (previous is not None and np.array_equal(point, previous)):
                break
            missed = self._curves[shortfall > precision]
            self.add(missed.tangents(missed.position(point), self.width))
            self.visited.append(previous := point)
        return point if worst <= max(precision, _ACCEPTABLE) else None


class FixedNlp:
    """Its optimum is global if the program is convex, and else local."""

    def __init__(
        self,
        program: Program,
        near: Floats,
        monitor: Monitor,
    ) -> None:
        self._monitor, overtime = monitor, Overtime(monitor)
        self._program, linear, curves = program, program.linear, program.curves
        self._near = np.clip(near[: linear.width], linear.lower, linear.upper)
        self._near[linear.integer] = np.round(self._near[linear.integer])
        self._linear = linear.fixed(linear.integer, self._near)
        nonconvex = np.isin(curves.result, curves.result[~curves.convex])
        self._nonconvex, self._overtime = curves[nonconvex], overtime
        self._held: Ints = np.union1d(program.bilinears.rate, self._nonconvex.argument)
        self._precision = _EXACT
        self._temporary: Ints = np.zeros(0, dtype=int)
        self.lp = CuttingPlaneLp(self._linear, curves[~nonconvex], self._near, overtime)

    def solve(
        self, precision: float = 1e-8, worth_below: float = np.inf, *, rough: bool = False
    ) -> Incumbent | None:
        """A design that roughly costs more than `worth_below` is not polished any further.

        With `rough` none is, and the point only shows where to look.
        """
        if self._program.is_convex:
            return self._incumbent(self.lp.converge())
        self._precision = _ROUGH
        first = self._descend(self._near, np.inf, max(precision, _ROUGH), steps=20)
        self._precision = _EXACT
        if rough:
            return first
        if first is None:
            return self._descend(self._near, np.inf, precision, 5) or self._restricted(self._near)
        hopeless = first.cost > worth_below + 1e-3 * abs(worth_below)
        return self._descend(first.point, 0.01, precision, steps=2 if hopeless else 20)

    def settle(self, precision: float) -> Incumbent | None:
        """From a point whose amounts are optimal but for rounding, whatever its rates are."""
        amounts, linear = np.unique(self._program.bilinears.amount), self._linear
        ends = linear.lower[amounts], linear.upper[amounts]
        band = np.outer([1 - _SETTLING, 1 + _SETTLING], self._near[amounts])
        self.lp.limit(amounts, *band.clip(*ends))
        self._precision = _ROUGH
        step = self._linearised(self._near, np.inf)
        self.lp.limit(amounts, *ends)
        self._precision = _EXACT
        return None if step is None else self._descend(step, _SETTLING, precision, steps=4)

    def _descend(
        self, centre: Floats, radius: float, precision: float, steps: int
    ) -> Incumbent | None:
        """Successive linear programs in a trust region."""
        best = None
        for _ in range(steps):
            if best is not None and self._monitor.should_stop:
                break
            if (step := self._linearised(centre, radius)) is None:
                break
            hoped = np.inf if best is None else best.cost - self._linear.cost @ step
            if best is not None and hoped <= precision * abs(best.cost):
                break
            found = self._restricted(step)
            moved = (np.abs(step - centre)[self._held] / self._reach(centre)).max()
            if best is None:
                if found is None and moved < 1e-12:
                    break
                best, centre = found, step if found is None else found.point
                continue
            gained = -np.inf if found is None else best.cost - found.cost
            if found is not None and gained > 0:
                best, centre = found, found.point
            radius = min(moved, 1.0) / 3 if gained < 0.25 * hoped else max(radius, 2 * moved)
        return best

    def _reach(self, centre: Floats) -> Floats:
        """Rates move by a share of themselves. Arguments of curves are near 1 already."""
        is_rate = np.isin(self._held, self._program.bilinears.rate)
        return np.where(is_rate, np.maximum(centre[self._held], 1e-9), 1.0)

    def _solve_with(
        self, rows: list[Rows], lower: Floats, upper: Floats, cost: Floats
    ) -> Floats | None:
        self.lp.release(self._temporary)
        self._temporary = self.lp.add(Rows.stack(rows, self._linear.width))
        least, most = self._linear.lower[self._held], self._linear.upper[self._held]
        self.lp.limit(self._held, lower.clip(least, most), upper.clip(least, most))
        self.lp.aim(cost * self._linear.cost_scale)
        return self.lp.converge(self._precision)

    def _planes(self, amounts: Floats, point: Floats) -> list[Rows]:
        products, width = self._program.bilinears, self._linear.width
        return [
            products.plane(amounts, point[products.rate], self._program.one, width),
            self._nonconvex.tangents(self._nonconvex.position(point), width),
        ]

    def _linearised(self, centre: Floats, radius: float) -> Floats | None:
        """A step that is right to first order, though perhaps not feasible."""
        products, reach = self._program.bilinears, self._reach(centre) * radius
        # Without a nudge, the rate of something that is not made would stay as bad as it began.
        cost, rates = self._linear.cost.copy(), np.unique(products.rate)
        cost[rates] += 1e-9 * abs(cost @ centre) / np.maximum(centre[rates], 1e-6)
        held = centre[self._held]
        rows = self._planes(centre[products.amount], centre)
        return self._solve_with(rows, held - reach, held + reach, cost)

    def _restricted(self, point: Floats) -> Incumbent | None:
        """With the rates and nonconvex arguments held, what is left is convex and exact."""
        products, held = self._program.bilinears, point[self._held]
        slack = 2 * self._precision * self._reach(point)
        rows = self._planes(np.zeros(len(products)), point)
        return self._incumbent(
            self._solve_with(rows, held - slack, held + slack, self._linear.cost)
        )

    def _incumbent(self, point: Floats | None) -> Incumbent | None:
        """Close the last crumbs of error against us, so that no cost is understated."""
        if point is None:
            return None
        linear, curves, products = self._linear, self._program.curves, self._program.bilinears
        point = np.clip(point, linear.lower, linear.upper)
        above = curves[curves.side > 0]
        np.maximum.at(point, above.result, above.value(point))
        np.maximum.at(point, products.result, products.value(point))
        return Incumbent(point, float(linear.cost @ point))

    def cheapen(self, solved: Incumbent) -> Incumbent:
        """With the amounts held, the rest is convex. Rates that were held may have slack."""
        amounts, point = self._program.bilinears.amount, solved.point
        linear = self._linear.fixed(np.union1d(amounts, self._nonconvex.argument), point)
        linear = linear.with_rows(*self._planes(point[amounts], point))
        lp = CuttingPlaneLp(linear, self.lp._curves, point, self._overtime)
        found = self._incumbent(lp.converge())
        return found if found and found.cost < solved.cost - 1e-9 * abs(solved.cost) else solved

    def tidy(self, solved: Incumbent) -> Incumbent:
        """Spend the slack that costs nothing on what the model prefers, such as full batches."""
        linear, products, point = self._linear, self._program.bilinears, solved.point
        if not self._program.preference.any():
            return solved
        linear = linear.fixed(np.union1d(products.amount, self._nonconvex.argument), point)
        slack = 0.0 if self._program.is_linear else 1e-9 * np.abs(point) + 1e-11
        eased = point + np.sign(linear.cost) * slack
        linear = replace(
            linear,
            cost=self._program.preference,
            lower=np.where(linear.cost < 0, np.maximum(linear.lower, eased), linear.lower),
            upper=np.where(linear.cost > 0, np.minimum(linear.upper, eased), linear.upper),
        )
        linear = linear.with_rows(*self._planes(point[products.amount], point))
        found = CuttingPlaneLp(linear, self.lp._curves, point, self._overtime).converge()
        if found is None:
            return solved
        # The costs were free to drift upward within their slack, so settle them again.
        kept = np.flatnonzero(self._program.preference)
        settled = replace(linear.fixed(kept, found), cost=self._linear.cost)
        again = CuttingPlaneLp(settled, self.lp._curves, found, self._overtime).converge()
        tidied = self._incumbent(found if again is None else again)
        if tidied is None or tidied.cost > solved.cost + 2e-8 * abs(solved.cost) + 1e-9:
            return solved
        return tidied
