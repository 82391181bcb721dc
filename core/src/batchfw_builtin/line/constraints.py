"""The line's part of the model, put together."""

from __future__ import annotations

from itertools import pairwise, product

from batchfw.sdk import LineModel, PlantProblem
from batchfw_builtin.line.limits import PACE_CEILING
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.seasons import Season, like_periods


class _Seasons(list[Season]):
    pass


def add_variables(problem: PlantProblem) -> None:
    line = problem.line = problem.stash.put(LineBuilder(problem))
    # In the order of the file, whatever the order of the seasons.
    pairs = list(product(problem.products, (period.name for period in problem.periods)))
    line.alike = {pair: pair for pair in pairs}
    problem.stash.put(_Seasons(Season(line, like) for like in like_periods(line)))
    problem.production = {pair: problem.production[pair] for pair in pairs}
    line.cases = list(dict.fromkeys(line.alike.values()))
    if problem.plant.uses_speedup(PACE_CEILING):
        problem.assume(PACE_CEILING, ["log_hours_per_kg"], harmless="down")


def add_constraints(problem: PlantProblem) -> None:
    for season in problem.stash[_Seasons]:
        season.add_constraints()
    _match_identical_stages(problem, problem.stash[LineBuilder])


def _match_identical_stages(problem: PlantProblem, line: LineModel) -> None:
    by_name = {model.stage.name: model for model in line.stages}
    for configurations in problem.plant.structure.operations.values():
        for stages in (c.stages for c in configurations if c.identical):
            for a, b in pairwise(by_name[stage.name] for stage in stages):
                same = [a.parallel.log_in_phase - b.parallel.log_in_phase]
                same += [a.parallel.log_out_of_phase - b.parallel.log_out_of_phase]
                same += [
                    x.log_size - y.log_size for x, y in zip(a.equipment, b.equipment, strict=True)
                ]
                for difference in same:
                    problem.require("identical_stages", difference == 0, when=[a.active])
