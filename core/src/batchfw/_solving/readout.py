"""From the values of the variables to a result."""

from __future__ import annotations

import math

from batchfw._model.equipment import Equipment
from batchfw._model.solution import Solution
from batchfw._problem import Problem
from batchfw._result import InstalledItem, Result


def read_solution(problem: Problem, solution: Solution, result: Result) -> None:
    plant, value = problem.plant, solution.value
    result.costs = {account: value(expr) for account, expr in problem.ledger.costs.items()}
    result.revenues = {account: value(expr) for account, expr in problem.ledger.revenues.items()}
    result.investment = value(problem.ledger.investment)
    result.equipment = [
        _installed(item, solution)
        for item in problem.equipment.values()
        if solution.is_on(item.installed)
    ]
    if problem.production:
        result.add_table(
            "production",
            "Production",
            {"product": "", "period": "", "amount": plant.units.mass, "hours": plant.units.time},
            [
                {"product": pair[0], "period": pair[1], "amount": max(0.0, value(made))}
                | {"hours": value(problem.hours[pair]) if pair in problem.hours else None}
                for pair, made in problem.production.items()
            ],
            index=["product", "period"],
            totals=["amount", "hours"],
        )
    if problem.reserved:
        result.add_table(
            "reserved_time",
            "Time reserved beside production",
            {"use": "", "period": "", "hours": plant.units.time},
            [{"use": u, "period": p, "hours": value(h)} for (u, p), h in problem.reserved.items()],
            index=["use", "period"],
            totals=["hours"],
        )
    if problem.connections:
        result.add_table(
            "connections",
            "Connections in use",
            {"name": "", "source": "", "target": ""},
            [vars(c) for c in problem.connections.values() if solution.is_on(c.used)],
            index=["name"],
        )
    with problem.acting_as(plant.kind.name):
        plant.kind.read(problem, solution, result)
    problem.run_hook("batchfw_read", solution=solution, result=result)


def _installed(item: Equipment, solution: Solution) -> InstalledItem:
    if item.catalogue:
        size = solution.pick(item.catalogue)
    else:
        size = math.exp(solution.value(item.log_size)) if item.logarithmic else 0.0
        size = size if item._size is None else solution.value(item._size)
        size = min(max(size, item.size_range.least), item.size_range.most)
    in_phase = solution.pick(item.parallel.in_phase)
    out_of_phase = solution.pick(item.parallel.out_of_phase)
    return InstalledItem(
        name=item.name,
        role=item.role,
        size=size,
        unit=item.unit,
        model=item.size_range.model_of(size),
        copies=in_phase * out_of_phase * item._count,
        in_phase=in_phase,
        out_of_phase=out_of_phase,
        cost=solution.value(item.capital),
        aliases=list(item.aliases),
    )
