"""The rows of the rules `exact` and `flexible` between two batch stages."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from itertools import product

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_storage.cases import Cases
from batchfw_storage.continuous_side import hold_stock_and_surplus
from batchfw_storage.cycle_times import StepChoices
from batchfw_storage.partition import Partition
from batchfw_storage.passage import Gated, Passage, multiple
from batchfw_storage.regimes import Regime, Room, Sizing
from batchfw_storage.spec import Storage

GAP_NOTE = (
    "the bound allows for smaller exact or flexible tanks than could be shown to be safe; "
    "raise the time limit, or give the tanks a max_batch_ratio"
)
Picks = list[tuple[Regime, Expr]]


class Refined(dict[Hashable, list[Regime]]):
    """The partitions that one build of the model hands to the next, by tank and case."""


class InStep:
    """Each product picks a regime at each tank, which then needs that regime's volume."""

    def __init__(self, problem: PlantProblem, steps: StepChoices) -> None:
        self._problem, self._steps = problem, steps
        self._earlier = problem.stash[Refined] if Refined in problem.stash else Refined()
        self._sizings: dict[str, Sizing] = {}
        self._picked: dict[Hashable, tuple[Partition, Picks]] = {}

    @property
    def conservative(self) -> Expr:
        return self._problem.conservative(GAP_NOTE, self._refine)

    def add(self, passage: Passage, when: Expr) -> Expr:
        """Returns a switch that is 1 if the product needs no volume at all."""
        if when.is_always(0):
            return when
        tank, key = passage.tank, (passage.tank.label, passage.case, passage.line.aim)
        sizing = self._sizings.setdefault(tank.label, Sizing(tank, passage.disturbances))
        partition = Partition(passage, sizing)
        pick = self._pick_steps if self._steps else self._pick_ratio
        picks = pick(passage, partition, self._earlier.get(key), when)
        self._picked[key] = partition, picks
        for name, log in partition.logs.items():
            if not (self._steps and name == "drift"):
                self._confine(log, [(r.ranges[name], on) for r, on in picks if name in r.ranges])

        singles = [(regime, on) for regime, on in picks if regime.ratios.is_single]
        room = self._room(passage, sizing, singles, "single ratio", lambda room: room.inflow)
        stock = multiple(tank.opening_stock, Expr(), room[1])
        passage.hold([stock, (passage.inflow.log_batch + room[0], room[1])], room[1])

        if intervals := [(regime, on) for regime, on in picks if not regime.ratios.is_single]:
            between = self._problem.continuous("tank_between_ratios", 0, 1, **passage.index)
            self._problem.require("tank_between_ratios", between == total(o for _, o in intervals))
            into = self._room(passage, sizing, intervals, "inflow", lambda room: room.inflow)
            out = self._room(passage, sizing, intervals, "outflow", lambda room: room.outflow)
            parts = [(passage.inflow.log_batch + into[0], into[1])]
            parts += [(passage.outflow.log_batch + out[0], out[1])]
            passage.hold(
                [*parts, multiple(partition.drift_time, passage.log_rate, between)], between
            )
            hold_stock_and_surplus(passage, list(passage.sides), between)
        return total(
            on
            for r, on in singles
            if r.ratios.terms == (1, 1) and not sizing.bracket(r).safe.inflow
        )

    def _pick_ratio(
        self, passage: Passage, partition: Partition, regimes: list[Regime] | None, when: Expr
    ) -> Picks:
        problem, regimes = self._problem, regimes or partition.of_ratios()
        if not regimes:
            problem.require("tank_has_a_regime", when <= 0)
            return []
        numbers = range(len(regimes))
        # Branching on the regimes of best cases would only meet each design many times over.
        design = not (problem.line and problem.line.best_cases)
        choice = problem.choose("tank_regime", numbers, when=when, design=design, **passage.index)
        picks = list(zip(regimes, choice.picked.values(), strict=True))
        self._follow(passage, regimes, list(choice.at_least.values()))
        self._confine(partition.log_ratio, [(regime.ratios.ends, on) for regime, on in picks])
        return picks

    def _pick_steps(
        self, passage: Passage, partition: Partition, regimes: list[Regime] | None, when: Expr
    ) -> Picks:
        problem, allowed = self._problem, self._problem.plant.section(Storage).cycle_times
        assert allowed is not None
        sides = [self._steps[side.log_mass.signature()] for side in passage.sides]
        pairs = product(sides[0].options, sides[1].options)
        regimes = regimes or partition.of_steps(pairs, allowed.step)
        rivals = Counter(regime.steps for regime in regimes)
        picks: Picks = []
        using: defaultdict[tuple[int, int], list[Expr]] = defaultdict(list)
        for number, regime in enumerate(regimes):
            if rivals[regime.steps] == 1:  # the two cycle times settle it, so it needs no binary
                on = problem.continuous("tank_steps", 0, 1, **passage.index, option=number)
            else:
                on = problem.binary("tank_regime", **passage.index, option=number)
            picks.append((regime, on))
            for side, count in enumerate(regime.steps or ()):
                using[side, count].append(on)
        for (side, count), switches in using.items():
            spare = sides[side].picked[count] - total(switches)
            problem.require("tank_steps_match", spare == 0 if when.is_always(1) else spare >= 0)
        problem.require("tank_has_a_regime", total(on for _, on in picks) == when)
        self._follow(passage, regimes, [on for _, on in picks])
        return picks

    def _follow(self, passage: Passage, regimes: list[Regime], switches: list[Expr]) -> None:
        """Once they are refined, the two may no longer have the same regimes."""
        choice = passage.tank.label, *((r.ratios, r.steps, *r.ranges.items()) for r in regimes)
        self._problem.stash[Cases].follow(passage.line, passage.case, choice, switches)

    def _confine(self, log: Expr, spans: list[tuple[tuple[float, float], Expr]]) -> None:
        """Keep a quantity within the picked regime's range."""
        least, most = self._problem.bounds(log)
        raised = total(max(math.log(low) - least, 0.0) * on for (low, _), on in spans if low)
        lowered = total(min(math.log(high) - most, 0.0) * on for (_, high), on in spans)
        if not raised.is_always(0):
            self._problem.require("tank_regime_applies", log >= least + raised)
        if not lowered.is_always(0):
            self._problem.require("tank_regime_applies", log <= most + lowered)

    def _room(
        self, passage: Passage, sizing: Sizing, picks: Picks, part: str, of: Callable[[Room], float]
    ) -> Gated:
        """The log of the picked regime's multiple of a batch, and whether it is above 0."""
        problem, index = self._problem, {**passage.index, "part": part}
        least, safe = ([(of(sizing.bracket(r)[end]), on) for r, on in picks] for end in (0, 1))
        logs = [math.log(room) for room, _ in (*least, *safe) if room]
        if not logs:
            return Expr(), Expr()
        # Named, so that the big-M rows see their true ranges and not a sum over all regimes.
        log_room = problem.continuous("tank_log_room", min(0, *logs), max(0, *logs), **index)
        needs_room = problem.continuous("tank_needs_room", 0, 1, **index)
        sums = [
            (total(math.log(x) * on for x, on in rooms if x), total(on for x, on in rooms if x))
            for rooms in (least, safe)
        ]
        for variable, relaxed, restricted in zip((log_room, needs_room), *sums, strict=True):
            if (relaxed - restricted).is_always(0):
                problem.require("tank_room_is", variable == restricted)
            else:
                problem.require("tank_room_is", variable == restricted, when=[self.conservative])
                problem.require("tank_room_is", variable == relaxed, when=[1 - self.conservative])
        return log_room, needs_room

    def _refine(self, solution: Solution) -> Refined | None:
        refined, changed = Refined(), False
        for key, (partition, picks) in self._picked.items():
            regimes = refined[key] = [regime for regime, _ in picks]
            for picked in (regime for regime, on in picks if solution.is_on(on)):
                refined[key] = partition.refined(regimes, picked, solution)
                changed |= refined[key] is not regimes
        return refined if changed else None
