"""The linopy model and its relations, as the arrays that the solve loop works on."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from batchfw.host import Definition, Heuristic, Minlp, Separator
from batchfw.sdk import Expr, InputError, Solution
from batchfw_builtin.solver.linear import Floats, Ints, Linear, Mask, Rows, typical_cost
from batchfw_builtin.solver.relations import Bilinears, Curves
from batchfw_builtin.solver.scaling import NO_LIMIT

if TYPE_CHECKING:
    import linopy


FEW_INTEGERS = 60
"""Beside the design's. Beyond this, a MILP solver's presolve and cuts beat our own tree."""
_MOST_STEPS = 1_000_000
_NOISE = 1e-7
_CENT = 0.01
_PROHIBITIVE = 1e9
"""Times the median price."""


@dataclass(frozen=True)
class Program:
    """`column[v]` is the column of the problem's variable `v`. Column `one` is fixed at 1.

    In a subprogram it is -1 for a variable that was left out, and `known[v]` is then its value.
    """

    linear: Linear
    curves: Curves
    bilinears: Bilinears
    preference: Floats
    one: int
    column: Ints
    known: Floats
    uses_speedup: Callable[[str], bool]
    definitions: list[Definition] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)
    """By row: the user's demand that the row states."""
    suggestions: Rows | None = None
    heuristics: Sequence[Heuristic] = ()
    separators: Sequence[Separator] = ()
    design: tuple[int, ...] = ()
    """The integer columns that choose sizes, copies, configurations and tanks."""
    detail: tuple[int, ...] = ()
    """Columns that only matter once the design is fixed."""
    names: NDArray[np.str_] = field(default_factory=lambda: np.zeros(0, dtype=str))
    places: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    products: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """For each column: its variable, its place in time and its product, or else -1."""
    tolerance: float = 0.0
    """A difference in cost this small is lost in rounding, however near 0 the objective is."""

    def mask(self, columns: Sequence[int] | Ints) -> Mask:
        marked = np.zeros(self.linear.width, dtype=bool)
        marked[list(columns)] = True
        return marked

    def switching_off(self, speedup: str) -> Program:
        return replace(self, uses_speedup=lambda name: name != speedup and self.uses_speedup(name))

    def beside(self, marked: Mask) -> Mask:
        """The columns of every row that has one of the marked."""
        rows = self.linear.rows
        return self.mask(rows.select(rows.touch(marked)).matrix.indices)

    @property
    def periods(self) -> Ints:
        """The number of each column's period, or -1."""
        return self.places // _MOST_STEPS

    @property
    def steps(self) -> Ints:
        """The `places` of the columns that have a step, and -1 for the others."""
        return np.where(self.places % _MOST_STEPS > 0, self.places, -1)

    @property
    def free_integers(self) -> Mask:
        return self.linear.integer & (self.linear.lower < self.linear.upper)

    @property
    def integers_beside_design(self) -> int:
        return int((self.free_integers & ~self.mask(self.design)).sum())

    @property
    def has_few_integers(self) -> bool:
        return self.integers_beside_design <= FEW_INTEGERS

    @property
    def has_prohibitive_price(self) -> bool:
        """Whether a plan's real prices would be lost beside it, so that no cut from duals holds."""
        linear, others = self.linear, self.mask([*self.design, *self.detail, *self.curves.result])
        costs = linear.cost[~others & (linear.cost != 0) & (linear.lower < linear.upper)]
        if not len(costs) or not len(self.bilinears):
            return False
        return bool(np.abs(costs).max() > _PROHIBITIVE * typical_cost(costs))

    def closes(self, cost: float, bound: float, gap: float) -> bool:
        """Whether the bound proves the cost. An infinite one proves that there is no solution."""
        if math.isinf(cost):
            return bound == math.inf
        return cost - bound <= max(gap * abs(cost), self.tolerance)

    def solution(self, point: Floats) -> Solution:
        return Solution(np.where(self.column >= 0, point[self.column], self.known).tolist())

    def equal_to_zero(self, exprs: Sequence[Expr]) -> Rows | None:
        """Rows for those of the expressions that have a column here."""
        entries = [(n, v, c) for n, expr in enumerate(exprs) for v, c in expr.terms.items()]
        if not entries:
            return None
        row, variable, value = map(np.array, zip(*entries, strict=True))
        here = self.column[variable] >= 0
        right = -np.array([expr.constant for expr in exprs])
        right -= np.bincount(row[~here], (value * self.known[variable])[~here], len(exprs))
        places = row[here], self.column[variable[here]]
        matrix = sparse.csr_array((value[here], places), shape=(len(exprs), self.linear.width))
        rows = Rows(matrix, right, right).select((np.diff(matrix.indptr) > 0) & np.isfinite(right))
        return rows if len(rows) else None

    @property
    def is_linear(self) -> bool:
        return not len(self.curves) and not len(self.bilinears)

    @property
    def is_convex(self) -> bool:
        return bool(self.curves.convex.all()) and not len(self.bilinears)


