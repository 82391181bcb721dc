"""The way of one product through a line whose stages and tanks are still to be chosen."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from batchfw.sdk import BufferModel, Expr, LineModel, PlantProblem, StageModel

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


def _places(line: LineModel, product: str) -> Iterator[Place]:
    for operation, configurations in line.configurations.items():
        own = [m for m in line.stages if m.operation == operation and m.stage.serves(product)]
        yield [
            (on, [model for model in own if model.configuration == name])
            for name, on in configurations.items()
        ]
        yield from (buffer for buffer in line.buffers.values() if buffer.site.after == operation)
