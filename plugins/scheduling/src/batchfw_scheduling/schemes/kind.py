"""Stages that switch between operation schemes, as a kind of plant."""

from __future__ import annotations

from batchfw.sdk import Audit, Monitor, Plant, Result
from batchfw_scheduling.schemes.check import find_mistakes, find_unused
from batchfw_scheduling.schemes.spec import Schemes
from batchfw_scheduling.schemes.verify import verify
from batchfw_scheduling.searching import SearchedPlant


class SchemesPlant(SearchedPlant):
    name = "plant of operation schemes"

    def __init__(self, plant: Plant, spec: Schemes) -> None:
        super().__init__(plant)
        self.spec = spec

    @property
    def horizon(self) -> float:
        return self.spec.horizon

    def check(self) -> None:
        for place, message in find_mistakes(self.spec):
            self.plant.complain(("scheduling", "schemes", *place), message)
        for key in ("horizon", "products"):
            if getattr(self.plant.spec, key):
                self.plant.complain((key,), "has no use here; give scheduling.schemes.periods")
        self.notice_unused_charge(any(tank.size for tank in self.spec.tanks.values()))
        for notice in find_unused(self.spec):
            self.plant.notice(notice)

    def search(self, monitor: Monitor, result: Result) -> None:
        # Imported late, so that `batchfw check` loads no solver.
        from batchfw_scheduling.schemes.explain import explain
        from batchfw_scheduling.schemes.process import Process
        from batchfw_scheduling.schemes.search import SchemeSearch
        from batchfw_scheduling.schemes.tables import Schedule

        result.method = "branch and bound over scheme sequences, timed by linear programs on HiGHS"
        result.solver = "highs"
        process = Process(self.spec, self.plant.spec.capital_charge)
        search = SchemeSearch(process, monitor)
        search.solve(anneal=self.plant.uses_speedup("annealing"))
        if search.best is not None:
            Schedule(self.spec, process, search.best).write(self.plant, result)
        self.conclude(search, result, lambda: explain(self.plant, self.spec, monitor))

    def verify(self, result: Result, audit: Audit) -> None:
        verify(self.spec, result, audit)