def widened(program: Program, linear: Linear) -> Program:
    """The program on `linear`, which has its columns and perhaps more."""
    more = linear.width - program.linear.width
    return replace(
        program,
        linear=linear,
        preference=np.pad(program.preference, (0, more)),
        names=np.append(program.names, [""] * more),
        products=np.pad(program.products, (0, more), constant_values=-1),
        places=np.pad(program.places, (0, more), constant_values=-1),
        suggestions=program.suggestions and Rows.stack([program.suggestions], linear.width),
    )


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
    design = column[sorted({*minlp.design} - {*minlp.detail})]
    program = Program(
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
        np.full(len(column), np.nan),
        minlp.uses_speedup,
        minlp.definitions,
        reasons,
        heuristics=minlp.heuristics,
        separators=minlp.separators,
        design=tuple(design[whole[design]].tolist()),
        detail=tuple(column[list(minlp.detail)].tolist()),
        names=_names(model, position, width),
        places=_places(minlp, column, width),
        products=_products(minlp, column, width),
        tolerance=_tolerance(linear),
    )
    suggested = program.equal_to_zero([condition.expr for condition in minlp.suggestions])
    return replace(program, suggestions=suggested)


def _names(model: linopy.Model, position: Ints, width: int) -> NDArray[np.str_]:
    names = np.full(width, "", dtype=object)
    for name, variable in model.variables.items():
        labels = variable.labels.values
        names[position[labels[labels >= 0]]] = name
    return names.astype(str)


def _places(minlp: Minlp, column: Ints, width: int) -> Ints:
    """Periods go in the order in which they are first met, and steps by their numbers."""
    places, periods = np.full(width, -1), dict[Hashable, int]()
    for number, index in enumerate(minlp.coordinates):
        if "period" in index or "step" in index:
            period, step = periods.setdefault(index.get("period"), len(periods)), index.get("step")
            places[column[number]] = period * _MOST_STEPS + (
                step + 1 if isinstance(step, int) else 0
            )
    return places


def _products(minlp: Minlp, column: Ints, width: int) -> Ints:
    products, numbers = np.full(width, -1), dict[Hashable, int]()
    for number, index in enumerate(minlp.coordinates):
        if "product" in index:
            products[column[number]] = numbers.setdefault(index["product"], len(numbers))
    return products


def _tolerance(linear: Linear) -> float:
    """A crumb of what a typical cost term can come to.

    A size with "no limit" makes that a large sum, so it is never more than a cent.
    """
    ranges = linear.upper - linear.lower
    terms = linear.cost * np.where(ranges < NO_LIMIT, ranges, 0.0)
    typical = typical_cost(terms[terms != 0]) if terms.any() else 0.0
    return min(_NOISE * typical, _CENT)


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
