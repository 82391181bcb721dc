"""Which columns go with the design, and which with the plan, as the rows tell it."""

from __future__ import annotations

from batchfw_builtin.solver.linear import Mask
from batchfw_builtin.solver.program import Program


def grown_apart(program: Program, design: Mask, plan: Mask) -> tuple[Mask, Mask]:
    """Both grown along the rows, until each free column is on the side that it lies nearer to."""
    free = program.linear.lower < program.linear.upper
    design, plan = design.copy(), plan.copy()
    while (unplaced := free & ~design & ~plan).any():
        for side in (plan, design):
            side |= program.beside(side) & free & ~design & ~plan
        if (unplaced == free & ~design & ~plan).all():
            break
    return design, plan


def design_switches(program: Program) -> Mask:
    """The design's integers, and the switches that rows among them define."""
    linear, side = program.linear, program.mask(program.design)
    may_be = side | (~linear.integer & (linear.lower >= 0) & (linear.upper <= 1))
    rows = linear.rows.select(~linear.rows.touch(~may_be))
    side[program.one] = False
    while True:
        grown = side | program.mask(rows.select(rows.touch(side)).matrix.indices)
        grown[program.one] = False
        if (grown == side).all():
            return side
        side = grown
