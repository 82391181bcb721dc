"""The perspective reformulation of a plan, which makes its products of amounts and rates convex.

A product's rates follow from its batch sizes, by convex rules. Multiply those columns and rules by
the amount that is made, and `amount * rate` is a column of its own. A binary times the amount is
linear too. So a plan on catalogue sizes needs no spatial branching.

Each amount gets its own copy of the rules. That is always a relaxation, and is exact unless several
amounts must share batches and would each prefer others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from batchfw_builtin.solver.linear import Extension, Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.program import Program, widened
from batchfw_builtin.solver.propagation import propagate
from batchfw_builtin.solver.relations import Bilinears, Curves
from batchfw_builtin.solver.sides import design_switches, grown_apart
from batchfw_builtin.solver.subprogram import Subprogram, compact, components

_MOST_COPIES, _MOST_WITH_A_DESIGN = 4000, 1200
"""Columns. Beyond these the LPs are too slow, and branching on the rates does better."""
_NOT_MADE = 1e-6


@dataclass(frozen=True)
class Perspective(Subprogram):
    """`copies` has three rows: a column of the parent, a copy of it, and that copy's multiplier."""

    copies: Ints
    width: int
    """The parent's."""

    def lift(self, point: Floats) -> Floats:
        """With the right amounts and integers, and rates for the parent's NLP to start from."""
        whole = super().lift(point)
        own, copy, share = self.copies[:, np.argsort(whole[self.copies[2]])]
        made = whole[share] > _NOT_MADE
        whole[own[made]] = whole[copy[made]] / whole[share[made]]
        return whole[: self.width]


@dataclass(frozen=True)
class _Copying:
    """`groups` has the operating columns that each amount multiplies. `tight` has true bounds."""

    operating: Mask
    products: Bilinears
    groups: dict[int, Mask]
    tight: Linear


def has_perspective(program: Program) -> bool:
    return _copying(program) is not None


def _copying(program: Program) -> _Copying | None:
    if not len(program.bilinears) or program.has_prohibitive_price:
        return None
    if not program.curves.convex.all():
        return None
    if not all(map(program.uses_speedup, ("perspective", "design-tree"))):
        return None
    if not program.has_few_integers or (own := _operating_columns(program)) is None:
        return None
    products, numbers = program.bilinears[~_outlines(program)], components(program, own)
    groups = {
        amount: own & np.isin(numbers, numbers[products.rate[products.amount == amount]])
        for amount in np.unique(products.amount).tolist()
    }
    designs = (program.mask(program.design) & program.free_integers).any()
    size = sum(_reach(program, group).sum() for group in groups.values())
    if not 0 < size <= (_MOST_WITH_A_DESIGN if designs else _MOST_COPIES):
        return None
    tight = propagate(program, program.linear)
    return None if tight is None else _Copying(own, products, groups, tight)


def in_perspective(program: Program) -> Perspective | None:
    """Of a presolved program. None if it would be too large, or plainly not exact."""
    if (copying := _copying(program)) is None:
        return None
    linear, curves = program.linear, program.curves
    own, products, tight = copying.operating, copying.products, copying.tight
    more = Extension(replace(linear, rows=linear.rows.select(~linear.rows.touch(own))))
    copies, copied_curves = [], [curves[~curves.touch(own)]]
    for amount, group in copying.groups.items():
        terms, most = products[products.amount == amount], float(tight.upper[amount])
        place = _multiply(program, more, group)
        more.row([(amount, 1.0), (place[program.one], -most)], 0, 0)
        for result, rate, factor in zip(terms.result, terms.rate, terms.factor, strict=True):
            more.row([(result, 1.0), (place[rate], -factor * most)])
        copied_curves.append(curves[curves.touch(group)].renumbered(place))
        copies += [(column, place[column], place[program.one]) for column in np.flatnonzero(group)]
    convex = replace(
        widened(program, more.finish().fixed(np.flatnonzero(own), tight.lower)),
        curves=Curves.joined(copied_curves),
        bilinears=products[np.zeros(0, dtype=int)],
        suggestions=None,
        heuristics=(),
        separators=(),
        detail=(),
    )
    part = compact(convex)
    return Perspective(part.program, part.columns, part.base, np.array(copies).T, linear.width)


def _operating_columns(program: Program) -> Mask | None:
    """Batches, paces and rates, if they meet the rest only in products and through switches."""
    linear, curves, products = program.linear, program.curves, program.bilinears
    free = linear.lower < linear.upper
    switches = design_switches(program) & ~program.mask(curves.result)
    design = program.mask(np.concatenate([*curves.columns, products.rate])) | switches
    plan = program.mask(np.concatenate([products.amount, products.result]))
    own: Mask = grown_apart(program, design, plan)[0] & free & ~switches & (program.products >= 0)
    unfit = linear.integer | (linear.cost != 0) | plan | np.isinf(linear.upper - linear.lower)
    switches &= (linear.lower >= 0) & (linear.upper <= 1)
    if (own & unfit).any() or (_reach(program, own) & free & ~own & ~switches).any():
        return None
    return own if own[products.rate].all() else None


def _reach(program: Program, columns: Mask) -> Mask:
    """With all that shares a row or a curve with them."""
    curves = program.curves[program.curves.touch(columns)]
    return columns | program.beside(columns) | program.mask(np.concatenate(curves.columns))


def _outlines(program: Program) -> Mask:
    """The products that only stand in for details, as a row holds them above those."""
    results, detail = program.bilinears.result, program.mask(program.detail)
    return np.asarray((program.beside(program.mask(results) & detail) & ~detail)[results])


def _multiply(program: Program, more: Extension, group: Mask) -> Ints:
    """Add the group's columns, switches and rows, times a new share. Returns each copy's column."""
    linear, reached = program.linear, _reach(program, group)
    place, results = np.full(linear.width, -1), program.mask(program.curves.result)
    share = place[program.one] = more.column(0, 1)
    reached[program.one] = False
    for column in np.flatnonzero(reached).tolist():
        low, high = float(linear.lower[column]), float(linear.upper[column])
        place[column] = copy = more.column(min(low, 0), max(high, 0))
        if low:
            more.row([(copy, 1.0), (share, -low)])
        if not results[column]:  # a result's top follows from its argument's
            more.row([(copy, -1.0), (share, high)])
        if not group[column] and low < high:  # McCormick's rows, which are exact for a switch
            more.row([(column, 1.0), (copy, -1.0)])
            more.row([(copy, 1.0), (column, -1.0), (share, -1.0)], -1.0)
    _add_homogeneous(more, linear.rows.select(~linear.rows.touch(place < 0)), place, share)
    return place


def _add_homogeneous(more: Extension, rows: Rows, place: Ints, share: int) -> None:
    """The rows on the columns at `place`, with their limits times the share."""
    matrix = rows.matrix
    for n, (low, high) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)):
        at = slice(matrix.indptr[n], matrix.indptr[n + 1])
        terms = list(zip(place[matrix.indices[at]].tolist(), matrix.data[at].tolist(), strict=True))
        if low > -math.inf:
            more.row([*terms, (share, -low)], 0, 0 if low == high else math.inf)
        if low < high < math.inf:
            more.row([*terms, (share, -high)], -math.inf, 0)
