"""The master's plan as a subproblem: its cost at given rates, and how that changes with them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from batchfw.host import MilpRequest
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.lagrangian import LagrangianCut, Plans
from batchfw_builtin.solver.linear import Floats, Ints, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.scaling import Scaling

_MILP_GAP, _MILP_SECONDS = 1e-3, 2.0
_SMALL_SECONDS = 3.5
"""For a small plan: the first seconds do most for its bound, and many designs may need one."""
_PENALTY = 30.0
"""Times the dearest column of the plan, for each scaled unit by which a design falls short."""
_PERTURBATION = 1e-5
STEPS = np.array([0.0, 0.6, 0.85, 1.0, 1.15, 1.5, 2.5, 6.0, math.inf])
"""Multiples of a rate at which its function is worked out. Chords between them lie under it."""


@dataclass(frozen=True)
class Tangent:
    """The plan's cost at the shared columns `at`, and its slopes there."""

    at: Floats
    cost: float
    slopes: Floats
    cuts: list[LagrangianCut]
    point: Floats


class PlanLp:
    """The plan at given rates. It may run over at a penalty, so that every design has duals."""

    def __init__(self, master: Master, monitor: Monitor) -> None:
        assert master.plan is not None
        program, self._shared = master.plan, master.shared[1]
        linear, products = program.linear, program.bilinears
        self._products, self._height = products, len(linear.rows)
        self._linear, self._one, self._monitor = linear, program.one, monitor
        self.has_integers = bool(program.free_integers.any())
        self._is_small = program.has_few_integers
        self.plans = Plans(program, _without_rows_of(linear, self._shared), monitor)
        # Rows are scaled by their coefficients at the lowest rates, and each then keeps its unit.
        planes = products.plane(
            np.zeros(len(products)), linear.lower[products.rate], program.one, linear.width
        )
        scaling = Scaling(linear.with_rows(planes))
        self._units, self._row_units, scaled = scaling.units, scaling.row_units, scaling.linear
        self._planes = self._height + np.arange(len(products))
        linking = np.flatnonzero(linear.rows.touch(program.mask(self._shared)))
        self._lp = Lp(
            _elastic(scaled, np.concatenate([self._planes, linking, linking])), monitor, 1e-7
        )
        self._scale = self._lp.cost_scale
        # Of all the duals of a term whose amount is 0, this picks the least, for the strongest cut.
        self._lp.at_least(self._planes, np.full(len(products), -_PERTURBATION))

    def solve(self, at: Floats) -> Tangent | None:
        products, lp, units = self._products, self._lp, self._units
        rates = at[np.searchsorted(self._shared, products.rate)]
        slopes = -products.factor * rates * units[products.amount] / self._row_units[self._planes]
        lp.rewrite(self._planes, products.amount, slopes)
        lp.limit(self._shared, at / units[self._shared], at / units[self._shared])
        if (point := lp.solve()) is None:
            return None
        rows, columns = lp.duals()
        rows = rows / self._row_units / self._scale
        columns, point = columns[: len(units)] / units / self._scale, point[: len(units)] * units
        multipliers = rows[self._planes].clip(0)
        cuts = self.plans.dualise(rates, multipliers, rows, columns)
        return Tangent(at, lp.dual_bound() / self._scale, columns[self._shared], cuts, point)

    @property
    def short_search(self) -> float:
        """Seconds."""
        usual = min(_SMALL_SECONDS if self._is_small else math.inf, self._monitor.elapsed / 2)
        return min(max(_MILP_SECONDS, usual), self._monitor.remaining / 4)

    def bound_in_whole_numbers(self, at: Floats, seconds: float) -> float:
        """What a search of the plan's MILP proves of its cost at these rates or higher."""
        linear, products, monitor = self._linear, self._products, self._monitor
        point = np.zeros(linear.width)
        point[self._shared] = at
        planes = products.plane(
            np.zeros(len(products)), point[products.rate], self._one, linear.width
        )
        request = MilpRequest(
            _MILP_GAP, seconds, lambda *_: monitor.should_stop, bound_only=self._is_small
        )
        # The terms are cheapest at the lowest rates, but a row may well prefer a higher one.
        lower = linear.lower.copy()
        lower[self._shared] = at
        part = replace(linear, lower=lower).with_rows(planes)
        return solve_milp(monitor.backend, part, request).bound

    def gradient(self, tangent: Tangent) -> Floats:
        """With what each rate does to its terms."""
        products, slopes = self._products, tangent.slopes.copy()
        for cut in tangent.cuts:
            amounts = products.factor[cut.terms] * tangent.point[products.amount[cut.terms]]
            slopes[np.searchsorted(self._shared, cut.rate)] += cut.multipliers @ amounts
        return slopes

    def functions(self, tangent: Tangent, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """For each shared column: some of its values, and the least that each adds to the cost."""
        with np.errstate(invalid="ignore"):
            places = np.nan_to_num(np.outer(tangent.at, STEPS), nan=math.inf, posinf=math.inf)
        places[:, 0], places[:, -1] = low, high
        places = np.sort(places.clip(low[:, None], high[:, None]))
        heights = tangent.slopes[:, None] * (places - tangent.at[:, None])
        numbers = [int(np.searchsorted(self._shared, cut.rate)) for cut in tangent.cuts]
        here = []
        for cut, number in zip(tangent.cuts, numbers, strict=True):
            at = float(tangent.at[number])
            cut.least[at] = float(self.plans.cost(cut, at) @ tangent.point[cut.plan])
            here.append(cut.least[at])
        self.plans.evaluate(
            (cut, at)
            for cut, number in zip(tangent.cuts, numbers, strict=True)
            for at in dict.fromkeys(places[number].tolist())
        )
        for cut, number, base in zip(tangent.cuts, numbers, here, strict=True):
            heights[number] += [cut.least[at] - base for at in places[number].tolist()]
        return places, heights


class DeratedPlanLp(PlanLp):
    """As if every rate were worse by a factor. Its tangents are for guesses, and bound nothing."""

    def __init__(self, master: Master, monitor: Monitor, factor: float) -> None:
        super().__init__(master, monitor)
        self._factors = np.where(np.isin(master.shared[0], master.rates), factor, 1.0)

    def solve(self, at: Floats) -> Tangent | None:
        tangent = super().solve(at * self._factors)
        return tangent and replace(tangent, at=at)

    def gradient(self, tangent: Tangent) -> Floats:
        return super().gradient(tangent) * self._factors


def _without_rows_of(linear: Linear, columns: Ints) -> Linear:
    """Those rows keep their numbers, but limit nothing and so belong to no product's plan."""
    marked = np.isin(np.arange(linear.width), columns)
    kept = sparse.diags_array((~linear.rows.touch(marked)).astype(float))
    matrix = sparse.csr_array(kept @ linear.rows.matrix)
    matrix.eliminate_zeros()
    return replace(linear, rows=replace(linear.rows, matrix=matrix))


def _elastic(linear: Linear, rows: Ints) -> Linear:
    """With a column that eases each of these rows: upward, and downward at its second mention."""
    count, again = len(rows), np.ones(len(rows), dtype=bool)
    again[np.unique(rows, return_index=True)[1]] = False
    entries = np.where(again, -1.0, 1.0), (rows, np.arange(count))
    matrix = sparse.hstack(
        [linear.rows.matrix, sparse.coo_array(entries, (len(linear.rows), count))]
    )
    penalty = _PENALTY * linear.dearest
    return Linear(
        np.append(linear.cost, np.full(count, penalty)),
        np.append(linear.lower, np.zeros(count)),
        np.append(linear.upper, np.full(count, np.inf)),
        np.zeros(linear.width + count, dtype=bool),
        replace(linear.rows, matrix=sparse.csr_array(matrix)),
    )
