"""The hooks of the solver."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

from batchfw.host import Milp, MilpAnswer, MilpRequest, Minlp, Optimum, Row, Solver
from batchfw.sdk import Monitor, hookimpl

SPEEDUPS = (
    "decomposition",
    "first-guess",
    "tightening",
    "price-cuts",
    "design-tree",
    "perspective",
)


@hookimpl
def batchfw_optimise(minlp: Minlp, monitor: Monitor) -> Optimum | None:
    if minlp.definitions:
        return None
    from batchfw_builtin.solver.optimise import confirmed, optimise
    from batchfw_builtin.solver.program import read_program
    from batchfw_builtin.solver.ties import by_second_objective

    program = read_program(minlp)
    outcome = confirmed(program, monitor, optimise(program, monitor))
    if outcome.best and minlp.second is not None:
        best = by_second_objective(
            minlp.second, program, outcome.best, monitor, lambda *a: optimise(*a).best
        )
        outcome = replace(outcome, best=best)
    return outcome.by_label(minlp)


@hookimpl
def batchfw_find_conflict(
    minlp: Minlp, monitor: Monitor, rows: Mapping[int, Row], periods: Sequence[str]
) -> list[str]:
    from batchfw_builtin.solver.conflict import find_conflict

    return list(find_conflict(minlp, monitor, rows, periods))


@hookimpl
def batchfw_solvers() -> Iterator[Solver]:
    """The others come last, as it takes a second to ask linopy for them."""
    for name in ("highs", "scip"):
        yield Solver(name, partial(_solve_directly, name))
    from batchfw_builtin.solver.backends import through_linopy

    for name in through_linopy.installed():
        yield Solver(name, partial(through_linopy.solve, name))


def _solve_directly(name: str, milp: Milp, request: MilpRequest) -> MilpAnswer:
    answer: MilpAnswer = import_module(f"batchfw_builtin.solver.backends.{name}").solve(
        milp, request
    )
    return answer
