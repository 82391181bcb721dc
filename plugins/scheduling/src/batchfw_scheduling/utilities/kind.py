"""Trains that repeat every cycle, as a kind of plant."""

from __future__ import annotations

import math

from batchfw.sdk import Audit, Monitor, Plant, PlantKind, Result
from batchfw_scheduling.utilities.check import find_mistakes
from batchfw_scheduling.utilities.spec import Utilities
from batchfw_scheduling.utilities.verify import verify


class UtilitiesPlant(PlantKind):
    name = "cycle of operation trains"
    features = frozenset({"search"})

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

    def search(self, monitor: Monitor, result: Result) -> None:
        # Imported late, so that `batchfw check` does not load numpy.
        from batchfw_scheduling.utilities import tables
        from batchfw_scheduling.utilities.explain import explain
        from batchfw_scheduling.utilities.loads import Loads
        from batchfw_scheduling.utilities.search import search

        result.method = "branch and bound over the start times at which steps meet; no solver"
        outcome = search(Loads(self.spec), monitor, shuffle=self.plant.uses_speedup("shuffle"))
        if outcome.starts is not None:
            tables.write(self.plant, self.spec, outcome.starts, result)
            result.objective = sum(result.costs.values())
            result.bound = min(outcome.bound, result.objective)
        elif outcome.bound == math.inf:
            result.status = "infeasible"
            result.explanation = explain(self.spec, monitor, self.plant.units.time)
        else:
            result.bound = outcome.bound

    def verify(self, result: Result, audit: Audit) -> None:
        verify(self.spec, result, audit)
