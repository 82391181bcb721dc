"""Why a line cannot meet its demand."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import PlantProblem
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.timing import fastest_pace


def explain_line(problem: PlantProblem) -> Iterator[str]:
    if problem.plant.structure.campaigns_overlap:
        return
    line, units = problem.stash[LineBuilder], problem.plant.units
    paces = {case: fastest_pace(line, case) for case in line.cases}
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
