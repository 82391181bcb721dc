"""Diving: whole numbers are rounded one by one, each way that the LP likes better."""

from __future__ import annotations

import math

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Floats, Ints, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.scaling import Scaling

_WHOLE = 1e-6


def dive(linear: Linear, order: Ints, clock: Monitor) -> Floats | None:
    """`order` ranks the columns. Within a rank, the one nearest to a whole number goes first."""
    scaling = Scaling(linear)
    lp, cost = Lp(scaling.linear, clock, 1e-8), scaling.linear.cost
    point, whole = lp.solve(), np.flatnonzero(linear.integer)
    while point is not None:
        off = abs(point[whole] - np.round(point[whole]))
        if off.max(initial=0) <= _WHOLE:
            return np.where(linear.integer, np.round(point), point * scaling.units)
        column = whole[[np.where(off > _WHOLE, order[whole] + off, np.inf).argmin()]]
        tried = []
        for value in (np.floor(point[column]), np.ceil(point[column])):
            lp.limit(column, value, value)
            tried.append(
                (math.inf if (found := lp.solve()) is None else cost @ found, value, found)
            )
        _, value, point = min(tried, key=lambda trial: trial[0])
        lp.limit(column, value, value)
    return None
