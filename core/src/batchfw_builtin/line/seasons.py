"""A product over the periods in which its factors are the same.

They share one set of batch sizes where one set is best for all: if nothing is paid by the batch,
or the largest batches are always possible together and are also the fastest. (Old and new units
give larger batches in phase, and more of them out of phase.) Otherwise each period has its own, and
a best case bounds them all, so that the search over designs need not see each period.
"""

from __future__ import annotations

import math
from collections.abc import Hashable

from batchfw.host import Case
from batchfw.sdk import Expr, total
from batchfw_builtin.line.limits import NO_TIME
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.operation import Operation
from batchfw_builtin.line.timing import slowest_pace

RUNNING_COSTS = "running costs"
SHARED_BATCHES = "shared-batches"


def like_periods(line: LineBuilder) -> list[list[Case]]:
    factors = [factor for model in line.stages for factor in model.stage.factors]
    factors += [buffer.site.size_factor for buffer in line.buffers.values()]
    groups: dict[Hashable, list[Case]] = {}
    for product in line.problem.products:
        varying = [factor for factor in factors if len(factor.by_period(product)) > 1]
        for period in line.problem.periods:
            values = (product, *(factor.at(product, period.name) for factor in varying))
            groups.setdefault(values, []).append((product, period.name))
    return list(groups.values())


class Season:
    """`fastest` and `cheapest` are the shared operation, or else the best cases."""

    def __init__(self, line: LineBuilder, pairs: list[Case]) -> None:
        self._line, self._problem, self._pairs, case = line, line.problem, pairs, pairs[0]
        plant = line.problem.plant
        by_the_batch, untouched = _pays_by_the_batch(line, case), plant.uses_speedup(SHARED_BATCHES)
        one_is_best = not by_the_batch or (untouched and _largest_is_best(line, case))
        may_share = untouched and not plant.structure.batches_by_period
        self.shared = len(pairs) == 1 or (one_is_best and may_share)
        if self.shared:
            self._fastest = self._cheapest = Operation(line, case)
            self._own = [self._fastest]
            self._share()
        else:
            aim = "largest" if by_the_batch and one_is_best else "fastest"
            self._fastest = self._cheapest = Operation(line.add_best_case(aim, pairs), case)
            if not one_is_best:
                self._cheapest = Operation(line.add_best_case("cheapest", pairs), case)
            line.mark_as_details(pairs)
            self._own = [Operation(line, pair) for pair in pairs]
            line.alike |= {pair: pair for pair in pairs}
        self._add_production()

    def _share(self) -> None:
        line, case = self._line, self._pairs[0]
        mappings = [line.log_hours_per_kg, *(model.log_batch for model in line.stages)]
        for buffer in line.buffers.values():
            mappings += [buffer.log_batch_in, buffer.log_batch_out]
        for mapping in (mapping for mapping in mappings if case in mapping):
            mapping.update(dict.fromkeys(self._pairs, mapping[case]))
        line.alike |= dict.fromkeys(self._pairs, case)
        if len(self._pairs) > 1:
            own = [*self._fastest.log_batches, self._fastest.log_pace, *self._fastest.grouping]
            self._problem.assume(SHARED_BATCHES, [*own, "batch_hours"])

    def _add_production(self) -> None:
        problem, plant, log_pace = self._problem, self._problem.plant, self._fastest.log_pace
        hours = {period.name: period.hours for period in problem.periods}
        with problem.at(product=self._pairs[0][0], period=self._pairs[0][1], aim=self._fastest.aim):
            pace = problem.exp("hours_per_kg", log_pace)
        fastest, slowest = map(math.exp, problem.bounds(log_pace))
        instant = not slowest_pace(self._fastest.line, self._pairs[0])
        takes_time = slowest > fastest or not instant
        under_way = 0.0  # a batch that began in the period before
        if plant.structure.campaigns_overlap and self._fastest.log_batches:
            under_way = math.exp(max(problem.bounds(log)[1] for log in self._fastest.log_batches))
        for product, period in self._pairs:
            index = {"product": product, "period": period}
            if plant.structure.planned:
                most = hours[period] / (NO_TIME if instant else fastest) + under_way
                made = problem.continuous("production", 0, most, **index)
            else:
                made = Expr(plant.spec.products[product].demand or 0.0)
            problem.production[product, period] = made
            with problem.at(**index):
                taken = problem.product("hours", made, pace) if takes_time else Expr()
            problem.hours[product, period] = taken

    def add_constraints(self) -> None:
        problem, line, case = self._problem, self._line, self._pairs[0]
        with problem.at(product=case[0], period=case[1]):
            for operation in dict.fromkeys((self._fastest, self._cheapest)):
                operation.add_rules()
            per_kg = self._cheapest.cost_per_kg()
        for operation in self._own:
            _fill_vessels(operation, self._pairs if self.shared else [operation.case])
        own_costs = {}
        for operation in () if self.shared else self._own:
            with line.at(pair := operation.case):
                operation.add_rules()
                self._bound_by_best_case(operation)
                own_costs[pair] = problem.product(
                    "own_running_cost", problem.production[pair], operation.cost_per_kg()
                )
        if not per_kg.is_always(0):
            self._charge(per_kg, own_costs)

    def _charge(self, per_kg: Expr, own_costs: dict[Case, Expr]) -> None:
        """One product of amount and rate for each scenario, in the money of its first period."""
        problem, product, pairs = self._problem, self._pairs[0][0], set(self._pairs)
        for periods in problem.plant.structure.scenarios.values():
            if not (like := [p for p in periods if (product, p.name) in pairs]):
                continue
            weights = {(product, p.name): p.weight / like[0].weight for p in like}
            made = total(weight * problem.production[pair] for pair, weight in weights.items())
            with problem.at(product=product, period=like[0].name):
                cost = problem.product("running_cost", made, per_kg)
                problem.ledger.add_cost(RUNNING_COSTS, cost, like[0].name)
                if own_costs and not cost.is_constant:
                    own = total(weight * own_costs[pair] for pair, weight in weights.items())
                    problem.require("running_cost_adds_up", cost >= own)

    def _bound_by_best_case(self, operation: Operation) -> None:
        problem, best = self._problem, self._fastest
        made, hours = problem.production[operation.case], problem.hours[operation.case]
        if not hours.is_constant:
            with problem.at(aim=operation.aim):
                pace = problem.exp("hours_per_kg", operation.log_pace)
            problem.require("takes_its_hours", hours >= problem.product("own_hours", made, pace))
        choices = ([*one.log_batches, *one.grouping] for one in (operation, best))
        for own, guess in zip(*choices, strict=True):
            problem.suggest(own - guess, 0)
        problem.suggest(operation.log_pace - best.log_pace, 0)


