"""The problem's linopy model: one block a name, and one map between its labels and our numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import linopy
import numpy as np
import xarray as xr
from linopy.constants import Result, Solution, Status
from numpy.typing import NDArray

from batchfw.host import LinearPart, Row, VariableBlock, elements
from batchfw.sdk import Condition, Expr
from batchfw_builtin.model.arrays import ONE, Grid, Model, indexes, scalars

_SMALL_BLOCK = 500


@contextmanager
def strict_semantics() -> Iterator[None]:
    """By default linopy only warns of NaN and of labels that do not match."""
    with linopy.options as options:
        options(semantics="v1")
        yield


class Translation:
    """`labels[v]` is linopy's label for our variable `v`; `rows` go by constraint label."""

    def __init__(self, problem: LinearPart) -> None:
        self._problem = problem
        self.model = Model()
        self.model.numbering = self
        self.labels: NDArray[np.int64] = np.empty(0, int)
        self.rows: dict[int, Row] = {}
        self._as_built: dict[str, int] = {}
        self._numbers: dict[int, int] = {}
        self._members: dict[str, NDArray[np.int64]] = {}
        """By block: the number of the variable in each cell, or -1."""
        self.push()
        # linopy refuses a constant in the objective and drops rows without variables, so both
        # lean on a variable that is fixed at 1.
        self.one = int(self.model.add_variables(1, 1, name="one").labels)
        self._numbers[self.one] = ONE

    def numbers(self, labels: NDArray[np.int64]) -> NDArray[np.int64]:
        """-1 for a variable that was added to the built model."""
        self.pull()
        return np.array([self._numbers.get(label, -1) for label in labels.tolist()], int)

    def push(self) -> None:
        """Give linopy the scalar variables that it lacks."""
        if (self.labels >= 0).sum() == len(self._problem.lower):
            return
        self.pull()
        bounds = np.array([self._problem.lower, self._problem.upper])
        for name, block in self._problem.variable_blocks.items():
            if name not in self._members or (self._members[name] >= 0).sum() < len(block.members):
                self._add_variables(name, block, bounds)

    def pull(self) -> None:
        """Take in the variables that a plugin made in linopy, and the bounds that it changed."""
        problem = self._problem
        if problem.is_built:
            return
        for name, variable in self.model.variables.items():
            if name not in self._members and name != "one":
                labels, members = variable.labels, np.full(variable.shape, -1)
                ends = (end.ravel().tolist() for end in _bounds(variable))
                cells = zip(labels.values.flat, indexes(labels), *ends, strict=True)
                for cell, (label, index, low, high) in enumerate(cells):
                    if label != -1:
                        (members.flat[cell],) = problem.new_variable(
                            name, "linopy", low, high, index
                        ).terms
                self._map(variable, members)
        for name, number, low, high in self.changed_bounds():
            if low < problem.lower[number] or high > problem.upper[number]:
                raise ValueError(f"the bounds of {name} may only be narrowed: rows rely on them")
            problem.uses += self._pushes(number, low, high)
            problem.lower[number], problem.upper[number] = low, high

    def changed_bounds(self) -> Iterator[tuple[str, int, float, float]]:
        lower, upper = np.array(self._problem.lower), np.array(self._problem.upper)
        for name, members in self._members.items():
            if name in self.model.variables:
                live = members >= 0
                low, high = (end[live] for end in _bounds(self.model.variables[name]))
                numbers = members[live]
                for n in np.flatnonzero((low != lower[numbers]) | (high != upper[numbers])):
                    yield name, int(numbers[n]), float(low[n]), float(high[n])

    def _pushes(self, variable: int, low: float, high: float) -> list[Condition]:
        """New bounds as uses of the variable."""
        expr, problem = Expr(0.0, {variable: 1.0}), self._problem
        moves = low - problem.lower[variable], high - problem.upper[variable]
        return [expr >= 0 if move > 0 else expr <= 0 for move in moves if abs(move) > 0]

    def _map(self, variable: linopy.Variable, members: NDArray[np.int64]) -> None:
        numbers, labels = members[members >= 0], variable.labels.values[members >= 0]
        missing = len(self._problem.lower) - len(self.labels)
        self.labels = np.append(self.labels, np.full(missing, -1))
        self.labels[numbers], self._members[variable.name] = labels, members
        self._numbers.update(zip(labels.tolist(), numbers.tolist(), strict=True))

    def _add_variables(self, name: str, block: VariableBlock, bounds: NDArray[np.float64]) -> None:
        """A block that has grown is made anew. Its old labels keep their numbers."""
        members = list(block.members.values())
        named = [dict(zip(block.dims, key, strict=False)) for key in block.members]
        places = named if block.dims else [self._problem.coordinates[v] for v in members]
        grid = Grid(places, f"{name}_number", most_cells=_most_cells(len(members), 20))
        numbers = grid.spread(members, -1)
        earlier = self.model.variables.data.pop(name, None)
        # `add_variables` would align these again, as `add_constraints` would the rows.
        ends = self.model._xCounter, self.model._xCounter + numbers.size
        labels = self.model._allocate_labels(*ends).reshape(grid.shape)
        labels[numbers.values < 0], self.model._xCounter = -1, ends[1]
        data = {
            "lower": grid.spread(bounds[0, members], 0),
            "upper": grid.spread(bounds[1, members], 0),
            "scaling": grid.spread(np.ones(len(members)), 1),
            "labels": (grid.dims, labels),
        }
        domains = {kind: block.domain == kind for kind in ("binary", "integer", "semi_continuous")}
        whole = xr.Dataset(data, grid.coords, {"label_range": ends, "name": name, **domains})
        self.model._check_valid_dim_names(whole)
        variable = linopy.Variable(whole, self.model, name, skip_broadcast=True)
        if earlier is not None:  # a plugin may still hold it
            earlier._data = variable.data
        self.model.variables.add(variable if earlier is None else earlier)
        self._map(variable, numbers.values)

    def _terms(self, exprs: Sequence[Expr]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        lengths = np.array([len(expr.terms) for expr in exprs], int)
        used = np.arange(lengths.max(initial=1)) < lengths[:, None]
        labels, coefficients = np.full(used.shape, -1), np.zeros(used.shape)
        labels[used] = self.labels[[v for expr in exprs for v in expr.terms]]
        coefficients[used] = [c for expr in exprs for c in expr.terms.values()]
        labels[lengths == 0, 0] = self.one
        return labels, coefficients

    def expression(self, array: xr.DataArray) -> linopy.LinearExpression:
        """From an `Expr` for each element, or None for an absent one."""
        self.push()
        exprs = [expr or Expr(np.nan) for expr in array.values.flat]
        labels, coefficients = self._terms(exprs)
        constant = np.array([expr.constant for expr in exprs])
        labels[np.isnan(constant)], coefficients[np.isnan(constant)] = -1, np.nan
        dims, shape = (*array.dims, "_term"), (*array.shape, labels.shape[1])
        data: dict[str, Any] = {
            "vars": (dims, labels.reshape(shape)),
            "coeffs": (dims, coefficients.reshape(shape)),
            "const": (array.dims, constant.reshape(array.shape)),
        }
        return linopy.LinearExpression(xr.Dataset(data, array.coords), self.model)

    def finish(self, net_cost: Expr, maximises: bool) -> None:
        """Add the rows and the objective."""
        self.push()
        for name, rows in self._problem.row_blocks.items():
            self._add_rows(name, rows)
        worth = -net_cost if maximises else net_cost
        data = {
            "vars": ("_term", [*self.labels[list(worth.terms)], self.one]),
            "coeffs": ("_term", [*worth.terms.values(), worth.constant]),
        }
        objective = linopy.LinearExpression(xr.Dataset(data), self.model)
        self.model.add_objective(objective, sense="max" if maximises else "min")

    def _add_rows(self, name: str, rows: list[Row]) -> None:
        labels, coefficients = self._terms([row.condition.expr for row in rows])
        right = -np.array([row.condition.expr.constant for row in rows])
        empty = labels[:, 0] == self.one
        coefficients[empty, 0] = 1.0
        right[empty] += 1.0
        grid = Grid(
            [row.index for row in rows], f"{name}_row", most_cells=_most_cells(len(rows), 2)
        )
        data = {
            "vars": grid.spread(labels, -1),
            "coeffs": grid.spread(coefficients, 0),
            "sign": grid.spread([row.condition.sign for row in rows], "="),
            "rhs": grid.spread(right, 0),
            "scaling": grid.spread(np.ones(len(rows)), 1),
            "labels": grid.spread(np.full(len(rows), -1), -1),
        }
        # `add_constraints` would align these again, which takes most of the time to build a model.
        mask = xr.DataArray(grid.spread([True] * len(rows), False))
        block = self.model._allocate_constraint_labels(xr.Dataset(data, grid.coords), name, mask)
        self.model.constraints.add(linopy.Constraint(block, self.model, name, skip_broadcast=True))
        self._as_built[name] = _fingerprint(self.model.constraints[name])
        self.rows.update(zip(block.labels.values[grid.cells].tolist(), rows, strict=True))

    def take_constraints(self) -> None:
        """Treat what a plugin gave to `add_constraints` like any other rows.

        As linopy has them, they could hold old labels, or be dropped for having no variable.
        """
        self.pull()
        if self.model.objective.expression.nterm:
            raise ValueError("the objective is the ledger's sum; use problem.ledger.add_cost")
        refused = set(self.model.indicator_constraints)  # by the solver, with a remedy
        for name in [n for n in self.model.constraints if n not in refused]:
            rows = scalars(self.model.constraints[name])
            self.model.remove_constraints(name)
            because = f"your constraint '{name}'"
            self._problem.require(name, rows, because=because, mask=rows.notnull())

    def edits(self, net_cost: Expr) -> Iterator[Condition]:
        """How a user's edits of the built model push its variables."""
        problem, now = self._problem, dict(self.model.constraints.items())
        for name in {*self._as_built, *now}:
            if name in now and self._as_built.get(name) == _fingerprint(now[name]):
                continue
            if name in self._as_built:
                yield from (row.condition.expr == 0 for row in problem.row_blocks[name])
            if name in now:
                yield from (row for _, (row,) in elements(now[name]))
        for _, number, low, high in self.changed_bounds():
            yield from self._pushes(number, low, high)
        if not self.model.is_quadratic:
            worth = scalars(self.model.objective.expression).item()
            yield (-worth if self.model.sense == "max" else worth) <= net_cost

    def show_answer(self, primal: NDArray[np.float64]) -> None:
        """Let the model show it as if linopy had solved it."""
        model, terms = self.model, self.model.objective.expression
        worth = float(np.nansum(terms.coeffs.values * primal[terms.vars.values]))
        # Any other status makes linopy log a warning.
        status = Status.from_termination_condition("optimal")
        model.assign_result(Result(status, Solution(np.empty(0), objective=worth)))
        model.termination_condition = "unknown"  # the result's status is the one to read
        # Given the values, `assign_result` would align each block, and outlast a small solve.
        for _, variable in model.variables.items():
            labels = variable.data.variables["labels"]
            values = primal[slice(*variable.range)].reshape(labels.shape)
            if not (variable.attrs["binary"] or variable.attrs["integer"]):
                values = values / variable.data.variables["scaling"].set_dims(labels.sizes).values
            variable._data = variable.data.assign(solution=(labels.dims, values))

    def drop(self, constraints: Iterable[str]) -> None:
        for name in constraints:
            if self._as_built.pop(name, None) is not None and name in self.model.constraints:
                self.model.remove_constraints(name)


def _most_cells(count: int, each: int) -> int:
    """`each` cells for an element, and more in a small block. Rows get few, as theirs are wide."""
    return each * (count + _SMALL_BLOCK)


def _fingerprint(constraint: Any) -> int:
    parts = constraint.data.variables
    return hash(tuple(parts[key].values.tobytes() for key in ("vars", "coeffs", "sign", "rhs")))


def _bounds(variable: linopy.Variable) -> list[NDArray[np.float64]]:
    data = variable.data.variables
    return [data[end].set_dims(data["labels"].sizes).values for end in ("lower", "upper")]
