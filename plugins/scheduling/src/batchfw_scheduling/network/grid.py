"""Variables over periods and steps, and the sums of them that the equations are made of.

A recipe says which batch gives which material when. Such a sum is sparse, so it is put together
from a list of its terms. The equations are then plain linopy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_scheduling.network.design import Design
from batchfw_scheduling.network.flowsheet import Flowsheet

Array = Any
"""A linopy expression or a DataArray. A sum of no variables is the number 0."""
Link = tuple[Any, Any]
"""A row, and the key of a variable that is added to it at every step."""
Term = tuple[Hashable, int, Hashable, int, float]
"""A row and its step, the key of a variable and its step, and the coefficient."""


class Axis:
    """A dimension. The code knows its members by their keys, and linopy by their labels."""

    def __init__(self, name: str, labels: Mapping[Any, str] | Iterable[str]) -> None:
        labels = labels if isinstance(labels, Mapping) else {label: label for label in labels}
        self.name, self.keys = name, dict[str, Any]()
        for key, label in labels.items():
            while label in self.keys:  # names such as "a in b" can make two labels alike
                label += "'"
            self.keys[label] = key
        self.labels = {key: label for label, key in self.keys.items()}
        self.position = {key: number for number, key in enumerate(self.labels)}
        self.index = pd.Index(list(self.keys), name=name, dtype=object)

    def __len__(self) -> int:
        return len(self.keys)

    def data(self, value: Callable[[Any], Any]) -> xr.DataArray:
        return xr.DataArray(np.array([value(key) for key in self.labels]), [self.index])

    def words(self, sentence: Callable[[Any], str | None]) -> xr.DataArray:
        return xr.DataArray(np.array([sentence(k) for k in self.labels], object), [self.index])


class Grid:
    """The periods and steps that every block of the model shares."""

    def __init__(
        self, problem: PlantProblem, sheet: Flowsheet, design: Design, last: int | None = None
    ) -> None:
        self.problem, self.sheet, self.design = problem, sheet, design
        self.periods = pd.Index([p.name for p in problem.periods], name="period", dtype=object)
        self.steps = pd.Index(np.arange((sheet.last if last is None else last) + 1), name="step")

    def table(self, axis: Axis, cells: Iterable[tuple[Hashable, int, float]]) -> xr.DataArray:
        """Data by key and step. A cell has the largest value that it is given, or 0."""
        values = np.zeros((len(axis), len(self.steps)))
        for key, step, value in cells:
            cell = axis.position[key], step
            values[cell] = max(values[cell], value)
        return xr.DataArray(values, [axis.index, self.steps])

    def exprs(self, axis: Axis, expr: Callable[[Any], Expr]) -> Array:
        """Something of the design, for each member of an axis."""
        parts = {label: expr(key) for label, key in axis.keys.items()}
        if all(part.is_constant for part in parts.values()):
            return axis.data(lambda key: parts[axis.labels[key]].constant)
        return self.problem.array(parts, axis.name)

    def variable(
        self,
        name: str,
        axis: Axis,
        lower: Array = 0.0,
        upper: Array = math.inf,
        *,
        mask: Array = True,
        binary: bool = False,
    ) -> Block:
        coords = [self.periods, axis.index, self.steps]
        shape = xr.DataArray(np.zeros(list(map(len, coords))), coords)

        def spread(data: Array) -> xr.DataArray:
            if isinstance(data, xr.DataArray):
                data = data.variable.set_dims(shape.sizes).values
            return shape.copy(data=np.broadcast_to(data, shape.shape).copy())

        if not (exists := spread(mask)).values.any():
            return Block(self, name, axis, np.full(shape.shape, -1))
        variable = self.problem.model.add_variables(
            spread(lower), spread(1.0 if binary else upper), name=name, mask=exists, binary=binary
        )
        return Block(self, name, axis, variable.labels.transpose(*shape.dims).values)

    def require(self, name: str, rows: Array, because: Array = None, mask: Array = True) -> None:
        """Rows that have no variable and hold anyway are left out."""
        data = rows.data.variables
        sign, right = data["sign"], data["rhs"]
        holds = ((sign == "<=") & (right > 0)) | ((sign == ">=") & (right < 0)) | (right == 0)
        needed = ((data["vars"] != -1) & (data["coeffs"] != 0)).any("_term") | ~holds
        if isinstance(mask, xr.DataArray):
            needed = needed & mask.variable
        if needed.values.any():
            where = xr.DataArray(needed, {dim: rows.data.indexes[dim] for dim in needed.dims})
            self.problem.require(name, rows, because=because, mask=where)


class Block:
    """A variable over periods, one axis and steps. In sums it counts as 0 where it is masked."""

    def __init__(self, grid: Grid, name: str, axis: Axis, labels: NDArray[np.int64]) -> None:
        self.grid, self.name, self.axis, self._labels = grid, name, axis, labels
        self._period = {period: number for number, period in enumerate(grid.periods)}

    def __bool__(self) -> bool:
        return bool((self._labels >= 0).any())

    @property
    def now(self) -> Array:
        return self.sum(self.axis, ((key, key) for key in self.axis.labels))

    @property
    def before(self) -> Array:
        return self.sum(self.axis, ((key, key) for key in self.axis.labels), delay=1)

    def sum(self, axis: Axis, links: Iterable[Link], *, delay: int = 0) -> Array:
        """For each row of another axis, the sum of its linked members, `delay` steps earlier."""
        rows, keys = axis.position, self.axis.position
        pairs = np.array([(rows[r], keys[k]) for r, k in links if r in rows and k in keys], int)
        steps = np.arange(delay, len(self.grid.steps))
        row, key = (np.repeat(column, len(steps)) for column in pairs.reshape(-1, 2).T)
        step = np.tile(steps, len(pairs))
        return self._expression(axis, self.grid, row, step, key, step - delay, np.ones(len(row)))

    def gather(self, axis: Axis, terms: Iterable[Term], grid: Grid | None = None) -> Array:
        """The sums of any terms. Those that fall outside the grid are dropped."""
        rows, keys, grid = axis.position, self.axis.position, grid or self.grid
        table = np.array([(rows[r], at, keys[k], step, c) for r, at, k, step, c in terms])
        table = table.reshape(-1, 5)
        table = table[table[:, 1] < len(grid.steps)]
        return self._expression(axis, grid, *table[:, :4].astype(int).T, table[:, 4])

    def _expression(self, axis: Axis, grid: Grid, *columns: NDArray[Any]) -> Array:
        if not self:
            return 0
        row, at, key, step, factor = columns
        cell = row * len(grid.steps) + at
        order = np.argsort(cell, kind="stable")
        term = np.empty(len(cell), int)
        term[order] = np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])
        shape = len(grid.periods), len(axis), len(grid.steps), term.max(initial=0) + 1
        labels, factors = np.full(shape, -1), np.zeros(shape)
        labels[:, row, at, term], factors[:, row, at, term] = self._labels[:, key, step], factor
        factors[labels < 0] = 0.0
        dims = "period", axis.name, "step", "_term"
        data = {
            "vars": (dims, labels),
            "coeffs": (dims, factors),
            "const": (dims[:3], np.zeros(shape[:3])),
        }
        coords = {"period": grid.periods, axis.name: axis.index, "step": grid.steps}
        return linopy.LinearExpression(xr.Dataset(data, coords), grid.problem.model)

    def cells(self, period: str, key: Hashable) -> dict[int, Expr]:
        """The elements of one member, by step."""
        if key not in self.axis.position:
            return {}
        steps = np.flatnonzero(self._labels[self._period[period], self.axis.position[key]] >= 0)
        index = {"period": period, self.axis.name: self.axis.labels[key]}
        return {s: self.grid.problem.variable(self.name, **index, step=s) for s in steps.tolist()}

    def total(self, period: str, key: Hashable) -> Expr:
        return total(self.cells(period, key).values())

    def values(self, solution: Solution, period: str, key: Hashable) -> NDArray[np.float64]:
        values = np.zeros(len(self.grid.steps))
        for step, cell in self.cells(period, key).items():
            values[step] = solution.value(cell)
        return values
