"""The problem's scalar methods, applied to each element of an array."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import xarray as xr

from batchfw.host import Array, LinearPart
from batchfw.sdk import Expr, total
from batchfw_builtin.model.arrays import broadcast, scalars, shaped


def apply(problem: LinearPart, make: Callable[..., Expr], arrays: Sequence[Array]) -> xr.DataArray:
    like, cells = broadcast(*arrays)
    made = []
    for index, values in cells:
        with problem.at(**index):
            made.append(None if any(v is None for v in values) else make(*values))
    return shaped(like, made)


def require(
    problem: LinearPart, name: str, rows: Array, when: Sequence[Array], because: Array, mask: Array
) -> None:
    for index, (row, reason, wanted, *switches) in broadcast(rows, because, mask, *when)[1]:
        if not wanted:
            continue
        if row is None or any(switch is None for switch in switches):
            raise ValueError(
                f"constraint {name} has an absent term at {index}, which would delete the row; "
                "use .fillna(0) on masked or shifted variables, or leave it out with `mask`"
            )
        if (row.sign, row.expr.constant) not in (("<=", -math.inf), (">=", math.inf)):
            with problem.at(**index):
                reason = reason(**index) if callable(reason) else reason
                problem.require(name, row, when=[total([s]) for s in switches], because=reason)


def evaluate(array: Array, value: Callable[[Expr], float]) -> xr.DataArray:
    exprs = scalars(array)
    return shaped(exprs, [expr and value(expr) for expr in exprs.values.flat]).astype(float)
