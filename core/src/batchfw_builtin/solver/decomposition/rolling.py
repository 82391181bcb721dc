"""A rolling horizon over the steps of a time grid.

Each solve has a few steps whole, a few more fractional, and nothing of the rest. The rows that
reach further are relaxed at the duals of the whole LP, which gives the stock left its worth.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batchfw.host import MilpRequest
from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.milp import solve_milp

_BINARIES = 16
"""That each solve settles."""
_WHOLE, _SEEN = 4 / 3, 4
"""How far ahead it is whole, and how far it sees at all, in multiples of what it settles."""
_GAP, _NODES, _SECONDS = 1e-3, 50, 2.0


def roll(linear: Linear, steps: Ints, binaries: Mask, clock: Monitor) -> Floats | None:
    """Values for the binaries that have a step, and NaN for the rest. `steps` is -1 without one."""
    lp = Lp(linear, clock, 1e-7)
    if lp.solve() is None:
        return None
    duals, timed = lp.duals()[0] / lp.cost_scale, steps >= 0
    binaries, order = binaries & timed, np.unique(steps[timed])
    steps = np.where(timed, np.searchsorted(order, steps), -1)
    stride = max(1, round(_BINARIES * len(order) / binaries.sum()))
    point = linear.lower.copy()
    for start in range(0, len(order), stride):
        unseen = (steps >= start + _SEEN * stride) & (linear.lower < linear.upper)
        dualised = linear.rows.touch(unseen)
        past = timed & (steps < np.where(binaries, start, start - stride))
        part = replace(
            linear.fixed(past, point),
            cost=linear.cost - linear.rows.matrix.T @ (duals * dualised),
            integer=binaries & (steps < start + _WHOLE * stride),
            rows=linear.rows.select(~dualised),
        )
        free = (part.lower < part.upper) & ~unseen
        request = MilpRequest(
            _GAP,
            min(clock.remaining, _SECONDS),
            lambda *_: clock.should_stop,
            node_limit=_NODES,
            heuristics=False,
        )
        if free.any():
            if not (found := solve_milp(clock.backend, _only(part, free), request).points):
                return None
            point[free] = np.where(part.integer[free], np.round(found[0]), found[0])
        if clock.should_stop:
            return None
    return np.where(binaries, point, np.nan)


def _only(linear: Linear, free: Mask) -> Linear:
    """The other columns stand at their lower bounds."""
    rows = linear.rows.select(linear.rows.touch(free))
    used = rows.matrix @ np.where(free | ~np.isfinite(linear.lower), 0.0, linear.lower)
    kept = Rows(rows.matrix[:, np.flatnonzero(free)], rows.lower - used, rows.upper - used)
    ends = linear.lower[free], linear.upper[free]
    return Linear(linear.cost[free], *ends, linear.integer[free], kept)
