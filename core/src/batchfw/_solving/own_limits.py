"""Logarithms need limits that the file does not state. An answer held by one is no optimum."""

from __future__ import annotations

import math

from batchfw._model.equipment import Equipment, least_log_size
from batchfw._model.solution import Solution
from batchfw._problem import Problem
from batchfw._result import Result

_AT_THE_LIMIT = 1e-5


def withdraw_proof_at_own_limits(problem: Problem, solution: Solution, result: Result) -> None:
    for note in _held_sizes(problem, solution, result):
        problem.withdraw_proof(note)


def _floored(problem: Problem) -> list[Equipment]:
    items = problem.equipment.values()
    return [item for item in items if item.logarithmic and not item.size_range.least]


def _floor_note(item: Equipment) -> str:
    floor = math.exp(least_log_size(item.size_range))
    return (
        f"{item.name} has no `min` size, so none below {floor:,.6g} was considered; give it a `min`"
    )


def _held_sizes(problem: Problem, solution: Solution, result: Result) -> list[str]:
    """Items at their least size, unless shrinking them to nothing would save less than the gap."""
    held, saving = [], 0.0
    for item in _floored(problem):
        floor, law = least_log_size(item.size_range), item._cost
        if solution.is_on(item.installed) and solution.value(item.log_size) < floor + _AT_THE_LIMIT:
            price = law.coefficient * math.exp(law.exponent * floor) if law.exponent else 0.0
            saving += price * result.item(item.name).copies * problem.plant.spec.capital_charge
            held += [_floor_note(item)] if price else []
    return held if saving > result.gap_limit * abs(result.objective or 0.0) else []
