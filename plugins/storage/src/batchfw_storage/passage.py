"""One product's passage through one candidate tank, as the model sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_storage.spec import Storage, Tank

_DEMANDS = {
    "twice": "twice the larger batch",
    "sum": "both batches",
    "exact": "the exact volume for its batches",
    "flexible": "its batches and their disturbances",
}


class Passage:
    """Volumes and rates are logs. A batch is None on a continuous side."""

    def __init__(self, problem: PlantProblem, tank: Tank, case: tuple[str, str]) -> None:
        assert problem.line is not None
        buffer = problem.line.buffers[tank.label]
        log_factor = problem.log_of(tank.size_factor.at(*case))
        self.problem, self.tank = problem, tank
        self.product, self.period = case
        self.built = buffer.built
        self.disturbances = problem.plant.section(Storage).disturbances_of(tank)
        self.log_masses = buffer.log_batch_in.get(case), buffer.log_batch_out.get(case)
        self.log_in, self.log_out = (None if m is None else m + log_factor for m in self.log_masses)
        self.log_rate = log_factor - problem.line.log_hours_per_kg[case]
        self.log_size = problem.equipment[tank.label].log_size

    @property
    def rate_range(self) -> tuple[float, float]:
        """The least and most mean flow while the tank is built."""
        low, high = (
            min(math.exp(x), self.tank.slower_pump) for x in self.problem.bounds(self.log_rate)
        )
        return low, high

    @cached_property
    def throttled(self) -> tuple[bool, bool]:
        """Whether a semicontinuous stage may slow the batches into it, and those out of it."""
        operations = self.problem.plant.structure.operations
        cut = list(operations).index(self.tank.after) + 1

        def meets_one(names: list[str], nearest: int) -> bool:
            for name in names:
                ways = [[s for s in c.stages if s.serves(self.product)] for c in operations[name]]
                if any(stages and stages[nearest].kind == "semicontinuous" for stages in ways):
                    return True
                if all(ways):
                    break
            return False

        return (
            self.log_in is not None and meets_one(list(operations)[:cut][::-1], -1),
            self.log_out is not None and meets_one(list(operations)[cut:], 0),
        )

    def hold(self, parts: Sequence[tuple[float, Expr | None]], when: Expr) -> None:
        """While `when` is 1, the tank holds the sum of each multiple * exp(log volume)."""
        problem, tank = self.problem, self.tank
        shares = [math.log(n) + log - self.log_size for n, log in parts if n and log is not None]
        because = (
            f"{tank.label} must hold {_DEMANDS[tank.rule]} "
            f"in at most {tank.size.most:,.6g} {problem.plant.units.volume}"
        )
        if len(shares) == 1:
            problem.require("tank_holds", shares[0] <= 0, when=[when], because=because)
        elif shares:
            filled = [problem.exp("tank_share", s, when=[when], at_most=1) for s in shares]
            problem.require("tank_shares_fit", total(filled) <= when, because=because)
