"""The true cost of a design: its whole numbers are fixed, and every relation is met exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.relations import Curves

_EXACT = 3e-9
_ROUGH = 1e-5
_ACCEPTABLE = 2e-7


@dataclass(frozen=True, eq=False)
class Priced:
    point: Floats
    cost: float


class CurvedLp(Lp):
    """An LP that adds tangents to convex curves until its optimum meets them."""

    def __init__(self, linear: Linear, curves: Curves, near: Floats, deadline: float) -> None:
        at = curves.position(near)
        seeds = [curves.tangents(at + step, linear.width) for step in (0, -0.05, 0.05, -0.5, 0.5)]
        super().__init__(linear.with_rows(*seeds), deadline)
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


class Pricer:
    """The price is the design's optimum if the program is convex, and else a local one."""

    def __init__(
        self,
        program: Program,
        near: Floats,
        deadline: float,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self._should_stop = should_stop
        self._program, linear, curves = program, program.linear, program.curves
        self._near = np.clip(near[: linear.width], linear.lower, linear.upper)
        self._near[linear.integer] = np.round(self._near[linear.integer])
        self._linear = linear.fixed(linear.integer, self._near)
        bent = np.isin(curves.result, curves.result[~curves.convex])
        self._bent, self._deadline = curves[bent], deadline
        self._held: Ints = np.union1d(program.bilinears.rate, self._bent.argument)
        self._precision = _EXACT
        self._temporary: Ints = np.zeros(0, dtype=int)
        self.lp = CurvedLp(self._linear, curves[~bent], self._near, deadline)

    def price(self, precision: float = 1e-8, worth_below: float = np.inf) -> Priced | None:
        """A design that roughly costs more than `worth_below` is not polished any further."""
        if self._program.is_convex:
            return self._priced(self.lp.converge())
        self._precision = _ROUGH
        rough = self._descend(self._near, np.inf, max(precision, _ROUGH), steps=20)
        self._precision = _EXACT
        if rough is None:
            return self._descend(self._near, np.inf, precision, 5) or self._restricted(self._near)
        hopeless = rough.cost > worth_below + 1e-3 * abs(worth_below)
        return self._descend(rough.point, 0.01, precision, steps=2 if hopeless else 20)

    def _descend(
        self, centre: Floats, radius: float, precision: float, steps: int
    ) -> Priced | None:
        """Successive linear programs in a trust region."""
        best = None
        for _ in range(steps):
            if best is not None and self._should_stop():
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
            self._bent.tangents(self._bent.position(point), width),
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

    def _restricted(self, point: Floats) -> Priced | None:
        """With the rates and bent arguments held, what is left is convex and exact."""
        products, held = self._program.bilinears, point[self._held]
        slack = 2 * self._precision * self._reach(point)
        rows = self._planes(np.zeros(len(products)), point)
        return self._priced(self._solve_with(rows, held - slack, held + slack, self._linear.cost))

    def _priced(self, point: Floats | None) -> Priced | None:
        """Close the last crumbs of error against us, so that no cost is understated."""
        if point is None:
            return None
        linear, curves, products = self._linear, self._program.curves, self._program.bilinears
        point = np.clip(point, linear.lower, linear.upper)
        above = curves[curves.side > 0]
        np.maximum.at(point, above.result, above.value(point))
        np.maximum.at(point, products.result, products.value(point))
        return Priced(point, float(linear.cost @ point))

    def tidy(self, priced: Priced) -> Priced:
        """Spend the slack that costs nothing on what the model prefers, such as full batches."""
        linear, products, point = self._linear, self._program.bilinears, priced.point
        if not self._program.preference.any():
            return priced
        linear = linear.fixed(np.union1d(products.amount, self._bent.argument), point)
        slack = 0.0 if self._program.is_linear else 1e-9 * np.abs(point) + 1e-11
        eased = point + np.sign(linear.cost) * slack
        linear = replace(
            linear,
            cost=self._program.preference,
            lower=np.where(linear.cost < 0, np.maximum(linear.lower, eased), linear.lower),
            upper=np.where(linear.cost > 0, np.minimum(linear.upper, eased), linear.upper),
        )
        linear = linear.with_rows(*self._planes(point[products.amount], point))
        found = CurvedLp(linear, self.lp._curves, point, self._deadline).converge()
        if found is None:
            return priced
        # The costs were free to drift upward within their slack, so settle them again.
        kept = np.flatnonzero(self._program.preference)
        settled = replace(linear.fixed(kept, found), cost=self._linear.cost)
        again = CurvedLp(settled, self.lp._curves, found, self._deadline).converge()
        tidied = self._priced(found if again is None else again)
        if tidied is None or tidied.cost > priced.cost + 2e-8 * abs(priced.cost) + 1e-9:
            return priced
        return tidied
