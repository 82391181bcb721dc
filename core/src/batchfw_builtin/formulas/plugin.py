"""The hooks of the search over general formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence

from batchfw.host import Minlp, Optimum, Span
from batchfw.sdk import Expr, Formula, Monitor, hookimpl

SPEEDUPS = ("formula-cuts",)


@hookimpl
def batchfw_optimise(minlp: Minlp, monitor: Monitor) -> Optimum | None:
    if not minlp.definitions:
        return None
    from batchfw_builtin.formulas.search import Search
    from batchfw_builtin.solver.optimise import second_opinion
    from batchfw_builtin.solver.program import read_program

    program = read_program(minlp)
    outcome = Search(program, monitor).run()
    if outcome.bound == math.inf:  # "infeasible" stands only if another solver says so too
        outcome = Search(program.switching_off("perspective"), second_opinion(monitor)).run()
    return outcome.by_label(minlp)


def span(
    formula: Formula,
    inputs: Sequence[Expr],
    boxes: Sequence[Sequence[tuple[float, float]]],
    precision: float,
) -> Span:
    """Behind `Formula.span`."""
    from batchfw_builtin.formulas import extremes

    return extremes.span(formula, inputs, boxes, precision)
