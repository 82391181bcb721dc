"""The locally best inputs for one design, by successive linear programs, and their exact cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from batchfw.sdk import Monitor
from batchfw_builtin.formulas.blocks import Block
from batchfw_builtin.solver.linear import Extension, Floats, Linear, Rows
from batchfw_builtin.solver.nlp import CuttingPlaneLp, FixedNlp, Incumbent
from batchfw_builtin.solver.overtime import Overtime
from batchfw_builtin.solver.program import Program

_STEPS = 60
_PENALTY = 30.0
"""Missing a formula by 1 costs this many times the whole plant."""


@dataclass(frozen=True)
class Polished:
    """`multipliers` say, for each block, what a little more of each output would cost."""

    point: Floats
    multipliers: list[Floats]


def turnover(linear: Linear, point: Floats) -> float:
    """The size of the objective, also where costs and revenues cancel."""
    return max(float(np.abs(linear.cost) @ np.abs(point[: linear.width])), 1e-6)


class Polish:
    """Whole numbers stay as in `start`. Each step may move a column only so far.

    That limit halves when the column turns back and grows while it runs on. A formula may be
    missed at a penalty, so a design that no inputs suit still yields the multipliers that say why.
    """

    def __init__(
        self, program: Program, blocks: Sequence[Block], start: Floats, monitor: Monitor
    ) -> None:
        self._program, self._blocks = program, blocks
        linear, curves = program.linear, program.curves
        start = np.clip(start[: linear.width], linear.lower, linear.upper)
        start[linear.integer] = np.round(start[linear.integer])
        self._size = turnover(linear, start)
        self._results = np.concatenate([block.results for block in blocks])
        more = Extension(linear.fixed(linear.integer, start))
        self._misses = np.array([[more.column(0, np.inf) for _ in self._results] for _ in "+-"])
        self._linear = more.finish()
        scale = np.maximum(np.abs(start[self._results]) / 10, 1.0)
        self._linear.cost[self._misses] = _PENALTY * self._size / scale
        self.point = np.pad(start, (0, self._misses.size))
        # Without a nudge, the rate of something that is not made would stay as bad as it began.
        self._rates = np.unique(program.bilinears.rate)
        self._linear.cost[self._rates] += 1e-9 * self._size / np.maximum(start[self._rates], 1e-6)
        nonconvex = np.isin(curves.result, curves.result[~curves.convex])
        self._nonconvex = curves[nonconvex]
        inputs = [block.inputs for block in blocks]
        self._moving = np.unique(np.concatenate([*inputs, self._rates, self._nonconvex.argument]))
        self._lp = CuttingPlaneLp(self._linear, curves[~nonconvex], self.point, Overtime(monitor))
        self._rows = np.zeros(0, dtype=int)
        self._slopes: list[Floats] = []

    def run(
        self, boxes: Sequence[tuple[Floats, Floats]], should_stop: Callable[[], bool]
    ) -> Polished | None:
        """Each block's inputs stay in its box."""
        lower, upper = self._linear.lower.copy(), self._linear.upper.copy()
        for block, (low, high) in zip(self._blocks, boxes, strict=True):
            free = block.inputs[~block.integer]
            lower[free], upper[free] = low[~block.integer], high[~block.integer]
        self.point = self.point.clip(lower, upper)
        ends = lower[self._moving], upper[self._moving]
        share, last = np.full(len(self._moving), 0.2), np.zeros(len(self._moving))
        multipliers, precision = None, 1e-4
        for number in range(_STEPS):
            reach = share * self._reach()
            if (move := self._step(reach, ends, precision)) is None:
                if number > 5 and (share < 1e-3).all():
                    break
                share /= 3
                continue
            row_duals, column_duals = (d / self._linear.cost_scale for d in self._lp.duals())
            multipliers = self._multipliers(row_duals[self._rows], column_duals)
            held_back = np.abs(move) >= 0.99 * reach
            to_gain = np.abs(column_duals[self._moving] * move)[held_back].sum()
            to_lose = np.abs(row_duals[self._rows][: len(self._results)]) @ self._errors()
            unsettled = (to_gain + to_lose) / self._size
            if (unsettled < 1e-7 and precision < 1e-7) or should_stop():
                break
            precision = float(np.clip(unsettled / 30, 1e-8, 1e-4))
            turned, ran_on = move * last < 0, held_back & (move * last > 0)
            share = np.minimum(share * np.select([turned, ran_on], [0.4, 1.5], 1.0), 1.0)
            last = move
        if multipliers is None:
            return None
        for _ in range(6):  # ever shorter steps close the last error of the linearisation
            share /= 8
            moved = self._step(share * self._reach(), ends, 3e-9)
            if moved is None or self._errors().max() < 1e-10:
                break
        return Polished(self.point[: self._program.linear.width], multipliers)

    def _reach(self) -> Floats:
        reach = np.ones(len(self.point))
        reach[self._rates] = 2 * np.maximum(self.point[self._rates], 1e-9)
        for block in self._blocks:
            reach[block.inputs] = block.reach(self.point[block.inputs])
        return np.asarray(reach[self._moving])

    def _values(self, point: Floats) -> Floats:
        return np.concatenate([block.values(point[block.inputs]) for block in self._blocks])

    def _errors(self) -> Floats:
        """How far the last step's linear formulas were from the true ones."""
        expected = self.point[self._results] + np.array([1, -1]) @ self.point[self._misses]
        return np.asarray(np.abs(expected - self._values(self.point)))

    def _step(self, reach: Floats, ends: tuple[Floats, Floats], precision: float) -> Floats | None:
        point, products, width = self.point, self._program.bilinears, self._linear.width
        if not np.isfinite(values := self._values(point)).all():
            return None
        rows = [
            self._linearised(values),
            products.plane(point[products.amount], point[products.rate], self._program.one, width),
            self._nonconvex.tangents(self._nonconvex.position(point), width),
        ]
        self._lp.release(self._rows)
        self._rows = self._lp.add(Rows.stack(rows, width))
        before = point[self._moving]
        self._lp.limit(self._moving, (before - reach).clip(*ends), (before + reach).clip(*ends))
        if (found := self._lp.converge(precision)) is None:
            return None
        found[self._moving] = found[self._moving].clip(*ends)
        if not np.isfinite(self._values(found)).all():
            return None
        self.point = found
        return np.asarray(found[self._moving] - before)

    def _linearised(self, values: Floats) -> Rows:
        self._slopes = [block.slopes(self.point[block.inputs]) for block in self._blocks]
        inputs = np.concatenate([block.inputs for block in self._blocks])
        slopes, each = sparse.block_diag(self._slopes, format="coo"), np.arange(len(values))
        rows = np.concatenate([each, each, each, slopes.row])
        columns = np.concatenate([self._results, *self._misses, inputs[slopes.col]])
        weights = np.concatenate([np.repeat([1.0, 1.0, -1.0], len(each)), -slopes.data])
        matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(each), len(self.point)))
        right = values - slopes.tocsr() @ self.point[inputs]
        return Rows(matrix, right, right)

    def _multipliers(self, row_duals: Floats, column_duals: Floats) -> list[Floats]:
        multipliers, first = [], 0
        for block, slopes in zip(self._blocks, self._slopes, strict=True):
            own = row_duals[first : first + len(block.results)]
            elsewhere = column_duals[block.inputs] - own @ slopes
            multipliers.append(np.concatenate([own, elsewhere[block.shared]]))
            first += len(block.results)
        return multipliers


