"""The master problem: a relaxation that keeps the design, and only an outline of the rest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from batchfw_builtin.solver.linear import Ints, Mask
from batchfw_builtin.solver.perspective import has_perspective
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import FEW_INTEGERS, Program
from batchfw_builtin.solver.sides import design_switches, grown_apart
from batchfw_builtin.solver.subprogram import Subprogram, components, extract, fixed_cost
from batchfw_builtin.solver.tightening import propagated

_LONG_PLAN = 500
"""Products of an amount and a rate, from which a plan is too long for every node's LP."""


@dataclass(frozen=True)
class Master:
    """`design` is a subprogram of the whole. `plan` is the rest of the master, if it has rates.

    `shared` gives the design's columns that the plan sees, as (in the design, in the plan).
    `relaxed` marks the design's columns that are whole only in the program: its operating choices.
    """

    design: Subprogram
    plan: Program | None
    shared: tuple[Ints, Ints]
    relaxed: Mask

    @property
    def rates(self) -> Ints:
        rates = self.plan.bilinears.rate if self.plan else self.shared[1]
        return self.shared[0][np.isin(self.shared[1], rates)]


def master_of(program: Program, solver: str) -> Master | None:
    """None where one search of the whole program does better."""
    if program.is_linear or program.has_prohibitive_price:
        return None
    outline = presolve(without(program, program.mask(program.detail)), dual_fixing=False)
    if outline is None:
        return None
    design = program.mask(program.design) & outline.free_integers
    if not program.detail and (outline.is_linear or not design.any()):
        return None
    blocks, others = separable_blocks(outline), outline.free_integers & ~design
    hard_plan = others.any() or solver != "highs" or len(outline.bilinears) > _LONG_PLAN
    hard_plan = hard_plan and len(outline.bilinears) > 0
    if not (program.detail or blocks.any() or hard_plan or others.sum() > FEW_INTEGERS):
        return None
    if not blocks.any() and _is_convex_in_perspective(program):
        return None
    outline = without(outline, blocks)
    # A curve that must be met exactly has a convex side, which the tree can use.
    curves = outline.curves
    curves = curves[curves.convex | ~np.isin(curves.result, curves.result[curves.convex])]
    linear = replace(outline.linear, integer=program.mask(program.design))
    reduced = presolve(replace(outline, linear=linear, curves=curves))
    if reduced is None or not reduced.curves.convex.all():
        return None
    return _project(reduced, outline.linear.integer)


def _is_convex_in_perspective(program: Program) -> bool:
    """And has no details left beside it, such as a layout, that are better solved apart."""
    reduced = presolve(program, dual_fixing=False)
    if reduced is None or (reduced.mask(reduced.detail) & reduced.free_integers).any():
        return False
    return has_perspective(reduced)


def _project(program: Program, integer: Mask) -> Master:
    """Set the plan apart: every column that lies nearer to an amount than to the design."""
    linear, products = program.linear, program.bilinears
    free = linear.lower < linear.upper
    design = program.mask(np.concatenate([*program.curves.columns, products.rate])) | linear.integer
    products = products[~(design[products.amount] | design[products.result])]
    plan = program.mask(np.concatenate([products.amount, products.result]))
    plan = grown_apart(program, design, plan)[1]
    in_plan, none = linear.rows.touch(plan), np.zeros(0, dtype=int)
    own = replace(linear, rows=linear.rows.select(~in_plan))
    first = extract(
        replace(program, linear=own, bilinears=products[none]), ~plan, fixed_cost(linear)
    )
    relaxed = (integer & ~linear.integer & free)[first.columns]
    if not len(products):
        return Master(first, None, (none, none), relaxed)
    own = replace(
        linear, cost=linear.cost * plan, integer=integer & plan, rows=linear.rows.select(in_plan)
    )
    seen = plan | program.mask(np.concatenate([own.rows.matrix.indices, products.rate]))
    rest = replace(program, linear=own, curves=program.curves[none], bilinears=products)
    second = extract(rest, seen)
    shared = np.flatnonzero(seen & free & ~plan)
    places = np.searchsorted(first.columns, shared), np.searchsorted(second.columns, shared)
    return Master(first, second.program, places, relaxed)


def without(program: Program, dropped: Mask) -> Program:
    """The relaxation that has no row or relation with these columns in it."""
    linear, curves, products = program.linear, program.curves, program.bilinears
    rows = linear.rows.select(~linear.rows.touch(dropped))
    return replace(
        program,
        linear=replace(linear, rows=rows, integer=linear.integer & ~dropped),
        curves=curves[~curves.touch(dropped)],
        bilinears=products[~products.touch(dropped)],
        suggestions=program.suggestions
        and program.suggestions.select(~program.suggestions.touch(dropped)),
        detail=(),
    )


def at_best_rates(program: Program) -> Program:
    """The linear relaxation in which every rate is as low as propagation allows."""
    linear, curves = propagated(program, program.linear), program.curves
    products = program.bilinears
    loose = program.mask(np.concatenate([products.rate, curves.result, curves.argument]))
    rows = linear.rows.select(~linear.rows.touch(loose))
    # The lowest is not the best for a rate that earns money, or that another product holds up.
    held_up = (linear.cost < 0) | program.mask(products.result)
    products = products[~held_up[products.rate]]
    linear = replace(linear.fixed(products.rate, linear.lower), rows=rows)
    return replace(
        program, linear=linear, curves=curves[np.zeros(0, dtype=int)], bilinears=products
    )


def separable_blocks(program: Program) -> Mask:
    """Integers that meet the rest only through the design, and the costless columns beside them.

    The rows that are left hold what such a block costs at the least.
    """
    linear, chosen = program.linear, design_switches(program)
    free = (linear.lower < linear.upper) & ~chosen
    numbers = components(program, free)
    nonlinear = np.concatenate(program.curves.columns)
    linked = np.isin(numbers, numbers[nonlinear[free[nonlinear]]])
    integers = free & linear.integer & ~linked
    return np.asarray(integers | (program.beside(integers) & free & (linear.cost == 0)))
