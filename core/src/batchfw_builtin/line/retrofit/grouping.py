"""How one product groups the old and new units of a batch stage.

The choices are those of Vaselenak, Grossmann and Westerberg (1987), and an old unit may stand idle.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from itertools import combinations

from batchfw.sdk import Choice, Equipment, Expr, Solution, total
from batchfw_builtin.line.retrofit.units import Units, log_of_sum, log_size_limits


class Grouping:
    """A unit that `leads` takes a turn. A new unit may instead join an old one, in phase.

    It is a `Sharing`. What is not convex is only made for a stage that asks for it.
    """

    def __init__(
        self, units: Units, prefix: str, index: Mapping[str, Hashable], *, is_detail: bool
    ) -> None:
        self._units, self._problem = units, units.problem
        problem, stage, everyone = units.problem, units.stage, [*units.old, *units.new]
        self._index = {**index, "stage": stage.name}
        self._scale = max(units.old.values())  # so that a solver's tolerance is a share of a unit
        self._leads = {
            unit: problem.binary(f"{prefix}takes_a_turn", **index, equipment=unit.name)
            for unit in everyone
        }
        self._joins = {
            (new, old): problem.binary(f"{prefix}joins", **index, new=new.name, old=old.name)
            for new in units.new
            for old in units.old
        }
        counts = range(1, len(everyone) + 1)
        turns = problem.choose(f"{prefix}turns", counts, when=units.active, **self._index)  # type: ignore[arg-type]
        self.log_turns = total(math.log(n / (n - 1)) * turns.at_least[n] for n in counts[1:])
        with problem.at(stage=stage.name):
            problem.require("turns_add_up", turns.value(float) == total(self._leads.values()))
            self._use_each_unit_once()
            self._sizes = self._group_sizes()
            self._log_smallest = problem.continuous("log_smallest_group", *log_size_limits(stage))
            self._bound_smallest()
            if not is_detail:
                self._tighten(turns)
        self.choices = [*self._leads.values(), *self._joins.values(), self._log_smallest]

    def _use_each_unit_once(self) -> None:
        problem, units, leads = self._problem, self._units, self._leads
        for unit in leads:
            joins = total(on for (new, _), on in self._joins.items() if new is unit)
            problem.require("unit_has_one_use", leads[unit] + joins <= unit.installed)
        for (_, old), on in self._joins.items():
            problem.require("joins_a_unit_in_use", on <= leads[old])
        for first, second in combinations(units.old, 2):
            if units.old[first] == units.old[second]:
                problem.require("equal_units_in_order", leads[second] <= leads[first])

    def _group_sizes(self) -> dict[Equipment, Expr]:
        """By the unit that leads it; 0 if that leads none."""
        problem, units = self._problem, self._units
        sizes = {old: size * self._leads[old] for old, size in units.old.items()}
        scale = self._scale
        for new, size in units.new.items():
            uses = {old: self._joins[new, old] for old in units.old} | {new: self._leads[new]}
            most, whole, given = new.size_range.most / scale, size / scale, []
            for leader, on in uses.items():
                given.append(part := problem.continuous("size_in_group", 0, most))
                problem.require("size_goes_to_its_group", part <= most * on)
                sizes[leader] = sizes.get(leader, Expr()) + scale * part
            problem.require("size_goes_to_its_group", total(given) <= whole)
            in_use = total(uses.values())
            problem.require("size_goes_to_its_group", total(given) >= whole - most * (1 - in_use))
        return sizes

    def _bound_smallest(self) -> None:
        problem, active = self._problem, self._units.active
        smallest = problem.exp("smallest_group", self._log_smallest, when=[active])
        most = problem.bounds(smallest)[1]
        for unit, leads in self._leads.items():
            spare = self._sizes[unit] + most * (1 - leads) - smallest
            problem.require("group_is_no_smaller", spare / self._scale >= 0)

    def _tighten(self, turns: Choice[int]) -> None:
        """What the design implies, for a search in which the grouping is still fractional."""
        problem, units, log_size = self._problem, self._units, self._log_smallest
        for count, new in enumerate(units.new, len(units.old) + 1):
            problem.require("turn_needs_a_unit", turns.at_least[count] <= new.installed)
        problem.require("groups_fit_the_units", log_size <= units.log_most_group)
        problem.require("groups_fit_the_units", log_size + self.log_turns <= units.log_most_in_use)
        if units.purchases:
            units.purchases.limit(turns.picked, log_size)

    def log_smallest(self, part: int) -> Expr:
        return self._log_smallest

    def log_largest(self, part: int) -> Expr:
        problem, active = self._problem, self._units.active
        log = problem.continuous("log_largest_group", *log_size_limits(self._units.stage))
        largest = problem.exp("largest_group", log, when=[active], exact=True)
        problem.require("group_is_no_larger", log >= self._log_smallest)
        for size in self._sizes.values():
            problem.require("group_is_no_larger", size <= largest)
        return log

    def log_mean(self, part: int) -> Expr:
        problem, units = self._problem, self._units
        ends = math.exp(log_size_limits(units.stage)[0]), problem.bounds(units.total)[1]
        log_mean = log_of_sum(problem, total(self._sizes.values()), *ends, units.active)
        return log_mean - self.log_turns

    @cached_property
    def log_share(self) -> Expr:
        """Units in phase split a batch by their sizes."""
        problem, units = self._problem, self._units
        log_share = problem.continuous("log_largest_share", -math.log(1 + len(units.new)), 0)
        members = {(old, old): self._leads[old] for old in units.old} | self._joins
        for (unit, leader), on in members.items():
            needed = problem.exp("group_by_share", units.log_sizes[unit] - log_share, when=[on])
            problem.require("share_follows_size", needed <= self._sizes[leader])
        for new in units.new:
            problem.require("share_follows_size", log_share >= 0, when=[self._leads[new]])
        return log_share

    def groups(self, solution: Solution) -> list[list[Equipment]]:
        joined = [pair for pair, on in self._joins.items() if solution.is_on(on)]
        return [
            [leader, *(new for new, old in joined if old is leader)]
            for leader, leads in self._leads.items()
            if solution.is_on(leads)
        ]


class AnyGrouping:
    """A `Sharing` with no choices, that runs whatever some grouping can at no more cost."""

    def __init__(self, units: Units) -> None:
        problem, stage = units.problem, units.stage
        self.log_turns = Expr(math.log(len(units.old) + len(units.new)))
        self.log_share = Expr(-math.log(1 + len(units.new)))
        with problem.at(stage=stage.name):
            self._log_size = problem.continuous("log_smallest_group", *log_size_limits(stage))
            problem.require("groups_fit_the_units", self._log_size <= units.log_most_group)

    def log_mean(self, part: int) -> Expr:
        return self._log_size

    log_smallest = log_largest = log_mean