def holding(
    program: Program, blocks: Sequence[Block], point: Floats, play: float
) -> Program | None:
    """The program with the inputs held at the point, and the results at their true values."""
    linear, point = program.linear, point.copy()
    inputs = np.concatenate([block.inputs for block in blocks])
    results = np.concatenate([block.results for block in blocks])
    for _ in range(1 + np.isin(results, inputs).sum()):  # one result may feed another formula
        for block in blocks:
            point[block.results] = block.values(point[block.inputs])
    values = np.concatenate([block.values(point[block.inputs]) for block in blocks])
    room = play * np.maximum(np.abs(values), 1.0)
    held = linear.fixed(np.setdiff1d(inputs, results), point)
    np.maximum.at(held.lower, results, values - room)
    np.minimum.at(held.upper, results, values + room)
    if not np.isfinite(values).all() or (held.lower > held.upper).any():
        return None
    return replace(program, linear=held)


def evaluate(
    program: Program,
    blocks: Sequence[Block],
    point: Floats,
    monitor: Monitor,
    *,
    tidy: bool = False,
) -> Incumbent | None:
    """Inputs tuned right up to a limit may miss it by rounding, so a second try has some play."""
    for play in (0.0, 1e-8):
        if (held := holding(program, blocks, point, play)) is not None:
            nlp = FixedNlp(held, point, monitor)
            if (solved := nlp.solve()) is not None:
                return nlp.tidy(solved) if tidy else solved
    return None
