"""Stages that switch between operation schemes, as a kind of plant."""

from __future__ import annotations

import math

from batchfw.sdk import Audit, Monitor, Plant, PlantKind, Result
from batchfw_scheduling.schemes.check import find_mistakes
from batchfw_scheduling.schemes.spec import Schemes
from batchfw_scheduling.schemes.verify import verify


class SchemesPlant(PlantKind):
    name = "plant of operation schemes"
    features = frozenset({"search"})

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

    def search(self, monitor: Monitor, result: Result) -> None:
        # Imported late, so that `batchfw check` loads no solver.
        from batchfw_scheduling.schemes.explain import explain
        from batchfw_scheduling.schemes.process import Process
        from batchfw_scheduling.schemes.search import Search
        from batchfw_scheduling.schemes.tables import Schedule

        result.method = "branch and bound over scheme sequences, timed by linear programs on HiGHS"
        search = Search(Process(self.spec), monitor)
        search.run(anneal=self.plant.uses_speedup("annealing"))
        if search.best is not None:
            schedule = Schedule(self.spec, search.best)
            schedule.write(self.plant, result)
            result.costs = schedule.costs
            result.objective = sum(schedule.costs.values())
            result.bound = min(search.bound, result.objective)
        elif search.bound == math.inf:
            result.status = "infeasible"
            result.explanation = explain(self.plant, self.spec, monitor)
        else:
            result.bound = search.bound

    def verify(self, result: Result, audit: Audit) -> None:
        verify(self.spec, result, audit)
