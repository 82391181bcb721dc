"""One product's passage through one candidate tank, as the model sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from batchfw.sdk import Expr, LineModel, PlantProblem, total
from batchfw_storage.cases import Cases, is_made
from batchfw_storage.spec import Deviations, Storage, Tank

INSTANT = 1e-9
"""A transfer that takes this share of the time counts as instant, as a logarithm cannot be of 0."""
_DEMANDS = {
    "twice": "twice the larger batch",
    "sum": "both batches",
    "exact": "the exact volume for its batches",
    "flexible": "its batches and their disturbances",
}
Gated = tuple[Expr, Expr]
"""The log of a quantity, and the switch under which it counts."""


class Passage:
    """Volumes and rates are logs. The tank's rule binds while `on` is 1."""

    def __init__(
        self, problem: PlantProblem, line: LineModel, tank: Tank, case: tuple[str, str]
    ) -> None:
        buffer = line.buffers[tank.label]
        self.problem, self.line, self.tank, self.case = problem, line, tank, case
        self.index: dict[str, Any] = {
            "tank": tank.label,
            "product": case[0],
            "period": case[1],
            "aim": line.aim,
        }
        storage = problem.plant.section(Storage)
        self.disturbances = storage.disturbances_of(tank)
        self.log_factor = problem.log_of(tank.size_factor.at(*case))
        self.log_rate = self.log_factor - line.log_hours_per_kg[case]
        self.log_size = problem.equipment[tank.label].log_size
        # Where small, slow batches meet the rule for nothing, an idle product needs no binary.
        logs = [side[case] for side in (buffer.log_batch_in, buffer.log_batch_out) if case in side]
        is_free = problem.plant.structure.planned and self._always_holds_least(logs)
        if is_free and not storage.cycle_times:
            made = Expr(1)
        elif tank.is_timed or storage.cycle_times:
            made = problem.stash[Cases].binds(line, case)
        else:
            made = is_made(problem, line, case)
        self.on = problem.all_of([buffer.built, made])
        into, out = buffer.batched[case[0]]
        self.inflow = Side(self, "inflow", buffer.log_batch_in.get(case), into)
        self.outflow = Side(self, "outflow", buffer.log_batch_out.get(case), out)
        self.sides = self.inflow, self.outflow

    def _always_holds_least(self, log_masses: Sequence[Expr]) -> bool:
        """Whether the smallest tank on offer holds the least batches, under any rule."""
        bounds, sides = self.problem.bounds, (self.disturbances.inflow, self.disturbances.outflow)
        batches = [math.exp(bounds(log + self.log_factor)[0]) for log in log_masses]
        margin, stock = max(side.under + side.over for side in sides), self.tank.opening_stock
        needed = 2 * (1 + margin) * max(batches, default=0.0)
        needed += sum(side.early + side.late for side in sides) * self.rate_range[0]
        needed += stock if self.tank.is_timed else 0.0
        return needed <= self.tank.size.least

    @property
    def rate_range(self) -> tuple[float, float]:
        """The least and most mean flow while the tank is built."""
        low, high = (
            min(math.exp(x), self.tank.slower_pump) for x in self.problem.bounds(self.log_rate)
        )
        return low, high

    def hold(self, parts: Sequence[Gated], when: Expr) -> None:
        """The tank holds the sum of these volumes. No part's switch may be 1 unless `when` is."""
        problem, tank = self.problem, self.tank
        shares = [(log - self.log_size, on) for log, on in parts if not on.is_always(0)]
        because = (
            f"{tank.label} must hold {_DEMANDS[tank.rule]} "
            f"in at most {tank.size.most:,.6g} {problem.plant.units.volume}"
        )
        if len(shares) == 1:
            problem.require("tank_holds", shares[0][0] <= 0, when=[shares[0][1]], because=because)
        elif shares:
            filled = [problem.exp("tank_share", log, when=[on], at_most=1) for log, on in shares]
            problem.require("tank_shares_fit", total(filled) <= when, because=because)


