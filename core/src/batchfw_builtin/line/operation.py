"""How one product runs on the line: its batch sizes, its pace and its cost per unit mass."""

from __future__ import annotations

import math
from collections.abc import Hashable

from batchfw.host import Case
from batchfw.sdk import BufferModel, Expr, PlantProblem, StageModel, Step, total
from batchfw_builtin.line.limits import batch_limits, has_batch_stage, pace_limits
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.retrofit.grouping import AnyGrouping, Grouping
from batchfw_builtin.line.sharing import Sharing
from batchfw_builtin.line.timing import rate_terms, steps_of


class Operation:
    """Where the line is a best case rather than a real period, its variables say so."""

    def __init__(self, line: LineBuilder, case: Case) -> None:
        self.line, self.case, self._problem = line, case, line.problem
        self._prefix, self.aim = "" if line.aim == "actual" else "best_", line.aim
        self._index: dict[str, Hashable] = {"product": case[0], "period": case[1]}
        self._index |= {"aim": self.aim} if self._prefix else {}
        self.log_batches: list[Expr] = []
        self.grouping: list[Expr] = []
        """How it groups old and new units."""
        with line.at(case):
            self._add_groupings()
            self._add_batches()
            self.log_pace = line.log_hours_per_kg[case] = self._add_pace()

    def _add_groupings(self) -> None:
        for name, units in self.line.retrofits.items():
            if units.stage.kind != "batch" or not units.stage.serves(self.case[0]):
                continue
            if self.aim == "cheapest":  # it sets the running costs, so must not choose poorly
                self.line.groupings[name, self.case] = AnyGrouping(units)
            else:
                is_detail = self.line.is_detail(self.case)
                grouping = Grouping(units, self._prefix, self._index, is_detail=is_detail)
                self.line.groupings[name, self.case] = grouping
                self.grouping += grouping.choices

    def _add_batches(self) -> None:
        """One batch size for each stretch between tank sites."""
        problem, case = self._problem, self.case
        stretches = self.line.routes[case[0]].stretches()
        limits = batch_limits(problem.plant, stretches, case)
        buffers = list(self.line.buffers.values())
        for number, (stretch, ends) in enumerate(zip(stretches, limits, strict=True)):
            at_an_end = number in (0, len(buffers))
            if ends is None or (at_an_end and not has_batch_stage(stretch)):
                continue
            name = f"{self._prefix}log_batch"
            log_batch = problem.continuous(name, *ends, **self._index, stretch=number)
            problem.prefer(-0.01 * log_batch)
            self.log_batches.append(log_batch)
            for model in stretch:
                if model.stage.kind == "batch":
                    model.log_batch[case] = log_batch
            if number > 0:
                buffers[number - 1].log_batch_out[case] = log_batch
            if number < len(buffers):
                buffers[number].log_batch_in[case] = log_batch

    def _add_pace(self) -> Expr:
        problem, case, route = self._problem, self.case, self.line.routes[self.case[0]]
        for model in route.stages:
            if model.stage.kind == "batch":
                model.steps[case] = steps_of(self.line, model, case)
            else:
                model.steps[case] = [Step("process", rate_terms(self.line, model, case))]
        ends = pace_limits(self.line, case)
        log_pace = problem.continuous(f"{self._prefix}log_hours_per_kg", *ends, **self._index)
        problem.prefer(log_pace)
        return log_pace

    def add_rules(self) -> None:
        problem, case = self._problem, self.case
        for model in (model for model in self.line.stages if case in model.steps):
            sharing = self.line.sharing(model, case)
            with problem.at(stage=model.stage.name):
                if case in model.log_batch:
                    _hold_batch(problem, model, case, sharing)
                _keep_pace(problem, model, case, self.log_pace + sharing.log_turns, self.aim)
                if isinstance(sharing, Grouping):
                    self._limit_throughput(model)
        for buffer in self.line.buffers.values():
            with problem.at(tank=buffer.site.name):
                _link_batches(problem, buffer, case)

    def _limit_throughput(self, model: StageModel) -> None:
        """Implied, but it takes the bound on the pace straight from the design."""
        problem, stage = self._problem, model.stage
        time, factor = stage.time.at(*self.case), stage.size_factor.at(*self.case)
        if time != 0 and factor != 0 and not self.line.is_detail(self.case):
            log_needed = problem.log_of(time) + problem.log_of(factor) - math.log(stage.max_fill)
            log_offered = self.log_pace + self.line.retrofits[stage.name].log_most_in_use
            problem.require("units_limit_the_pace", log_offered >= log_needed, when=[model.active])

    def cost_per_kg(self) -> Expr:
        problem, case, parts = self._problem, self.case, []
        for model in self.line.stages:
            if case not in model.steps:
                continue
            stage, logs = model.stage, []
            if (cost := stage.cost_per_kg.at(*case)) != 0:
                logs.append(problem.log_of(cost))
            if (cost := stage.cost_per_batch.at(*case)) != 0:
                logs.append(problem.log_of(cost) - model.log_batch[case])
            for part, item in enumerate(stage.parts):
                if (cost := item.cost_per_batch_per_size.at(*case)) != 0:
                    size = self.line.sharing(model, case).log_mean(part) + math.log(item.count)
                    logs.append(problem.log_of(cost) + size - model.log_batch[case])
            with problem.at(stage=stage.name, aim=self.aim):
                parts += [problem.exp("cost_per_kg", log, when=[model.active]) for log in logs]
        return total(parts)


