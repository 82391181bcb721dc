"""linopy's arrays taken apart into scalar expressions, and put together from them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Protocol

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.constraints import AnonymousScalarConstraint, ConstraintBase
from numpy.typing import NDArray

from batchfw.host import Array, Index, is_array
from batchfw.sdk import Condition, Expr, total

ONE = -2
"""In place of a variable's number: the linopy variable that is fixed at 1."""


class Numbering(Protocol):
    def numbers(self, labels: NDArray[np.int64]) -> NDArray[np.int64]: ...


class Model(linopy.Model):
    """Through it, any linopy object leads to the numbers that `Expr` knows its variables by."""

    numbering: Numbering


def scalars(array: Array) -> xr.DataArray:
    """An `Expr` or a `Condition` for each element, and None for an absent one."""
    if not is_array(array):
        return xr.DataArray(_objects([array], ()))
    if isinstance(array, xr.DataArray):
        return array
    if isinstance(array, AnonymousScalarConstraint):
        array = array.to_constraint()
    if is_constraint := isinstance(array, ConstraintBase):
        data = array.data
        constant = -data.rhs.where(data.labels != -1) if "labels" in data else -data.rhs
    else:
        array = array if isinstance(array, linopy.LinearExpression) else array.to_linexpr()
        data, constant = array.data, array.const
    if not isinstance(array.model, Model):
        raise ValueError("these variables belong to another model than `problem.model`")
    dims, shape = constant.dims, (constant.size, data.sizes["_term"])
    labels, factors = (
        data[key].variable.transpose(*dims, "_term").values.reshape(shape)
        for key in ("vars", "coeffs")
    )
    live = (labels != -1) & (factors != 0)
    terms = zip(
        array.model.numbering.numbers(labels[live]).tolist(), factors[live].tolist(), strict=True
    )
    found: list[Any] = []
    for offset, count in zip(constant.values.ravel().tolist(), live.sum(1).tolist(), strict=True):
        merged: dict[int, float] = {}
        for _, (variable, factor) in zip(range(count), terms, strict=False):
            merged[variable] = merged.get(variable, 0.0) + factor
        offset += merged.pop(ONE, 0.0)
        merged = {variable: factor for variable, factor in merged.items() if factor}
        found.append(None if math.isnan(offset) else Expr(offset, merged))
    if is_constraint:
        signs = data.sign.variable.set_dims(constant.sizes).values.ravel().tolist()
        found = [e and Condition(e, sign) for e, sign in zip(found, signs, strict=True)]
    return xr.DataArray(_objects(found, constant.shape), constant.coords, dims)


def _objects(items: Sequence[object], shape: tuple[int, ...]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items)).reshape(shape)


def indexes(array: xr.DataArray) -> Iterator[Index]:
    """The coordinates of each element, with those that `.sel` has pinned."""
    pinned = {str(name): at.item() for name, at in array.coords.items() if not at.dims}
    for key in product(*(array.get_index(dim).tolist() for dim in array.dims)):
        yield pinned | dict(zip(map(str, array.dims), key, strict=True))


def broadcast(*arrays: Array) -> tuple[xr.DataArray, Iterator[tuple[Index, tuple[Any, ...]]]]:
    """The common shape, and each element's coordinates and values. Labels must agree."""
    parts = [scalars(array) for array in arrays]
    like = parts[0]
    if any(part.dims for part in parts[1:]):
        # Blanks, since xarray would make a deep copy of every expression.
        blanks = [xr.zeros_like(part, bool) for part in parts if part.coords or part.dims]
        like = xr.broadcast(*xr.align(*blanks, join="exact", copy=False))[0]
    columns = [part.variable.set_dims(like.sizes).values.ravel().tolist() for part in parts]
    return like, zip(indexes(like), zip(*columns, strict=True), strict=True)


class Grid:
    """Where elements with these coordinates lie in an array.

    Elements that share their coordinates are counted along `counter`. Those that differ in their
    dimensions, or would leave nearly all of a grid empty, lie along one dimension of joined labels.
    """

    def __init__(self, elements: Sequence[Index], counter: str, most_cells: float) -> None:
        dims = list(dict.fromkeys(dim for index in elements for dim in index))
        regular = all(len(index) == len(dims) for index in elements)
        keys = [tuple(index.get(dim, "") for dim in dims) for index in elements]
        if not dims or len(set(keys)) < len(keys):
            seen: dict[Hashable, int] = {}
            for n, key in enumerate(keys):
                seen[key] = seen.get(key, -1) + 1
                keys[n] = (*key, seen[key])
            dims.append(counter)
        axes = [dict.fromkeys(column) for column in zip(*keys, strict=True)]
        if not regular or math.prod(map(len, axes)) > most_cells:
            keys = [(" | ".join(map(str, key)),) for key in keys]
            axes, dims = [{key[0]: None for key in keys}], [" | ".join(dims)]
        positions = [{value: n for n, value in enumerate(axis)} for axis in axes]
        self.cells = tuple(np.array([p[key[d]] for key in keys]) for d, p in enumerate(positions))
        self.dims, self.shape = dims, tuple(map(len, axes))
        self.coords = xr.Coordinates(
            {
                dim: pd.Index(list(axis), name=dim, tupleize_cols=False)
                for axis, dim in zip(axes, dims, strict=True)
            }
        )

    def spread(self, values: Any, empty: Any) -> xr.Variable:
        """A value for each element, or a row of terms."""
        values = np.asarray(values)
        filled = np.full(self.shape + values.shape[1:], empty, dtype=values.dtype)
        filled[self.cells] = values
        return xr.Variable([*self.dims, "_term"][: filled.ndim], filled)


def gather(exprs: Expr | Mapping[Any, Expr], dims: Sequence[str]) -> xr.DataArray:
    """A mapping as an array. With several dimensions its keys are tuples."""
    if isinstance(exprs, Expr):
        return scalars(exprs)
    keys = [key if len(dims) > 1 else (key,) for key in exprs]
    if not keys:
        return xr.DataArray(_objects([], (0,) * len(dims)), {dim: [] for dim in dims}, dims)
    grid = Grid([dict(zip(dims, key, strict=True)) for key in keys], "", math.inf)
    cells = grid.spread(_objects([total([e]) for e in exprs.values()], (len(keys),)), None)
    return xr.DataArray(cells, grid.coords)


def shaped(like: xr.DataArray, items: Sequence[object]) -> xr.DataArray:
    return xr.DataArray(_objects(items, like.shape), like.coords, like.dims)