def _pays_by_the_batch(line: LineBuilder, case: Case) -> bool:
    stages = [model.stage for model in line.stages if model.stage.serves(case[0])]
    factors = [stage.cost_per_batch for stage in stages]
    factors += [item.cost_per_batch_per_size for stage in stages for item in stage.parts]
    return any(factor.at(*case) != 0 for factor in factors)


def _largest_is_best(line: LineBuilder, case: Case) -> bool:
    stages = [units.stage for units in line.retrofits.values() if units.stage.serves(case[0])]
    regrouped = any(stage.most_turns > 1 for stage in stages)
    return not regrouped and all(buffer.site.caps_each_batch for buffer in line.buffers.values())


def _fill_vessels(operation: Operation, pairs: list[Case]) -> None:
    """`min_fill` does not bind a product that is not made."""
    problem, case = operation.line.problem, operation.case
    for model in (model for model in operation.line.stages if case in model.log_batch):
        stage, sharing = model.stage, operation.line.sharing(model, case)
        for part, item in enumerate(stage.parts):
            if not item.min_fill or (factor := item.size_factor.at(*case)) == 0:
                continue
            log_load = problem.log_of(factor) + model.log_batch[case]
            with problem.at(product=case[0], period=case[1], stage=stage.name):
                running = problem.any_of(problem.runs(*pair) for pair in pairs)
                with operation.line.at(case):
                    log_size = sharing.log_largest(part)
                problem.require(
                    "least_fill",
                    log_load >= log_size + math.log(item.min_fill),
                    when=[model.active, running],
                    because=f"{stage.equipment_name(item)} must be at least {item.min_fill:.0%} "
                    f"full of {case[0]}",
                )
