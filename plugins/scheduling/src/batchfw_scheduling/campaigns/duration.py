"""How long a campaign takes: whole batches, one batch's passage, and the waits at tanks."""

from __future__ import annotations

import math
from functools import cache

from batchfw.sdk import BufferModel, Expr, PlantProblem, StageModel, Step, total
from batchfw_scheduling.campaigns.spec import ends, is_direct
from batchfw_scheduling.campaigns.variables import Variables
from batchfw_scheduling.campaigns.way import Case, Stretch, time_of_least_batch

BECAUSE = "each campaign makes whole batches, and needs time to start up and run out"
_LEAST_LAG = (
    "a train's wait after a tank depends on the ratio of its batches, so the answer allows for the "
    "longest wait and the bound for the shortest; `tank_wait: cycle` makes it exact"
)
_MULTIPLES = (2, 3, 4)
_FEW_BATCHES = 20


class Duration:
    """Its `start_up` variable is the time that the campaign takes beside amount x hours per kg."""

    def __init__(
        self, problem: PlantProblem, variables: Variables, case: Case, safe: Expr, exact: bool
    ) -> None:
        """With a tank, the waits are a timetable's only while `safe` is 1.

        Times are `exact` where a longer one could pay. Else they are at least the true ones.
        """
        assert problem.line is not None
        way = variables.ways[case[0]]
        self._problem, self._way, self._case = problem, way, case
        self._safe, self._exact = safe, exact
        self._reserve, self._further = variables.start_up[case], variables.further[case]
        self._log_pace, self._runs = problem.line.log_hours_per_kg[case], problem.runs(*case)
        self.whole = problem.hours[case] + self._reserve
        self.timed = problem.any_of([safe, 1 - way.has_tank])
        """Whether its waits are those of a timetable."""
        # Each is made once, when it is first needed.
        self.time, self.first_fill = cache(self._time), cache(self._first_fill)
        self.cycles, self.wait = cache(self._cycles), cache(self._wait)
        # Under a plan no batch exceeds its campaign. A product that is not made may take longer.
        fixed = sum(ends(model.stage.time.at(*case))[1] for model in way.stages)
        longest = max(variables.room[case] + fixed, time_of_least_batch(problem, way, case))
        self._longest = 2 * longest if problem.plant.structure.planned else None
        self._process = {model: self.time(model, "process") for model in way.stages}
        # A hand-over between two stages counts once, as the first one's emptying.
        passage = total(self._process.values())
        passage += total(self.time(model, "empty") for model in way.stages)
        passage += total(map(self.first_fill, way.stages))
        # A variable of its own keeps every row below among the details.
        self._passage = problem.continuous("campaign_passage", *problem.bounds(passage))
        problem.require("campaign_passage_is", self._passage >= passage)
        self._in_step: list[Expr] = []

    def add(self) -> None:
        problem, way, passage, safe = self._problem, self._way, self._passage, self._safe
        stretches = [stretch for stretch in way.stretches if stretch.stages]
        if not stretches:
            return
        cycles = self.cycles(stretches[-1])
        lead = passage + total(map(self.wait, way.tanks))
        self._takes(cycles + lead, self.timed, way.ends_in_batches)
        # An earlier train may have to put an opening stock back after the last has finished.
        stocked = [tank.built for tank in way.tanks if tank.site.opening_stock]
        self._reserves(lead, self.timed, problem.any_of([1 - way.ends_in_batches, *stocked]))
        # Implied by the above, but not by its relaxation: the last train's wait makes up its cycle.
        between = [self._cycle_after(tank, way.tank_follows[tank]) for tank in way.tanks]
        self._reserves(
            passage + total(between), safe, way.has_tank, *(1 - on for on in self._in_step)
        )
        if not safe.is_constant:
            for stretch in stretches:
                self._bound_by_train(stretch, self.cycles(stretch))

    def _bound_by_train(self, stretch: Stretch, cycles: Expr) -> None:
        """Whatever the lags: the first batch's way to this train, its cycles, the last's way on."""
        indirect = [1 - tank.built for tank in self._way.tanks if not is_direct(tank.site)]
        self._takes(cycles + total(self._process.values()), stretch.holds, *indirect)
        if indirect:
            own = total(self._process[model] for model in stretch.stages)
            self._takes(cycles + own, stretch.holds)

    def _takes(self, time: Expr, *when: Expr) -> None:
        self._reserves(time - self._problem.hours[self._case], *when)

    def _reserves(self, time: Expr, *when: Expr) -> None:
        enough = self._reserve >= time
        self._problem.require("campaign_lasts", enough, when=[self._runs, *when], because=BECAUSE)

    def _time(self, model: StageModel, part: str) -> Expr:
        problem, log_batch = self._problem, model.log_batch[self._case]
        with problem.at(stage=model.stage.name):
            return total(
                self._exactly(step, model)
                if self._exact
                else step.at_least(problem, "campaign_step", log_batch, self._longest)
                for step in model.steps[self._case]
                if step.part == part
            )

    def _exactly(self, step: Step, model: StageModel) -> Expr:
        problem, log_batch = self._problem, model.log_batch[self._case]
        times = [
            problem.exp(
                "campaign_step",
                term.log_time + log_batch,
                when=[term.when],
                at_most=self._longest,
                exact=True,
            )
            for term in step.terms
        ]
        if len(times) == 1:
            return times[0]
        slowest = problem.continuous(
            "campaign_slowest", 0, max(problem.bounds(t)[1] for t in times)
        )
        picks = [problem.binary("campaign_is_slowest") for _ in times[1:]]
        problem.require("campaign_slowest", total(picks) <= 1)
        for time, picked in zip(times, [1 - total(picks), *picks], strict=True):
            problem.require("campaign_slowest", slowest >= time)
            problem.require("campaign_slowest", slowest <= time, when=[picked])
        return slowest

    def _first_fill(self, model: StageModel) -> Expr:
        """Its filling, if it is the first batch stage of its train."""
        problem, opens = self._problem, self._way.opens_train.get(model, Expr())
        if opens.is_always(0) or (fill := self.time(model, "fill")).is_always(0):
            return Expr()
        first = problem.continuous("campaign_first_fill", 0, problem.bounds(fill)[1])
        problem.require("campaign_first_fill", first >= fill, when=[opens])
        if self._exact:
            problem.require("campaign_first_fill", first <= fill)
            problem.require("campaign_first_fill", first <= 0, when=[1 - opens])
        return first

    def _cycles(self, stretch: Stretch) -> Expr:
        """The time from the start of a train's first batch to that of its last."""
        problem, made = self._problem, self._problem.production[self._case]
        log_batch = stretch.stages[0].log_batch[self._case]
        batches = problem.product(
            "campaign_batches", made, problem.exp("campaign_batches_per_kg", -log_batch)
        )
        further, holds = self._further[stretch], stretch.holds
        if stretch is list(self._further)[-1]:
            holds = problem.any_of([self._way.ends_in_batches, holds])
        problem.require("campaign_makes_whole_batches", further + 1 >= batches, when=[holds])
        cycle = problem.exp("campaign_cycle", log_batch + self._log_pace, at_most=self._longest)
        return problem.product("campaign_cycles", further, cycle)

    def _cycle_after(self, tank: BufferModel, *when: Expr, log_share: Expr | float = 0.0) -> Expr:
        if (log_batch := tank.log_batch_out.get(self._case)) is None:
            return Expr()
        return self._delay(
            log_batch + self._log_pace + log_share,
            tank.built,
            tank.batched[self._case[0]][1],
            *when,
        )

    def _delay(self, log_time: Expr, *when: Expr) -> Expr:
        return self._problem.exp("campaign_tank_delay", log_time, when=when, at_most=self._longest)

    def _wait(self, tank: BufferModel) -> Expr:
        """A tank holds up the train after it by at most one of its cycles, and its pumping."""
        problem, site, case, safe = self._problem, tank.site, self._case, self._safe
        log_in, log_out = tank.log_batch_in.get(case), tank.log_batch_out.get(case)
        entering, leaving = ([tank.built, on] for on in tank.batched[case[0]])
        if log_in is not None and log_out is not None and self._may_keep_step(tank, safe):
            wait = self._wait_in_step(tank, log_out - log_in, [safe, *entering, *leaving])
        else:
            wait = self._cycle_after(tank)
        if log_in is not None and site.opening_stock:
            wait += self._delay(log_in + self._log_pace, *entering)
        factor = site.size_factor.at(*case)
        for log, rate, when in (
            (log_in, site.fill_rate, entering),
            (log_out, site.draw_rate, leaving),
        ):
            if log is not None and rate and factor != 0:
                wait += self._delay(log + problem.log_of(factor) - math.log(rate), *when)
        return wait

    def _may_keep_step(self, tank: BufferModel, safe: Expr) -> bool:
        """Only where the part of a cycle that it saves could decide a design."""
        problem, made = self._problem, self._problem.production[self._case]
        if safe.is_constant or not made.is_constant or tank.site.opening_stock:
            return False
        largest = math.exp(problem.bounds(tank.log_batch_out[self._case])[1])
        catalogues = all(item.catalogue for item in problem.equipment.values())
        return catalogues or made.constant <= _FEW_BATCHES * largest

    def _wait_in_step(self, tank: BufferModel, log_ratio: Expr, when: list[Expr]) -> Expr:
        """Where one batch is a whole multiple of the other, the wait is shorter by the smaller."""
        problem = self._problem
        multiples = [n for n in _MULTIPLES if n <= (tank.site.max_batch_ratio or math.inf)]
        ratios = [0.0, 1.0, *multiples, *(1 / n for n in multiples)]
        index = {"product": self._case[0], "period": self._case[1], "tank": tank.site.name}
        choice = problem.choose("campaign_ratio", ratios, when=problem.all_of(when), **index)  # type: ignore[arg-type]
        in_step = choice.at_least[1.0]
        self._in_step.append(in_step)
        chosen = choice.value(lambda ratio: math.log(ratio or 1))
        problem.require("campaign_keeps_step", log_ratio == chosen, when=[in_step])
        at_once = total(on for ratio, on in choice.picked.items() if 0 < ratio <= 1)
        log_share = choice.value(lambda ratio: math.log(1 - 1 / ratio) if ratio > 1 else 0.0)
        return self._cycle_after(tank, 1 - at_once, log_share=log_share)


def safe_waits(problem: PlantProblem, variables: Variables) -> Expr:
    return Expr(1) if variables.exact else problem.conservative(_LEAST_LAG)
