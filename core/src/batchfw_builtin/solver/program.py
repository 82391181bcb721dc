"""The linopy model and its relations, as the arrays that the solve loop works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from batchfw.host import Definition, Heuristic, Minlp
from batchfw.sdk import Expr, InputError
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Rows
from batchfw_builtin.solver.relations import Bilinears, Curves

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True)
class Program:
    """`column[v]` is the column of the problem's variable `v`. Column `one` is fixed at 1."""

    linear: Linear
    curves: Curves
    bilinears: Bilinears
    preference: Floats
    one: int
    column: Ints
    definitions: list[Definition] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)
    """By row: the user's demand that the row states."""
    suggestions: Rows | None = None
    design: tuple[int, ...] = ()
    """The integer columns that choose sizes, copies, configurations and tanks."""
    heuristics: Sequence[Heuristic] = ()

    @property
    def is_linear(self) -> bool:
        return not len(self.curves) and not len(self.bilinears)

    @property
    def is_convex(self) -> bool:
        return bool(self.curves.convex.all()) and not len(self.bilinears)


def read_program(minlp: Minlp) -> Program:
    """Read the linopy model as it stands, with any edits that a user made to it."""
    model = minlp.model
    _refuse_unsupported(model)
    arrays = model.matrices
    width = len(arrays.vlabels)
    position = np.full(max(arrays.vlabels.max(), minlp.one) + 1, -1)
    position[arrays.vlabels] = np.arange(width)
    column, one = position[minlp.labels], int(position[minlp.one])
    if (column < 0).any() or (arrays.var_scaling != 1).any():
        raise InputError("do not remove or rescale the model's variables; fix their bounds instead")

    matrix = sparse.csr_array((0, width) if arrays.A is None else arrays.A)
    sense, right = np.asarray(arrays.sense), np.asarray(arrays.b, dtype=float)
    rows = Rows(
        matrix, np.where(sense == "<", -np.inf, right), np.where(sense == ">", np.inf, right)
    )
    cost = np.asarray(arrays.c, dtype=float) / model.objective.scaling
    cost = -cost if model.sense == "max" else cost
    if any(np.isnan(a).any() for a in (matrix.data, right, cost, arrays.lb, arrays.ub)):
        raise InputError("the model holds a number that is not finite; check your edits to it")
    whole = arrays.vtypes != "C"  # the search steps from their bounds by 1, so those are whole too
    lower = np.where(whole, np.ceil(arrays.lb - 1e-9) + 0.0, arrays.lb)
    upper = np.where(whole, np.floor(arrays.ub + 1e-9), arrays.ub)
    linear = Linear(cost, lower, upper, whole, rows)
    reasons = {
        row: minlp.reasons[label]
        for row, label in enumerate(arrays.clabels.tolist() if len(rows) else ())
        if label in minlp.reasons
    }
    for name in sorted(set(model.constraints) - set(minlp.scalar_constraints)):
        added = np.isin(arrays.clabels, model.constraints[name].labels.values)
        reasons |= dict.fromkeys(np.flatnonzero(added).tolist(), f"your constraint '{name}'")
        if _has_impossible_empty_row(model.constraints[name]):
            reasons[len(linear.rows)] = f"constraint '{name}' has a row that no variable can meet"
            never = Rows.at_least_zero([np.array([one])], [np.array([-1.0])], width)
            linear = linear.with_rows(never)

    preference, wanted = np.zeros(width), minlp.preference
    preference[column[list(wanted.terms)]] = list(wanted.terms.values())
    curves, products = minlp.curves, minlp.bilinears
    return Program(
        linear,
        Curves(
            column[[c.result for c in curves]],
            column[[c.argument for c in curves]],
            np.array([one if c.switch is None else column[c.switch] for c in curves], dtype=int),
            np.array([c.exponent or np.nan for c in curves]),
            np.array([1.0 if c.above else -1.0 for c in curves]),
            np.array([c.convex for c in curves], dtype=bool),
        ),
        Bilinears(
            column[[b.result for b in products]],
            column[[b.amount for b in products]],
            column[[b.rate for b in products]],
            np.array([b.factor for b in products]),
        ),
        preference,
        one,
        column,
        minlp.definitions,
        reasons,
        equal_to_zero([condition.expr for condition in minlp.suggestions], column, width),
        tuple(column[list(minlp.design)].tolist()),
        minlp.heuristics,
    )


def equal_to_zero(exprs: Sequence[Expr], column: Ints, width: int) -> Rows | None:
    exprs = [expr for expr in exprs if expr.terms]
    if not exprs:
        return None
    entries = [(n, v, c) for n, expr in enumerate(exprs) for v, c in expr.terms.items()]
    rows, variables, values = map(list, zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (rows, column[variables])), shape=(len(exprs), width))
    right = -np.array([expr.constant for expr in exprs])
    return Rows(matrix, right, right)


def _refuse_unsupported(model: linopy.Model) -> None:
    extras = {
        "a quadratic objective": model.is_quadratic,
        "semi-continuous variables": len(model.semi_continuous),
        "indicator constraints": len(model.indicator_constraints),
        "SOS constraints": len(model.variables.sos),
    }
    for what, present in extras.items():
        if present:
            raise InputError(f"batchfw cannot solve a model with {what}; use binaries instead")


def _has_impossible_empty_row(constraint: linopy.Constraint) -> bool:
    """linopy drops a row such as `0 * x >= 5`, and the solve would then say optimal."""
    live = ((constraint.vars != -1) & (abs(constraint.coeffs) > 1e-10)).any(constraint.term_dim)
    sign, right = constraint.sign, constraint.rhs
    broken = ((sign != "<=") & (right > 1e-9)) | ((sign != ">=") & (right < -1e-9))
    return bool(((constraint.labels != -1) & ~live & broken).any())
