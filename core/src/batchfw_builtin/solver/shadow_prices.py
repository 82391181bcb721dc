"""What easing a limit is worth, in the LP that is left at an answer's whole numbers and rates.

At a degenerate optimum a dual may be anything between the gain from easing a limit and the loss
from tightening it. So each limit that has one is eased a little, and its dual is read there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from batchfw.host import Minlp
from batchfw.sdk import Expr, Formula, Monitor
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.overtime import Overtime
from batchfw_builtin.solver.program import Program, read_program

_STEP = 1e-5
"""Of a limit's size: well above the answer's rounding, and well below any change that matters."""
_NOISE = 1e-7
_SIZES = ("size", "log_size")
_DERIVED = ("production", "argument")
"""Their upper bounds follow from the limits, and would hold the answer back when those ease."""


@dataclass(frozen=True)
class Limit:
    size: float
    rows: Mapping[int, float] = field(default_factory=dict)
    """By constraint label: how far its right side moves for one unit."""
    bound: int | None = None
    """The number of a variable whose upper bound rises by one."""


def shadow_prices(
    minlp: Minlp,
    values: Floats,
    limits: Sequence[Limit],
    implied: Collection[int],
    monitor: Monitor,
) -> list[float | None] | None:
    """The fall in cost for one unit of each limit; None for one that cannot move.

    `values` go by label. The `implied` rows only repeat the limits, and are left out.
    """
    program, labels = read_program(minlp), np.asarray(minlp.model.matrices.clabels)
    point = values[minlp.model.variables.label_index.vlabels]
    linear = _with_rates_held(program, point, ~np.isin(labels, list(implied)))
    position = {label: row for row, label in enumerate(labels.tolist())}
    linear, shifts = _with_shifts(linear, program, point, limits, position)
    lp = Lp(linear, clock := Overtime(monitor))
    if lp.solve() is None:
        return None
    prices = -lp.reduced_costs()[shifts]
    prices[np.diff(linear.rows.matrix.tocsc().indptr)[shifts] == 0] = np.nan
    # Easing one row gains no more than any dual says. Two that move together have no such rule.
    moves_two = [len(limit.rows) + (limit.bound is not None) > 1 for limit in limits]
    doubtful = np.flatnonzero((abs(prices) > _NOISE) | np.array(moves_two, dtype=bool))
    steps = _STEP * np.array([max(abs(limit.size), 1.0) for limit in limits])
    for batch in _independent(linear, shifts, doubtful):
        prices[batch] = _eased(lp, shifts[batch], steps[batch])
    if clock.should_stop:
        return None
    prices[abs(prices) <= _NOISE] = 0.0
    return [None if np.isnan(price) else float(price / lp.cost_scale) for price in prices]


def _held(program: Program) -> Mask:
    held = program.linear.integer | np.isin(program.names, _SIZES)
    held[np.concatenate([program.bilinears.rate, *program.curves.columns])] = True
    pending: list[object] = [part for d in program.definitions for part in (d.result, d.formula)]
    seen = set()
    while pending:
        if isinstance(part := pending.pop(), Expr):
            held[program.column[list(part.terms)]] = True
        elif isinstance(part, Formula) and part not in seen:
            seen.add(part)
            pending += part.operands
    return held


def _with_rates_held(program: Program, point: Floats, kept: Mask) -> Linear:
    linear, products = program.linear, program.bilinears
    upper = np.where(np.isin(program.names, _DERIVED), np.inf, linear.upper)
    upper[products.result] = np.inf
    rows = Rows(
        linear.rows.matrix,
        np.where(kept, linear.rows.lower, -np.inf),
        np.where(kept, linear.rows.upper, np.inf),
    )
    planes = products.plane(
        np.zeros(len(products)), point[products.rate], program.one, linear.width
    )
    return replace(linear, upper=upper, rows=rows).with_rows(planes).fixed(_held(program), point)


def _with_shifts(
    linear: Linear,
    program: Program,
    point: Floats,
    limits: Sequence[Limit],
    position: Mapping[int, int],
) -> tuple[Linear, Ints]:
    """The LP in steps from the point, without its fixed columns, and a column for each limit."""
    bounded = {n: limit.bound for n, limit in enumerate(limits) if limit.bound is not None}
    columns, upper = program.column[list(bounded.values())], linear.upper.copy()
    as_rows = sparse.eye_array(linear.width, format="csr")[columns]
    rows = linear.with_rows(Rows(as_rows, np.full(len(columns), -np.inf), upper[columns])).rows
    upper[columns] = np.inf
    moves = sparse.lil_array((len(rows), len(limits)))
    for row, number in enumerate(bounded, len(linear.rows)):
        moves[row, number] = -1.0
    for number, limit in enumerate(limits):
        for label in limit.rows.keys() & position.keys():
            moves[position[label], number] = -limit.rows[label]

    free, level, none = linear.lower < upper, rows.matrix @ point, np.zeros(len(limits))
    matrix = sparse.hstack([rows.matrix[:, np.flatnonzero(free)], moves], format="csr")
    # The point's own rounding must not make it infeasible.
    steps = Rows(matrix, np.minimum(rows.lower - level, 0), np.maximum(rows.upper - level, 0))
    shifted = Linear(
        np.append(linear.cost[free], none),
        np.append(np.minimum(linear.lower - point, 0)[free], none),
        np.append(np.maximum(upper - point, 0)[free], none),
        np.zeros(matrix.shape[1], dtype=bool),
        steps.select(rows.touch(free) & (np.isfinite(rows.lower) | np.isfinite(rows.upper))),
    )
    return shifted, free.sum() + np.arange(len(limits))


def _independent(linear: Linear, shifts: Ints, wanted: Ints) -> Iterator[list[int]]:
    """Batches of limits in different parts of the LP, such as scenarios, to be eased at once."""
    matrix = linear.rows.matrix
    parts = connected_components(sparse.block_array([[None, matrix.T], [matrix, None]]))[1]
    by_part = defaultdict(list)
    for number in wanted.tolist():
        by_part[parts[shifts[number]]].append(number)
    for batch in zip_longest(*by_part.values()):
        yield [number for number in batch if number is not None]


def _eased(lp: Lp, shifts: Ints, steps: Floats) -> Floats:
    lp.limit(shifts, steps, steps)
    prices = None if lp.solve() is None else -lp.reduced_costs()[shifts]
    lp.limit(shifts, 0 * steps, 0 * steps)
    if prices is not None:
        return prices
    if len(shifts) == 1:
        return np.array([np.nan])
    return np.concatenate([_eased(lp, shifts[[n]], steps[[n]]) for n in range(len(shifts))])
