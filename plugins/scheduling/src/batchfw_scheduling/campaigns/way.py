"""The way of one product through a line whose stages and tanks are still to be chosen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from batchfw.sdk import BufferModel, Expr, LineModel, PlantProblem, StageModel
from batchfw_scheduling.campaigns.spec import ends

_PARTS = ("fill", "process", "empty")

Case = tuple[str, str]
"""A product and a period."""
Place = BufferModel | list[tuple[Expr, list[StageModel]]]
"""A tank site, or the configurations of an operation: each one's switch and its stages."""


@dataclass(eq=False)
class Stretch:
    """The batch stages between two tank sites. `holds` is 1 if one of them is built."""

    source: BufferModel | None
    stages: list[StageModel] = field(default_factory=list)
    holds: Expr = field(default_factory=Expr)


class Way:
    """Every attribute is a switch of the design, or holds some."""

    def __init__(self, problem: PlantProblem, line: LineModel, product: str) -> None:
        self.places = list(_places(line, product))
        self.tanks = list(line.buffers.values())
        self.nodes: list[StageModel | BufferModel] = []
        """Every candidate in order, even the stages that the product skips."""
        for operation in line.configurations:
            self.nodes += [model for model in line.stages if model.operation == operation]
            self.nodes += [tank for tank in self.tanks if tank.site.after == operation]
        self.stretches = [Stretch(None)]
        self.opens_train: dict[StageModel, Expr] = {}
        unfed = Expr(1)  # no batch stage has come since the last tank, or the line's start
        for place in self.places:
            if isinstance(place, BufferModel):
                self.stretches.append(Stretch(place))
                unfed = problem.any_of([unfed, place.built])
                continue
            feeds, stretch = Expr(), self.stretches[-1]
            for on, models in place:
                if held := [model for model in models if model.stage.kind == "batch"]:
                    self.opens_train[held[0]] = unfed
                    stretch.stages += held
                    feeds += on
            stretch.holds = problem.any_of([stretch.holds, feeds])
            unfed = problem.all_of([unfed, 1 - feeds])
        self.ends_in_batches = 1 - unfed
        self.tank_follows = {
            tank: problem.any_of(later.built for later in self.tanks[number + 1 :])
            for number, tank in enumerate(self.tanks)
        }
        self.has_tank = problem.any_of(tank.built for tank in self.tanks)
        self.stages = [model for stretch in self.stretches for model in stretch.stages]


def longest_passage(problem: PlantProblem, way: Way, case: Case) -> float:
    """The most that one batch can take to pass the stages. A hand-over counts once."""
    fed = {m for m in way.stages if way.opens_train.get(m, Expr()).is_always(0)}
    parts = {m: ("process", "empty") if m in fed else _PARTS for m in way.stages}
    return sum(longest_time(problem, model, case, own) for model, own in parts.items())


def copies_of(model: StageModel) -> dict[int, Expr]:
    """Whether so many copies take turns. Unequal units are grouped anew for each campaign."""
    return {1: model.active} if model.stage.old_sizes else model.parallel.out_of_phase.picked


def longest_time(
    problem: PlantProblem, model: StageModel, case: Case, parts: Sequence[str]
) -> float:
    """The most that these parts of a batch's stay can take in any design."""
    logs = [
        max(problem.bounds(term.log_time + model.log_batch[case])[1] for term in step.terms)
        for step in model.steps[case]
        if step.part in parts
    ]
    horizon = sum(period.hours for period in problem.periods)
    return min(sum(map(math.exp, logs)), model.stage.most_turns * horizon)


def time_of_least_batch(problem: PlantProblem, way: Way, case: Case) -> float:
    """The most that the smallest batch can take in all stages and pumps, in any design."""
    if not way.stages:
        return 0.0
    log_least = max(problem.bounds(model.log_batch[case])[0] for model in way.stages)
    per_mass = 0.0
    for node in way.nodes:
        if isinstance(node, BufferModel):
            rates = filter(None, (node.site.fill_rate, node.site.draw_rate))
            per_mass += sum(ends(node.site.size_factor.at(*case))[1] / rate for rate in rates)
            continue
        log_batch = node.log_batch.get(case, Expr())
        above_least = log_batch - problem.bounds(log_batch)[0]
        for term in (term for step in node.steps.get(case, ()) for term in step.terms):
            slope = sum(term.log_time.terms.get(variable, 0.0) for variable in log_batch.terms)
            per_mass += math.exp(problem.bounds(term.log_time - slope * above_least)[1])
    return per_mass * math.exp(log_least)


def _places(line: LineModel, product: str) -> Iterator[Place]:
    for operation, configurations in line.configurations.items():
        own = [m for m in line.stages if m.operation == operation and m.stage.serves(product)]
        yield [
            (on, [model for model in own if model.configuration == name])
            for name, on in configurations.items()
        ]
        yield from (buffer for buffer in line.buffers.values() if buffer.site.after == operation)
