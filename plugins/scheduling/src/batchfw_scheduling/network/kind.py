"""The recipe network as a kind of plant."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from batchfw.sdk import Audit, Plant, PlantKind, PlantProblem, Result, Solution
from batchfw_scheduling.network.check import check_network
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.known import known_batches
from batchfw_scheduling.network.spec import Network

if TYPE_CHECKING:
    from batchfw_scheduling.network.timetable import Timetable


@dataclass(frozen=True)
class _Model:
    timetable: Callable[[Solution, str], Timetable]


class NetworkPlant(PlantKind):
    """Its methods import what they need, as checking a file should not wait for linopy."""

    name = "multipurpose plant"
    features = frozenset({"equipment", "production", "stores"})

    def __init__(self, plant: Plant, spec: Network) -> None:
        super().__init__(plant)
        self._spec = spec

    @property
    def products(self) -> list[str]:
        return list(self.plant.spec.products)

    @cached_property
    def _sheet(self) -> Flowsheet:
        """Only once the other plugins have offered their periods and vessels."""
        return Flowsheet(self.plant, self._spec)

    def check(self) -> None:
        check_network(self._sheet)

    def add_variables(self, problem: PlantProblem) -> None:
        from batchfw_scheduling.network.model import GridModel
        from batchfw_scheduling.network.ordering import OrderModel

        sheet, amounts = self._sheet, known_batches(self._sheet)
        model = OrderModel(problem, sheet, amounts) if amounts else GridModel(problem, sheet)
        problem.stash.put(_Model(model.timetable))

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        from batchfw_scheduling.network.read import add_tables

        read = problem.stash[_Model].timetable
        add_tables(self._sheet, {p.name: read(solution, p.name) for p in problem.periods}, result)

    def verify(self, result: Result, audit: Audit) -> None:
        from batchfw_scheduling.network.verify import verify_network

        verify_network(self._sheet, result, audit)

    def explain(self, problem: PlantProblem) -> Iterable[str]:
        from batchfw_scheduling.network.explain import explain_network

        return () if known_batches(self._sheet) else explain_network(self._sheet)
