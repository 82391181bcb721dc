"""The gathered variables and rows as a linopy model, one block a name."""

from __future__ import annotations

import math

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from batchfw._model.expr import Expr
from batchfw._model.linear import LinearPart, Row, VariableBlock


class Translation:
    """`labels[v]` is linopy's label for our variable `v`; `reasons` go by constraint label."""

    def __init__(self, problem: LinearPart, net_cost: Expr, maximises: bool) -> None:
        self.model = linopy.Model()
        self.labels: NDArray[np.int64] = np.full(len(problem.lower), -1)
        self.reasons: dict[int, str] = {}
        self._lower, self._upper = np.array(problem.lower), np.array(problem.upper)
        with linopy.options as options:
            options(semantics="v1")
            for name, block in problem.variable_blocks.items():
                self._add_variables(name, block)
            # linopy refuses a constant in the objective and drops rows without variables, so
            # both lean on a variable that is fixed at 1.
            one = self.model.add_variables(1, 1, name="one")
            self.one = int(one.labels)
            for name, rows in problem.row_blocks.items():
                self._add_rows(name, rows)
            sign = -1.0 if maximises else 1.0
            objective = self.expression(net_cost * sign)
            self.model.add_objective(objective, sense="max" if maximises else "min")

    def expression(self, expr: Expr) -> linopy.LinearExpression:
        data = xr.Dataset(
            {
                "vars": ("_term", [*self.labels[list(expr.terms)], self.one]),
                "coeffs": ("_term", [*expr.terms.values(), expr.constant]),
            }
        )
        return linopy.LinearExpression(data, self.model)

    def _add_variables(self, name: str, block: VariableBlock) -> None:
        keys, members = list(block.members), np.array(list(block.members.values()))
        axes = [dict.fromkeys(column) for column in zip(*keys, strict=True)]
        dims = block.dims
        if math.prod(map(len, axes)) > 20 * len(keys) + 10_000:  # too sparse for a grid
            keys = [(" | ".join(map(str, key)),) for key in keys]
            axes, dims = [{key[0]: None for key in keys}], (" | ".join(dims),)
        positions = [{value: n for n, value in enumerate(axis)} for axis in axes]
        cells = tuple(np.array([p[key[d]] for key in keys]) for d, p in enumerate(positions))
        coords = [
            pd.Index(list(axis), name=dim, tupleize_cols=False)
            for axis, dim in zip(axes, dims, strict=True)
        ]

        def grid(values: NDArray[np.float64] | bool) -> xr.DataArray:
            filled = np.zeros([len(axis) for axis in axes], dtype=np.asarray(values).dtype)
            filled[cells] = values
            return xr.DataArray(filled, coords=coords)

        mask = grid(True)
        if block.domain == "binary":
            variable = self.model.add_variables(coords=coords, name=name, mask=mask, binary=True)
        else:
            variable = self.model.add_variables(
                grid(self._lower[members]),
                grid(self._upper[members]),
                name=name,
                mask=mask,
                integer=block.domain == "integer",
            )
        self.labels[members] = variable.labels.transpose(*dims).values[cells]

    def _add_rows(self, name: str, rows: list[Row]) -> None:
        exprs = [row.condition.expr for row in rows]
        lengths = np.array([len(expr.terms) for expr in exprs])
        used = np.arange(max(1, lengths.max())) < lengths[:, None]
        labels, coefficients = np.full(used.shape, -1), np.full(used.shape, np.nan)
        labels[used] = self.labels[[v for expr in exprs for v in expr.terms]]
        coefficients[used] = [c for expr in exprs for c in expr.terms.values()]
        right = -np.array([expr.constant for expr in exprs])
        empty = lengths == 0
        labels[empty, 0], coefficients[empty, 0] = self.one, 1.0
        right[empty] += 1.0
        dim = f"{name}_row"
        data = xr.Dataset(
            {
                "vars": ((dim, "_term"), labels),
                "coeffs": ((dim, "_term"), np.nan_to_num(coefficients)),
                "sign": (dim, np.array([row.condition.sign for row in rows])),
                "rhs": (dim, right),
            },
            coords={dim: np.arange(len(rows))},
        )
        added = self.model.add_constraints(linopy.Constraint(data, self.model), name=name)
        for label, row in zip(added.labels.values, rows, strict=True):
            if row.because:
                self.reasons[int(label)] = row.because
