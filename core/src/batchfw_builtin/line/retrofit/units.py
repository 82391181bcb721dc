"""The old and new units of a stage, as equipment."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from batchfw.host import least_log_size
from batchfw.sdk import CostLaw, Equipment, Expr, PlantProblem, SizeRange, Stage, total
from batchfw_builtin.line.retrofit.purchases import Purchases, few_purchases

AddUnit = Callable[..., Equipment]
PRICE_RANGE, SIZE_RANGE = 1e6, 1e3
"""As multiples of a usual unit's: the highest price for a proof, and the largest size without."""


def unit_names(stage: Stage) -> tuple[list[str], list[str]]:
    """Of the old units, and of the new ones."""
    old = [f"{stage.name} old {n}" for n in range(1, len(stage.old_sizes) + 1)]
    return old, [f"{stage.name} new {n}" for n in range(1, stage.new_units + 1)]


def log_size_limits(stage: Stage) -> tuple[float, float]:
    """From the smallest unit to the largest group."""
    least, most = stage.size_limits(stage)
    if stage.size and not least:
        return min(least_log_size(stage.size), math.log(min(stage.old_sizes))), math.log(most)
    return math.log(least), math.log(most)


class Units:
    """`old` and `new` give each unit's size as a plain number, since sizes in phase add up."""

    def __init__(self, problem: PlantProblem, stage: Stage, active: Expr, add: AddUnit) -> None:
        self.problem, self.stage, self.active = problem, stage, active
        old, new = unit_names(stage)
        self.old = {
            add(name, SizeRange(catalogue=(size,)), CostLaw(), installed=active): size
            for name, size in zip(old, stage.old_sizes, strict=True)
        }
        self.new: dict[Equipment, Expr] = {}
        problem.mark_as_design("bought")
        for name in new:
            with problem.at(equipment=name):
                self._offer(name, add)
        for first, second in pairwise(self.new):
            with problem.at(equipment=second.name):
                problem.require("new_units_in_order", second.installed <= first.installed)
                problem.require("new_units_in_order", self.new[second] <= self.new[first])
        self.total = sum(self.old.values()) * active + total(self.new.values())
        self.purchases: Purchases | None = None
        sizes = (stage.size and stage.size.options) or ()
        listed = (sizes or not new) and few_purchases(len(old), len(new), len(sizes))
        with problem.at(stage=stage.name):
            if listed and stage.most_turns > 1:
                self.purchases = Purchases(problem, stage.old_sizes, list(self.new), active)
            if stage.kind == "batch":
                self.log_most_group, self.log_most_in_use = self._log_limits()

    def _offer(self, name: str, add: AddUnit) -> None:
        problem, sizes, law = self.problem, self.stage.size, self.stage.cost
        assert sizes and law
        sizes = self._within_reach(sizes, law)
        bought = problem.binary("bought", equipment=name)
        problem.prefer(bought)
        problem.require("new_unit_needs_its_stage", bought <= self.active)
        # A price with economy of scale is convex in the log of the size, and any other in the size.
        concave = not sizes.options and law.coefficient > 0 and 0 < law.exponent < 1
        unit = add(name, sizes, law, installed=bought, logarithmic=concave)
        size = self.new[unit] = unit.size_to_the(1, exact=True)
        least = math.exp(least_log_size(sizes))
        if not sizes.least:
            problem.require("new_unit_has_a_size", size >= least * bought)
        if concave:
            slope = (law.price(sizes.most) - law.price(least)) / (sizes.most - least)
            chord = law.price(least) * bought + slope * (size - least * bought)
            problem.require("price_is_above_its_chord", unit.capital >= self.stage.count * chord)

    def _within_reach(self, sizes: SizeRange, law: CostLaw) -> SizeRange:
        """Beside the price at a vast `max`, a real one is lost in the solver's tolerance."""
        usual = max(*self.old.values(), sizes.least)
        convex = not sizes.options and law.coefficient > 0 and law.exponent > 1
        if not convex or (sizes.most / usual) ** law.exponent <= PRICE_RANGE:
            return sizes
        self.problem.withdraw_proof(
            f"the prices of new units of {self.stage.name} are too far apart to prove anything; "
            f"lower its `max` size below {usual * PRICE_RANGE ** (1 / law.exponent):,.6g}"
        )
        return SizeRange(min=sizes.least, max=min(sizes.most, SIZE_RANGE * usual))

    @cached_property
    def log_total(self) -> Expr:
        if not self.new:
            return Expr(math.log(sum(self.old.values())))
        with self.problem.at(stage=self.stage.name):
            most = self.problem.bounds(self.total)[1]
            return log_of_sum(self.problem, self.total, sum(self.old.values()), most, self.active)

    def _log_limits(self) -> tuple[Expr, Expr]:
        """At least the size of a group, and that of all groups counted at the smallest."""
        if purchases := self.purchases:
            return purchases.log_most(lambda _, size: size), purchases.log_most(operator.mul)
        problem, old, logs = self.problem, self.old.values(), []
        added = total(self.new.values())
        for size in (max(old), sum(old)):
            ends = math.log(size), math.log(size + problem.bounds(added)[1])
            logs.append(problem.continuous("log_most_size", *ends))
            problem.require("sizes_add_up", problem.exp("most_size", logs[-1]) <= size + added)
        return logs[0], logs[1]

    @cached_property
    def log_sizes(self) -> dict[Equipment, Expr]:
        logs = {unit: unit.log_size for unit in (*self.old, *self.new) if unit.logarithmic}
        for unit in (unit for unit in self.new if unit not in logs):
            ends = math.exp(least_log_size(unit.size_range)), unit.size_range.most
            with self.problem.at(equipment=unit.name):
                logs[unit] = log_of_sum(self.problem, self.new[unit], *ends, unit.installed)
        return logs


def log_of_sum(problem: PlantProblem, size: Expr, least: float, most: float, when: Expr) -> Expr:
    """The logarithm of a size that is 0 unless `when`. It is not convex, so use it sparingly."""
    log = problem.continuous("log_summed_size", math.log(least), math.log(most))
    exact = problem.exp("summed_size", log, when=[when], exact=True)
    problem.require("sizes_add_up", exact == size)
    return log


class AllInPhase:
    """The units of a semicontinuous stage share every flow."""

    log_turns = log_share = Expr()

    def __init__(self, units: Units) -> None:
        self._log_total = units.log_total

    def log_mean(self, part: int) -> Expr:
        return self._log_total

    log_smallest = log_largest = log_mean
