"""The hooks of the solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from batchfw.host import Minlp, Optimum, Row
from batchfw.sdk import Monitor, hookimpl

SPEEDUPS = ("first-guess", "tightening", "price-cuts", "design-tree")


@hookimpl
def batchfw_optimise(minlp: Minlp, monitor: Monitor) -> Optimum | None:
    if minlp.definitions:
        return None
    from batchfw_builtin.solver.loop import optimise
    from batchfw_builtin.solver.program import read_program

    return optimise(read_program(minlp), monitor, minlp.uses_speedup).by_label(minlp)


@hookimpl
def batchfw_find_conflict(
    minlp: Minlp, monitor: Monitor, rows: Mapping[int, Row], periods: Sequence[str]
) -> list[str]:
    from batchfw_builtin.solver.conflict import find_conflict

    return list(find_conflict(minlp, monitor, rows, periods))
