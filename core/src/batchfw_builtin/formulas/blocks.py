"""The formulas of a program, in groups that share no continuous input."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from batchfw.host import Definition
from batchfw.sdk import Expr, InputError
from batchfw_builtin.formulas.tape import Tape
from batchfw_builtin.solver.linear import Extension, Floats, Ints, Mask
from batchfw_builtin.solver.program import Program, widened
from batchfw_builtin.solver.propagation import propagate

MOST_CASES = 150
"""A block takes its whole-number inputs value by value, up to this many combinations."""


@dataclass(frozen=True, eq=False)
class Block:
    """Column `results[k]` equals output k of `tape`, at the columns `inputs`.

    The tape's further outputs are the `shared` inputs, which the rest of the model also uses.
    `counted` inputs are whole numbers with few values.
    """

    tape: Tape
    inputs: Ints
    results: Ints
    low: Floats
    high: Floats
    integer: Mask
    counted: Mask
    shared: Mask

    @property
    def outputs(self) -> Ints:
        return np.concatenate([self.results, self.inputs[self.shared]])

    def values(self, at: Floats) -> Floats:
        return self.tape.at(at[:, None])[: len(self.results), 0]

    def slopes(self, at: Floats) -> Floats:
        """By differences within the bounds, which also cope with a kink or a root of 0."""
        step = np.diag(np.where(self.integer, 0.0, 1e-6 * self.reach(at)))
        low, high = self.low[:, None], self.high[:, None]
        above, below = (np.clip(at[:, None] + s, low, high) for s in (step, -step))
        ends = self.tape.at(np.hstack([above, below]))[: len(self.results)]
        with np.errstate(all="ignore"):
            slopes: Floats = (ends[:, : len(at)] - ends[:, len(at) :]) / np.diag(above - below)
        return np.nan_to_num(slopes, nan=0.0, posinf=0.0, neginf=0.0)

    def reach(self, at: Floats) -> Floats:
        """A distance over which each input may change the outputs a good deal."""
        width = self.high - self.low
        return np.where(self.low > 0, np.minimum(width, at), width)


def separate(program: Program) -> tuple[Program, list[Block]]:
    """The program without its formulas but with a column for each of their terms, and them."""
    definitions = program.definitions
    inputs = [Tape([definition.formula]).inputs for definition in definitions]
    more, columns = Extension(program.linear), {}
    for expr in (*(d.result for d in definitions), *(e for exprs in inputs for e in exprs)):
        if expr.signature() not in columns:
            columns[expr.signature()] = _column_for(expr, program, more)
    rest = replace(widened(program, more.finish()), definitions=[])
    linear = rest.linear
    if not np.isfinite(linear.upper - linear.lower)[list(columns.values())].all():
        linear = propagate(rest, linear) or linear

    def places(exprs: list[Expr]) -> Ints:
        return np.array([columns[expr.signature()] for expr in exprs], dtype=int)

    for definition, exprs in zip(definitions, inputs, strict=True):
        if not np.isfinite(linear.upper - linear.lower)[places(exprs)].all():
            raise InputError(f"formula {definition.name} needs variables with finite bounds")
    few = linear.integer & (linear.upper - linear.lower < 20)
    used = _used(rest, places([definition.result for definition in definitions]))
    blocks = []
    for group in _groups(definitions, [{c for c in places(e) if not few[c]} for e in inputs]):
        formulas = [definition.formula for definition in group]
        exprs = Tape(formulas).inputs
        own = places(exprs)
        low, high = linear.lower[own], linear.upper[own]
        low = np.where(linear.integer[own], np.ceil(low), low)
        high = np.where(linear.integer[own], np.floor(high), high)
        counted = few[own] & (np.cumprod(np.where(few[own], high - low + 1, 1)) <= MOST_CASES)
        shared = used[own] & ~counted
        tape = Tape([*formulas, *(e for e, out in zip(exprs, shared, strict=True) if out)], exprs)
        results = places([definition.result for definition in group])
        blocks.append(Block(tape, own, results, low, high, linear.integer[own], counted, shared))
    return rest, blocks


def _column_for(expr: Expr, program: Program, more: Extension) -> int:
    terms = [(int(program.column[v]), weight) for v, weight in expr.terms.items()]
    if expr.constant == 0 and [weight for _, weight in terms] == [1.0]:
        return terms[0][0]
    linear = program.linear
    ends = [sorted((w * linear.lower[c], w * linear.upper[c])) for c, w in terms]
    low, high = (expr.constant + math.fsum(end[side] for end in ends) for side in (0, 1))
    whole = expr.constant.is_integer() and all(linear.integer[c] and w % 1 == 0 for c, w in terms)
    column = more.column(low, high, integer=whole)
    more.row([*terms, (column, -1.0)], -expr.constant, -expr.constant)
    return column


def _used(program: Program, results: Ints) -> Mask:
    used = program.linear.cost != 0
    curves, products = program.curves, program.bilinears
    for columns in (program.linear.rows.matrix.indices, results, curves.argument, curves.result):
        used[columns] = True
    used[products.amount] = used[products.rate] = used[products.result] = True
    return np.asarray(used)


def _groups(definitions: list[Definition], inputs: list[set[int]]) -> list[list[Definition]]:
    groups: list[tuple[set[int], list[Definition]]] = []
    for definition, own in zip(definitions, inputs, strict=True):
        linked = [group for group in groups if group[0] & own]
        groups = [group for group in groups if not group[0] & own]
        members = [member for _, earlier in linked for member in earlier]
        groups.append((own.union(*(columns for columns, _ in linked)), [*members, definition]))
    return [members for _, members in groups]
