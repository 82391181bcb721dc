"""Some columns of a program as a program of their own, and the parts that a program falls into."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows
from batchfw_builtin.solver.program import Program

_CRUMB = 50


@dataclass(frozen=True)
class Subprogram:
    """`columns` are the parent's. `base` is a point of the parent with its fixed columns set."""

    program: Program
    columns: Ints
    base: Floats

    def lift(self, point: Floats) -> Floats:
        whole = self.base.copy()
        whole[self.columns] = point[: len(self.columns)]
        return whole

    def fingerprint(self) -> bytes:
        """Equal for two that have the same solutions and costs."""
        program, digest = self.program, hashlib.sha256(self.columns.tobytes())
        linear, rows = program.linear, program.linear.rows
        arrays = [linear.cost, linear.lower, linear.upper, rows.lower, rows.upper]
        arrays += [rows.matrix.data, rows.matrix.indices, rows.matrix.indptr]
        for relations in (program.curves, program.bilinears):
            arrays += [getattr(relations, field.name) for field in fields(relations)]
        for array in arrays:
            digest.update(array.tobytes())
        return digest.digest()


def fixed_cost(linear: Linear) -> float:
    fixed = linear.lower == linear.upper
    return float(linear.cost[fixed] @ linear.lower[fixed])


def extract(program: Program, chosen: Mask, constant: float = 0.0) -> Subprogram:
    """The chosen columns, which may share rows and relations only with fixed ones."""
    linear, curves, products = program.linear, program.curves, program.bilinears
    fixed = linear.lower == linear.upper
    chosen = chosen & ~fixed
    curves = curves[chosen[curves.result] | chosen[curves.argument] | chosen[curves.switch]]
    products = products[chosen[products.result] | chosen[products.amount] | chosen[products.rate]]
    kept = chosen.copy()
    kept[np.concatenate([*curves.columns, *products.columns, [program.one]])] = True
    columns = np.flatnonzero(kept)
    position = np.where(kept, np.cumsum(kept) - 1, -1)
    base = np.where(fixed, linear.lower, np.nan)

    def own(rows: Rows) -> Rows:
        touches = abs(rows.matrix) @ np.array([chosen, ~kept & ~fixed], dtype=float).T > 0
        rows = rows.select(touches[:, 0] & ~touches[:, 1])
        shift = rows.matrix @ np.where(fixed & ~kept, linear.lower, 0.0)
        return Rows(rows.matrix[:, columns], rows.lower - shift, rows.upper - shift)

    def renumber(some: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(position[program.mask(some) & chosen].tolist())

    cost = np.where(chosen, linear.cost, 0.0)
    cost[program.one] = constant
    suggestions = own(program.suggestions) if program.suggestions else None
    here = program.column >= 0
    part = replace(
        program,
        linear=Linear(
            cost[columns],
            linear.lower[columns],
            linear.upper[columns],
            linear.integer[columns],
            own(linear.rows),
        ),
        curves=curves.renumbered(position),
        bilinears=products.renumbered(position),
        preference=program.preference[columns],
        one=int(position[program.one]),
        column=np.where(here, position[program.column], -1),
        known=np.where(here, base[program.column], program.known),
        reasons={},
        suggestions=suggestions or None,
        design=renumber(program.design),
        detail=renumber(program.detail),
        names=program.names[columns],
        products=program.products[columns],
        places=program.places[columns],
    )
    return Subprogram(part, columns, base)


def compact(program: Program) -> Subprogram:
    """Without its fixed columns, but with their cost."""
    return extract(program, np.ones(program.linear.width, dtype=bool), fixed_cost(program.linear))


def components(program: Program, among: Mask) -> Ints:
    """A number for each column: the same for two that rows or relations link within `among`."""
    width, rows = program.linear.width, program.linear.rows
    links, members = rows.matrix.tocoo().coords
    count = len(rows)
    for relations in (program.curves, program.bilinears):
        links = np.concatenate([links, np.tile(count + np.arange(len(relations)), 3)])
        members = np.concatenate([members, *relations.columns])
        count += len(relations)
    live = among[members]
    edges = np.ones(live.sum()), (members[live], width + links[live])
    graph = sparse.coo_array(edges, shape=(width + count, width + count))
    numbers: Ints = connected_components(graph, directed=False)[1][:width]
    return numbers


def split(program: Program) -> list[Subprogram]:
    """The parts that can be solved apart. All that have no integers count as one."""
    free = program.linear.lower < program.linear.upper
    numbers = components(program, free)
    if free.any():  # a crumb that costs nothing is not worth a solve of its own
        labels, sizes = np.unique(numbers[free], return_counts=True)
        related = np.concatenate([*program.curves.columns, *program.bilinears.columns])
        matters = numbers[free & ((program.linear.cost != 0) | program.mask(related))]
        crumbs = labels[(sizes <= _CRUMB) & ~np.isin(labels, matters)]
        numbers[np.isin(numbers, crumbs)] = labels[sizes.argmax()]
    numbers[~np.isin(numbers, numbers[program.free_integers])] = -1
    return [extract(program, numbers == number) for number in np.unique(numbers[free])]
