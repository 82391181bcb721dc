"""The most that campaigns can gain on one another, from the file's times and the copies alone.

The search over designs sees this in place of each campaign's claims.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from batchfw.sdk import Expr, PlantProblem, StageModel, total
from batchfw_scheduling.campaigns.order import Moves
from batchfw_scheduling.campaigns.spec import Campaigns, ends
from batchfw_scheduling.campaigns.variables import Variables
from batchfw_scheduling.campaigns.way import Case, copies_of, longest_time


class MostGain:
    """`hours` bounds any one campaign's gain."""

    def __init__(
        self, problem: PlantProblem, spec: Campaigns, variables: Variables, bounded: bool
    ) -> None:
        self._problem, self._ways = problem, variables.ways
        self.passage = variables.passage
        self.hours = max(self.passage.values(), default=0.0)
        self.hours += spec.longest_changeover(problem.products)
        if not problem.plant.uses_speedup("pace-ceiling"):  # a slow pace may outlast the batches
            self.hours += max(period.hours for period in problem.periods)
        self._times = cache(self._times_around)
        # A campaign ends in its last train, so only there is the time after a stage known.
        self._shares: dict[StageModel, Expr] = {}
        for node in reversed(next(iter(self._ways.values())).nodes):
            if not (isinstance(node, StageModel) and bounded and variables.exact):
                break
            if node.stage.kind == "batch" and node.active.is_always(1):
                self._shares[node] = total(on / count for count, on in copies_of(node).items())

    def add_whole_batch(self, case: Case) -> None:
        """A planned campaign takes at least one cycle, so a token one is no way round a loss."""
        problem, runs = self._problem, self._problem.runs(*case)
        served = [model for model in self._shares if model in self._ways[case[0]].stages]
        times = {model: ends(model.stage.time.at(*case))[0] for model in served}
        for model in (model for model in served if model.stage.old_sizes):
            times[model] /= model.stage.most_turns  # its share counts all its units as one
        if times and problem.plant.structure.planned:
            slowest = max(times, key=times.__getitem__)
            cycle = times[slowest] * problem.product("campaign_turn", runs, self._shares[slowest])
            problem.require("campaign_takes_a_cycle", problem.hours[case] >= cycle)

    def of_moves(self, moves: Moves) -> Iterator[Expr]:
        """Two campaigns overlap at a stage by less than the shorter of their stays in it."""
        for model, share in self._shares.items():
            most, fixed = [], []
            for before, after, on in moves:
                if before is not None:
                    _, *ahead, onward = self._times(model, before)
                    arrival, *behind, _ = self._times(model, after)
                    shortest, longest = map(min, ahead, behind)
                    most.append((arrival + longest + onward) * on)
                    fixed.append(shortest * on)
            yield total(most) - self._problem.product("campaign_turns", total(fixed), share)

    def _times_around(self, model: StageModel, product: str) -> tuple[float, float, float, float]:
        """In any period: the most before the stage, the least and most in it, the most after."""
        problem, way = self._problem, self._ways[product]
        place, cases = way.nodes.index(model), [(product, p.name) for p in problem.periods]

        def most(nodes: list[StageModel], *parts: str) -> float:
            return max(sum(longest_time(problem, m, case, parts) for m in nodes) for case in cases)

        own = [model] if model in way.stages else []
        return (
            most([m for m in way.stages if m in way.nodes[:place]], "fill", "process"),
            min(ends(model.stage.time.at(*case))[0] for case in cases) if own else 0.0,
            most(own, "fill", "process", "empty"),
            most([m for m in way.stages if m in way.nodes[place + 1 :]], "process", "empty"),
        )
