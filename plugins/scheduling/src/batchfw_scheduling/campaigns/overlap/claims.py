"""When a campaign needs each stage and tank of the line, and when it gives it up."""

from __future__ import annotations

from batchfw.sdk import BufferModel, Expr, PlantProblem, StageModel, total
from batchfw_scheduling.campaigns.duration import Duration
from batchfw_scheduling.campaigns.spec import is_direct
from batchfw_scheduling.campaigns.way import Case, Way, copies_of

Point = tuple[str, str]
"""A stage or tank, and its `entry` or `exit`. Campaigns keep their order at each point."""


class Claims:
    """At most how long after its start it is `ready` for each point, and how long before its end
    it has `left` that point behind. No time counts for more than `most`.

    Copies out of phase work like equal stages in series: the entry is free one share of a stay
    after a batch has come, and the exit is needed one share before it goes.
    """

    def __init__(
        self, problem: PlantProblem, way: Way, case: Case, duration: Duration, most: float
    ) -> None:
        self._problem, self._way, self._case = problem, way, case
        self._duration, self._most = duration, most
        self.ready: dict[Point, Expr] = {}
        self.left: dict[Point, Expr] = {}
        # The first batch's time on the line so far: with no wait at a tank, and with the longest.
        self._early = Expr()
        self._late = total(duration.wait(tank) for tank in way.tanks if not is_direct(tank.site))
        self._transfer = Expr()  # out of the train's latest batch stage
        spans = iter(self._spans())
        self._span = next(spans)
        for node, filling in zip(way.nodes, self._first_fills_ahead(), strict=True):
            if isinstance(node, BufferModel):
                self._pass_tank(node, filling, next(spans))
            elif node in way.stages:
                self._pass_batch_stage(node)
            else:  # it runs, or is passed by, during the transfer in hand
                self._claim(node.stage.name, node.active, self._early - self._transfer, filling)
        self.passage = self._early

    def _pass_batch_stage(self, model: StageModel) -> None:
        fill, process, empty = (self._duration.time(model, p) for p in ("fill", "process", "empty"))
        onward = self._duration.first_fill(model) + process + empty
        self._early, self._late = self._early + onward, self._late + onward
        self._transfer = empty + self._if(self._transfer, 1 - model.active)
        name, stay = model.stage.name, fill + process + empty
        self._claim(name, model.active, self._early - stay, Expr())
        stagger = self._stagger(model, stay)
        self.left[name, "entry"] += stagger
        self.ready[name, "exit"] += stagger

    def _pass_tank(self, tank: BufferModel, drawing: Expr, span: Expr) -> None:
        filled, direct = self._late + self._span, is_direct(tank.site)
        self._early -= self._if(self._transfer if direct else self._early, tank.built)
        self._late += self._duration.wait(tank) if direct else 0.0
        self._transfer, self._span = self._if(self._transfer, 1 - tank.built), span
        self._claim(tank.site.name, tank.built, self._early, drawing)
        if tank.site.opening_stock:  # it is put back after the last batch has been drawn
            self._leaves(tank.site.name, filled, tank.built, self._duration.timed)

    def _claim(self, name: str, built: Expr, arrival: Expr, lingers: Expr) -> None:
        problem, duration = self._problem, self._duration
        index = {"product": self._case[0], "period": self._case[1], "place": name}
        ready = problem.continuous("campaign_ready", 0, self._most, **index)
        left = problem.continuous("campaign_left_before_end", 0, self._most, **index)
        for side in ("entry", "exit"):
            self.ready[name, side], self.left[name, side] = ready, left
        problem.require("campaign_arrives", ready <= arrival, when=[built])
        self._leaves(name, self._late + self._span + lingers, built, duration.timed)
        if not duration.timed.is_constant:  # whatever the lags
            self._leaves(name, self._early + self._span + lingers, built)

    def _leaves(self, name: str, time: Expr, *when: Expr) -> None:
        in_time = time + self.left[name, "exit"] <= self._duration.whole
        runs = self._problem.runs(*self._case)
        self._problem.require("campaign_leaves", in_time, when=[runs, *when])

    def _stagger(self, model: StageModel, stay: Expr) -> Expr:
        """At most the stay, less one copy's share of it."""
        problem, copies = self._problem, copies_of(model)
        if len(copies) == 1:
            return stay * (1 - 1 / next(iter(copies)))
        stagger = problem.continuous("campaign_stagger", 0, problem.bounds(stay)[1])
        so_few = Expr()
        for count, picked in copies.items():
            so_few += picked
            problem.require("campaign_stagger", stagger <= stay * (1 - 1 / count), when=[so_few])
        return stagger

    def _first_fills_ahead(self) -> list[Expr]:
        """For each node, the filling of the batch stage that opens its train, if that is later."""
        ahead, fills = Expr(), []
        for node in reversed(self._way.nodes):
            fills.append(ahead)
            if isinstance(node, BufferModel):
                ahead = self._if(ahead, 1 - node.built)
            elif node in self._way.stages:
                ahead = ahead + self._duration.first_fill(node)
        return fills[::-1]

    def _spans(self) -> list[Expr]:
        """For each stretch, the time from its train's first batch to its last, or of its flow."""
        problem, way, spans = self._problem, self._way, []
        for here in range(len(way.stretches)):
            span = problem.continuous("campaign_span", 0, problem.bounds(self._duration.whole)[1])
            batched = []
            for there, stretch in enumerate(way.stretches):
                if stretch.stages:
                    between = way.tanks[min(here, there) : max(here, there)]
                    joined = [stretch.holds, *(1 - tank.built for tank in between)]
                    cycles = self._duration.cycles(stretch)
                    problem.require("campaign_spans", span >= cycles, when=joined)
                    batched.append(problem.all_of(joined))
            flows = [1 - on for on in batched]
            problem.require("campaign_spans", span >= problem.hours[self._case], when=flows)
            spans.append(span)
        return spans

    def _if(self, time: Expr, switch: Expr) -> Expr:
        """At least the time while the switch is 1."""
        if switch.is_constant or time.is_always(0):
            return time * switch.constant
        gated = self._problem.continuous("campaign_time_if", 0, self._problem.bounds(time)[1])
        self._problem.require("campaign_time_if", gated >= time, when=[switch])
        return gated
