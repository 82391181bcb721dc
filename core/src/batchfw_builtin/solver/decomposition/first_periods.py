"""A plan's first periods alone: a small relaxation that often shows why there is no answer.

No stock has been built up yet, so they are where a plant mostly fails. The search over designs
would have to refute each design in turn, over all the periods.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from batchfw.host import Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.master import separable_blocks, without
from batchfw_builtin.solver.outer_approximation import OuterApproximation
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.subprogram import compact

COUNTS = (1, 2, 4)
_SHARE = 0.1
"""Of the time that remains, for each count."""


def failing_periods(program: Program, monitor: Monitor) -> int:
    """So many first periods are proved to have no solution; 0 if none are."""
    for count in (count for count in COUNTS if count <= program.periods.max()):
        if monitor.should_stop:
            break
        reduced = presolve(first_periods(program, count))
        clock = Part(monitor, 1.0, _SHARE * monitor.remaining)
        solvable = reduced is not None and has_solution(compact(reduced).program, clock)
        if not solvable:
            return 0 if solvable is None else count
    return 0


def first_periods(program: Program, count: int) -> Program:
    """With no costs, no later periods, and no timeless part such as a layout."""
    apart = program.mask(program.detail)
    if outline := presolve(without(program, apart), dual_fixing=False):
        apart |= separable_blocks(outline)
    rest = without(program, (program.periods >= count) | (apart & (program.periods < 0)))
    costless = replace(rest.linear, cost=np.zeros(rest.linear.width))
    return without_idle(replace(rest, linear=costless, heuristics=(), separators=()))


def has_solution(program: Program, clock: Monitor, numeric_focus: int = 0) -> bool | None:
    search = OuterApproximation(program, clock, numeric_focus)
    search.prove(clock, lambda *_: search.best is not None)
    return True if search.best else False if search.bound == math.inf else None


def without_idle(program: Program) -> Program:
    """Without the relations and columns that no row limits."""
    linear, curves, products = program.linear, program.curves, program.bilinears
    used, count = program.mask(linear.rows.matrix.indices), -1
    while count < (count := int(used.sum())):
        for relations in (curves, products):
            used[np.concatenate(relations[used[relations.result]].columns)] = True
    rest = linear.fixed(~used, np.clip(0.0, linear.lower, linear.upper))
    curves, products = curves[used[curves.result]], products[used[products.result]]
    detail = tuple(column for column in program.detail if used[column])
    return replace(program, linear=rest, curves=curves, bilinears=products, detail=detail)