def multiple(times: float, log: Expr, when: Expr) -> Gated:
    return (log + math.log(times), when) if times else (log, Expr())


class Side:
    """The inflow or the outflow. `batched` is 1 while it comes in batches, not as a steady flow."""

    def __init__(self, passage: Passage, name: str, log_mass: Expr | None, batched: Expr) -> None:
        self._passage, self.name = passage, name
        self.pump = passage.tank.fill_rate if name == "inflow" else passage.tank.draw_rate
        self.deviations: Deviations = getattr(passage.disturbances, name)
        self.log_mass = Expr() if log_mass is None else log_mass
        self.log_batch = self.log_mass + passage.log_factor
        self.batched = Expr() if log_mass is None else passage.problem.all_of([passage.on, batched])

    @cached_property
    def throttles(self) -> list[Gated]:
        """The share of the time that each semicontinuous stage before the batch stage runs."""
        problem, case, line = self._passage.problem, self._passage.case, self._passage.line
        operations, step = (
            list(problem.plant.structure.operations),
            -1 if self.name == "inflow" else 1,
        )
        cut = operations.index(self._passage.tank.after) + 1
        throttles, reached = [], Expr(1)
        for operation in operations[cut:] if step > 0 else operations[:cut][::-1]:
            ended: dict[str, Expr] = {}
            for model in [m for m in line.stages if m.operation == operation][::step]:
                if case not in model.steps or model.configuration in ended:
                    continue
                if model.stage.kind == "batch":
                    ended[model.configuration] = model.active
                    continue
                log_available = line.log_hours_per_kg[case] + model.parallel.log_out_of_phase
                throttles += [
                    (term.log_time - log_available, problem.all_of([reached, term.when]))
                    for part in model.steps[case]
                    for term in part.terms
                ]
            reached = problem.all_of([reached, 1 - total(ended.values())])
            if reached.is_always(0):
                break
        return throttles

    @property
    def size_margin(self) -> float:
        """The share of a batch that may be missing, and that may be extra."""
        return self.deviations.under + self.deviations.over

    @property
    def drift(self) -> float:
        return self.deviations.early + self.deviations.late

    @cached_property
    def _limits(self) -> list[Gated]:
        pumped = [(self._passage.log_rate - math.log(self.pump), Expr(1))] if self.pump else []
        return pumped + self.throttles

    @cached_property
    def busy_range(self) -> tuple[float, float]:
        """The least and most share of the time that this side flows."""
        ends = [(self._passage.problem.bounds(log), on) for log, on in self._limits]
        least = max((math.exp(low) for (low, _), on in ends if on.is_always(1)), default=0.0)
        most = max((math.exp(high) for (_, high), _ in ends), default=0.0)
        return min(least, 1.0), min(most, 1.0)

    @cached_property
    def log_busy(self) -> Expr:
        """Log of that share, which the slowest of the pump and the throttles sets."""
        problem, limits = self._passage.problem, self._limits
        if len(limits) == 1 and limits[0][1].is_always(1):
            return limits[0][0]
        index = {**self._passage.index, "side": self.name}
        low, high = (math.log(max(end, INSTANT)) for end in self.busy_range)
        log_busy = problem.continuous("tank_log_busy", low, high, **index)
        may_be_instant = self.busy_range[0] < INSTANT
        options = [(Expr(low), Expr(1)), *limits] if may_be_instant else limits
        slowest = problem.choose("tank_slowest", range(len(options)), when=self.batched, **index)
        for (log, on), picked in zip(options, slowest.picked.values(), strict=True):
            problem.require("tank_busy_at_least", log_busy >= log, when=[on, self.batched])
            problem.require("tank_busy_at_most", log_busy <= log, when=[picked])
            problem.require("tank_slowest_is_there", picked <= on)
        return log_busy