def _hold_batch(problem: PlantProblem, model: StageModel, case: Case, sharing: Sharing) -> None:
    margin = math.log1p(problem.plant.structure.vessel_margin)
    largest = model.stage.largest_batch(problem.plant.spec.products[case[0]])
    if math.isfinite(largest):
        problem.require(
            "largest_batch",
            model.log_batch[case] <= math.log(largest),
            when=[model.active],
            because=f"a batch of {case[0]} in {model.stage.name} is at most {largest:,.6g} "
            f"{problem.plant.units.mass}",
        )
    for part, item in enumerate(model.stage.parts):
        if (factor := item.size_factor.at(*case)) == 0:
            continue
        log_load = problem.log_of(factor) + model.log_batch[case]
        log_needed = log_load + margin - math.log(item.max_fill)
        problem.require(
            "holds_batch", sharing.log_smallest(part) >= log_needed, when=[model.active]
        )


def _keep_pace(
    problem: PlantProblem, model: StageModel, case: Case, log_available: Expr, aim: str
) -> None:
    """Each step takes a share of the time between a unit's batches, and the shares fit in 1."""
    steps = model.steps[case]
    if len(steps) == 1:
        for term in steps[0].terms:
            problem.require("keeps_pace", term.log_time <= log_available, when=[term.when])
    elif steps:
        shares = []
        for step in steps:
            with problem.at(aim=aim, part=step.part):
                shares.append(step.at_least(problem, "time_share", -log_available, 1.0))
        problem.require("time_shares_fit", total(shares) <= model.active)


def _link_batches(problem: PlantProblem, buffer: BufferModel, case: Case) -> None:
    if case not in buffer.log_batch_in or case not in buffer.log_batch_out:
        return
    change = buffer.log_batch_out[case] - buffer.log_batch_in[case]
    ratio = buffer.site.max_batch_ratio
    # A steady flow on either side has no batch for the ratio to limit.
    steady = 1 - problem.all_of(buffer.batched[case[0]]) if ratio else Expr()
    for side in (change, -change):
        most = max(0.0, problem.bounds(side)[1])
        limited = min(most, math.log(ratio) if ratio else math.inf)
        allowed = limited * buffer.built + (most - limited) * problem.all_of([buffer.built, steady])
        problem.require("batch_changes_only_at_a_tank", side <= allowed)
