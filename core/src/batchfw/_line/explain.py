"""Why a line cannot meet its demand."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw._line.timing import fastest_pace
from batchfw._model.problem import Problem


def explain_line(problem: Problem) -> Iterator[str]:
    line, units = problem.line, problem.plant.units
    assert line is not None
    paces = {case: fastest_pace(problem, line._routes[case[0]], case) for case in line.cases}
    for period in problem.periods:
        needs = []
        for product in problem.products:
            pace, operation = paces[line.alike[product, period.name]]
            if least := problem.bounds(problem.production[product, period.name])[0]:
                needs.append((least * pace, product, operation))
        if (needed := sum(hours for hours, _, _ in needs)) > period.hours:
            limits = "; ".join(
                f"the {operation} limits product {product} ({hours:,.5g} {units.time})"
                for hours, product, operation in sorted(needs, reverse=True)[:5]
            )
            yield (
                f"demand needs at least {needed:,.6g} {units.time} at the largest sizes, "
                f"and the horizon is {period.hours:,.6g} {units.time}; {limits}"
            )
