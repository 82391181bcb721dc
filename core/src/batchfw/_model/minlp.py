"""What the kernel hands to the solver, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from batchfw._model.expr import Condition, Expr, Index
from batchfw._model.formula import Definition
from batchfw._model.relations import Bilinear, Curve
from batchfw._model.solution import Heuristic, Separator

if TYPE_CHECKING:
    import linopy
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Minlp:
    """A mixed-integer nonlinear program: a linopy model and the relations declared on it.

    Relations and each `Expr` number their variables; `labels[number]` is the linopy label.
    """

    model: linopy.Model
    labels: NDArray[np.int64]
    one: int
    """The label of a variable that is fixed at 1."""
    curves: Sequence[Curve]
    bilinears: Sequence[Bilinear]
    definitions: list[Definition]
    preference: Expr
    suggestions: Sequence[Condition]
    heuristics: Sequence[Heuristic]
    separators: Sequence[Separator]
    design: Sequence[int]
    """The variables that choose sizes, copies, configurations and tanks."""
    reasons: dict[int, str]
    """By constraint label: the user's demand that the row states."""
    scalar_constraints: Collection[str]
    """Any other constraint was written in linopy, by a user who edited the built model."""
    uses_speedup: Callable[[str], bool]
    coordinates: Sequence[Index] = ()
    """By number: each variable's coordinates, such as its `period`."""
    detail: Sequence[int] = ()
    """The variables that only matter once the design is fixed."""
    second: Expr | None = None
    """The part of `preference` that deserves a search of its own: money, under another goal."""


@dataclass(frozen=True)
class Optimum:
    """In the minimising sense. `values` go by label; a `bound` of infinity means infeasible."""

    values: NDArray[np.float64] | None
    cost: float
    bound: float
    method: str
    notes: Sequence[str] = ()
    gap_parts: dict[str, float] = field(default_factory=dict)
