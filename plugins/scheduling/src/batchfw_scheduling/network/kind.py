"""The recipe network as a kind of plant."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from batchfw.sdk import Audit, Plant, PlantKind, PlantProblem, Result, Solution
from batchfw_scheduling.network.check import check_network
from batchfw_scheduling.network.design import add_design
from batchfw_scheduling.network.explain import explain_network
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.read import read_runs
from batchfw_scheduling.network.run import Run, add_run
from batchfw_scheduling.network.spec import Network
from batchfw_scheduling.network.verify import verify_network


class _Runs(list[Run]):
    """One for each period."""


class NetworkPlant(PlantKind):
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
        sheet, limits = self._sheet, Limits(self._sheet)
        add_design(problem, sheet, limits)
        problem.stash.put(_Runs(add_run(problem, sheet, limits, p) for p in problem.periods))

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        read_runs(self._sheet, problem.stash[_Runs], solution, result)

    def verify(self, result: Result, audit: Audit) -> None:
        verify_network(self._sheet, result, audit)

    def explain(self, problem: PlantProblem) -> Iterable[str]:
        return explain_network(self._sheet)
