"""A kind of plant: what the rest of the model is built around."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from batchfw._model.protocol import PlantProblem
    from batchfw._model.solution import Solution
    from batchfw._plant.plant import Plant
    from batchfw._plant.structure import Superstructure
    from batchfw._result.audit import Audit
    from batchfw._result.result import Result
    from batchfw._solve.monitor import Monitor


class PlantKind:
    """Each method runs just before the plugins' hook of the same name.

    `features` tells plugins what they can rely on:

    - "equipment": it lists equipment and connections;
    - "production": it fills `problem.production`, and can be planned over periods;
    - "line": it has `problem.line`, and takes configurations and buffer sites;
    - "stores": it takes stores for its materials;
    - "search": it has no model, and `search` solves it.
    """

    name: str = "plant"
    features: frozenset[str] = frozenset()

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    @property
    def products(self) -> list[str]:
        return []

    @property
    def horizon(self) -> float:
        return self.plant.spec.horizon or 0.0

    def widen(self, structure: Superstructure) -> None:
        """Lay down the base superstructure."""

    def check(self) -> None:
        """Complain about the file, once every plugin has widened the superstructure."""

    def add_variables(self, problem: PlantProblem) -> None:
        """Add equipment, connections and production."""

    def add_constraints(self, problem: PlantProblem) -> None:
        """Add the plant's own physics and costs."""

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        """Add the plant's own tables."""

    def verify(self, result: Result, audit: Audit) -> None:
        """Check the plant's own part of a result."""

    def explain(self, problem: PlantProblem) -> Iterable[str]:
        """Give provable reasons why the plant is infeasible."""
        return ()

    def search(self, monitor: Monitor, result: Result) -> None:
        """Solve a plant that has no model, stopping soon after `monitor.should_stop`.

        Set the result's `method`, `costs`, `objective`, `bound` and tables. With no answer, set
        `status` to "infeasible" (and `explanation`) only if that is proved.
        """
        raise NotImplementedError
