"""Trains that repeat every cycle, as a kind of plant."""

from __future__ import annotations

from batchfw.sdk import Audit, Monitor, Plant, Result
from batchfw_scheduling.searching import SearchedPlant
from batchfw_scheduling.utilities.check import find_mistakes, find_unused
from batchfw_scheduling.utilities.spec import Utilities
from batchfw_scheduling.utilities.verify import verify


class UtilitiesPlant(SearchedPlant):
    name = "cycle of operation trains"

    def __init__(self, plant: Plant, spec: Utilities) -> None:
        super().__init__(plant)
        self.spec = spec

    @property
    def horizon(self) -> float:
        return self.spec.cycle

    def check(self) -> None:
        for place, message in find_mistakes(self.spec):
            self.plant.complain(("scheduling", "utilities", *place), message)
        for key in ("horizon", "products"):
            if getattr(self.plant.spec, key):
                self.plant.complain((key,), "has no use in a cycle of operation trains; remove it")
        self.notice_unused_charge(any(supply.size for supply in self.spec.supplies.values()))
        for notice in find_unused(self.spec):
            self.plant.notice(notice)

    def search(self, monitor: Monitor, result: Result) -> None:
        # Imported late, so that `batchfw check` does not load numpy.
        from batchfw_scheduling.utilities import tables
        from batchfw_scheduling.utilities.explain import explain
        from batchfw_scheduling.utilities.loads import Loads
        from batchfw_scheduling.utilities.search import PeakSearch

        result.method = "branch and bound over the start times at which steps meet; no solver"
        result.solver = ""
        plant = self.plant
        search = PeakSearch(Loads(self.spec, plant.spec.capital_charge), monitor)
        search.solve(local_search=plant.uses_speedup("shuffle"))
        if search.best is not None:
            tables.write(plant, self.spec, search.best, result)
        self.conclude(search, result, lambda: explain(self.spec, monitor, plant.units.time))

    def verify(self, result: Result, audit: Audit) -> None:
        verify(self.spec, result, audit)
