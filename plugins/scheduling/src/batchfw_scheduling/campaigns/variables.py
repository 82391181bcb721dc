"""The campaigns' variables that other plugins may use, made before anyone's constraints."""

from __future__ import annotations

import math

from batchfw.sdk import Expr, Period, PlantProblem
from batchfw_scheduling.campaigns.least_changeovers import LeastChangeovers
from batchfw_scheduling.campaigns.spec import Campaigns, ends
from batchfw_scheduling.campaigns.way import Case, Stretch, Way, longest_passage


class Variables:
    """`start_up` and `further` have an entry for each campaign that may be run."""

    def __init__(self, problem: PlantProblem, spec: Campaigns) -> None:
        assert problem.line is not None
        self._problem, self._spec = problem, spec
        spec.note_idle_keys(problem.plant)
        self.waits_a_cycle = spec.waits_a_cycle(problem.plant)
        self.exact = self.waits_a_cycle or not problem.plant.structure.buffers
        """Whether the model knows each wait at a tank."""
        self.ways: dict[str, Way] = {}
        self.start_up: dict[Case, Expr] = {}
        self.further: dict[Case, dict[Stretch, Expr]] = {}
        """The batches after the first, in each stretch whose batches are counted."""
        self.passage: dict[Case, float] = {}
        """On a shared line, the most that one of its batches can take to pass the stages."""
        self.room: dict[Case, float] = {}
        """The longest that it can last, with its change-over."""
        for case in problem.production:
            problem.runs(*case)
        # In a single period, the order's own relaxation is small, and much the better bound.
        outlined = len(problem.periods) > 1 and problem.plant.uses_speedup("campaign-bounds")
        self.least_changeovers = {
            scenario: LeastChangeovers(problem, spec, [period.name for period in periods])
            for scenario, periods in problem.plant.structure.scenarios.items()
            if outlined and spec.order_matters(problem.products)
        }
        for product in problem.products:
            with problem.at(product=product):
                self.ways[product] = Way(problem, problem.line, product)
            for period in problem.periods:
                if not problem.runs(product, period.name).is_always(0):
                    self._add_campaign(product, period)

    def _add_campaign(self, product: str, period: Period) -> None:
        problem, way, case = self._problem, self.ways[product], (product, period.name)
        index = {"product": product, "period": period.name}
        room = period.hours
        if self._spec.shares_line:
            self.passage[case] = longest_passage(problem, way, case)
        if self._spec.carry_over:
            room += self.passage[case] + self._spec.longest_changeover(problem.products)
        self.room[case] = room
        self.start_up[case] = problem.continuous("campaign_start_up", 0, room, **index)
        held = [(n, stretch) for n, stretch in enumerate(way.stretches) if stretch.stages]
        with problem.detail():
            self.further[case] = {
                stretch: problem.integer(
                    "campaign_further_batches",
                    0,
                    self._most_batches(stretch, case, room),
                    **index,
                    stretch=number,
                )
                for number, stretch in (
                    held[-1:] if self.exact and not self._spec.shares_line else held
                )
            }

    def _most_batches(self, stretch: Stretch, case: Case, hours: float) -> int:
        smallest = math.exp(self._problem.bounds(stretch.stages[0].log_batch[case])[0])
        most = self._problem.bounds(self._problem.production[case])[1] / smallest
        shortest = min(
            ends(model.stage.time.at(*case))[0] / model.stage.most_turns for model in stretch.stages
        )
        if shortest and stretch.holds.is_always(1):
            most = min(most, hours / shortest)
        return math.ceil(most)
