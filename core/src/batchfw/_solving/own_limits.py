"""Logarithms need limits that the file does not state. An answer held by one is no optimum."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw._model.equipment import Equipment, least_log_size
from batchfw._model.solution import Solution
from batchfw._problem import Problem
from batchfw._result import Result

_AT_THE_LIMIT = 1e-5
_PRICE_RANGE, _PRICE_RANGE_IN_LOGS = 1e6, 1e8
"""For a proof, the most that an item on offer may cost, in times the money of the answer."""


def withdraw_proof_at_own_limits(problem: Problem, solution: Solution, result: Result) -> None:
    for note in (*_held_sizes(problem, solution, result), *_steep_prices(problem, result)):
        problem.withdraw_proof(note)


def _steep_prices(problem: Problem, result: Result) -> Iterator[str]:
    """A price is scaled by that at `max`, so a real one can be lost in the solver's tolerance."""
    charge, capital = problem.plant.spec.capital_charge, sum(i.cost for i in result.equipment)
    for item in problem.equipment.values() if charge else ():
        law, sizes = item._cost, item.size_range
        if sizes.options or law.coefficient <= 0 or law.exponent <= 1:
            continue
        money = max(abs(result.objective or 0.0) / charge, capital, law.price(sizes.least or 1.0))
        highest = money * (_PRICE_RANGE_IN_LOGS if item.logarithmic else _PRICE_RANGE)
        if sizes.most > (limit := (highest / law.coefficient) ** (1 / law.exponent)):
            yield (
                f"the prices of {item.name} are too far apart to prove anything; "
                f"lower its `max` size well below {limit:,.6g}"
            )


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
