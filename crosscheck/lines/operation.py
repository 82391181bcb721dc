"""The least net cost of running a line that is built: to a fixed demand, or to its best plan."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from crosscheck.drawing import Data
from crosscheck.lines.campaigns import first_batch_and_cycle, orders, ways_to_make
from crosscheck.lines.designs import Design, section
from crosscheck.lines.running import ROUNDING, Route, Ways, unbeaten
from crosscheck.market import Market
from crosscheck.reference import Program, Sum, entry

DIVISIONS = 2
"""Under a plan, each likely amount is tried in this many numbers of equal batches."""
MOST_NODES = 30
"""For a plan with campaigns, whose search is not exhaustive in any case."""


class Operation:
    """`exhaustive` holds until a batch size has had to be tried on a grid."""

    def __init__(self, plant: Data) -> None:
        self.plant, self.exhaustive = plant, True
        self.rules: Data | None = section(plant, "scheduling").get("campaigns")

    def best_ways(self, route: Route) -> Ways:
        ways = route.best_ways
        self.exhaustive &= route.blends and len(ways) <= 1
        return ways


class ToDemand(Operation):
    least_possible = 0.0

    def cost(self, design: Design, to_beat: float) -> float:
        demands = {name: p["demand"] for name, p in self.plant["products"].items() if p["demand"]}
        sequences = list(orders(self.rules or {}, list(demands), 1, every=True))
        hours = np.array([order.hours[0] for order in sequences])
        costs = np.array([order.costs[0] for order in sequences])
        for name, demand in demands.items():
            route = Route(self.plant, design, name, "")
            if self.rules is None:
                ways = self.best_ways(route)
                takes = ways.hours_per_kg * demand
            else:
                ways = ways_to_make(route, [demand])
                first, cycle = first_batch_and_cycle(route, ways)
                takes = first + cycle * (np.ceil(demand / ways.batches[-1] / ROUNDING) - 1)
                self.exhaustive &= not route.tanks and not route.middle.per_batch
            kept = unbeaten(takes, ways.cost_per_kg)
            hours = np.add.outer(hours, takes[kept]).ravel()
            costs = np.add.outer(costs, ways.cost_per_kg[kept] * demand).ravel()
            kept = unbeaten(hours, costs)
            hours, costs = hours[kept], costs[kept]
        return float(costs[hours <= self.plant["horizon"] * ROUNDING].min(initial=math.inf))


class ToPlan(Operation):
    def __init__(self, plant: Data) -> None:
        super().__init__(plant)
        self.market = Market(plant)
        self.cases = [(name, t) for name in plant["products"] for t in self.market.periods]
        factors = str([plant["stages"], plant.get("storage")])
        self.seasonal = [repr(name) in factors for name in self.market.names]
        """Whether any factor names the period."""
        self._plans: dict[object, tuple[float, float]] = {}
        program = Program()
        self.market.trade(program, {case: [(program.variable(), 1)] for case in self.cases})
        self.least_possible = program.least()
        """With a plant that makes any amount, at no cost and in no time."""

    def cost(self, design: Design, to_beat: float) -> float:
        routes: dict[tuple[str, int], Route] = {}
        for name, t in self.cases:
            period = self.market.names[t] if self.seasonal[t] else ""
            plain = (routes[name, u] for u in range(t) if not period and not self.seasonal[u])
            routes[name, t] = next(plain, None) or Route(self.plant, design, name, period)
        # Designs that differ only where it does not limit them have the same plan.
        ways = [self.best_ways(route) for route in routes.values()]
        key = tuple((w.hours_per_kg.tobytes(), w.cost_per_kg.tobytes()) for w in ways)
        if key not in self._plans:
            self._plans[key] = self._plan(routes, None, to_beat), to_beat
        cost, goal = self._plans[key]
        if cost == math.inf and to_beat > goal:
            cost = self._plan(routes, None, to_beat)
        if self.rules is None or cost >= to_beat:  # campaigns only take away
            return cost
        self.exhaustive = False
        return self._plan(routes, self.rules, to_beat)

    def _plan(self, routes: dict[tuple[str, int], Route], rules: Data | None, goal: float) -> float:
        program, market = Program(), self.market
        hours: list[Sum] = [[] for _ in market.periods]
        made, runs = {}, {}
        for (name, t), route in routes.items():
            setup = market.weights[t] * market.value("campaign_cost", name, t)
            runs[name, t] = program.variable(setup, 0, 1, whole=bool(setup) or rules is not None)
            if rules is None:
                amounts = self._flow(program, route, t, runs[name, t], hours[t])
            else:
                amounts = self._campaign(program, route, t, runs[name, t], hours[t])
            made[name, t] = [(amount, 1.0) for amount in amounts]
        if rules is not None:
            self._order(program, rules, runs, hours)
        for terms, available in zip(hours, market.hours, strict=True):
            program.require(terms, high=available)
        market.trade(program, made)
        return program.least(goal, None if rules is None else MOST_NODES)

    def _amounts(self, program: Program, ways: Ways, t: int) -> list[int]:
        return [program.variable(self.market.weights[t] * cost) for cost in ways.cost_per_kg]

    def _flow(self, program: Program, route: Route, t: int, runs: int, hours: Sum) -> list[int]:
        """Any amount, in a number of batches that need not be whole."""
        ways = self.best_ways(route)
        amounts = self._amounts(program, ways, t)
        hours += zip(amounts, ways.hours_per_kg, strict=True)
        most = self.market.hours[t] / ways.hours_per_kg.min(initial=math.inf)
        most = min(most, self.market.outlet(route.case[0], t))
        program.require([(runs, -most), *((amount, 1) for amount in amounts)], high=0)
        if not route.blends:
            switches = [program.switch() for _ in amounts]
            program.require([(switch, 1) for switch in switches], high=1)
            for amount, switch in zip(amounts, switches, strict=True):
                program.require([(amount, 1), (switch, -most)], high=0)
        return amounts

    def _campaign(self, program: Program, route: Route, t: int, runs: int, hours: Sum) -> list[int]:
        """One of several batch sizes, and a whole number of such batches."""
        assert self.rules is not None
        name = route.case[0]
        least = entry(self.rules["min_amount"], name)
        ways = ways_to_make(route, [self.market.value("max_demand", name, t), least], DIVISIONS)
        amounts, chosen = self._amounts(program, ways, t), [(runs, -1.0)]
        timing = first_batch_and_cycle(route, ways)
        for amount, batches, first, cycle in zip(amounts, ways.batches.T, *timing, strict=True):
            used, more = program.switch(), program.variable(whole=True)
            program.require([(more, 1), (used, -(self.market.hours[t] // cycle))], high=0)
            program.require([(amount, 1), (used, -batches[-1]), (more, -batches[-1])], high=0)
            program.require([(amount, 1), (used, -max(least, *batches))], low=0)
            hours += [(used, first), (more, cycle)]
            chosen.append((used, 1))
        program.require(chosen, 0, 0)
        return amounts

    def _order(
        self,
        program: Program,
        rules: Data,
        runs: dict[tuple[str, int], int],
        hours: Sequence[Sum],
    ) -> None:
        every = orders(rules, list(self.plant["products"]), len(hours), every=False)
        switches = [(program.switch(np.dot(o.costs, self.market.weights)), o) for o in every]
        program.require([(switch, 1) for switch, _ in switches], 1, 1)
        for t, terms in enumerate(hours):
            terms += [(switch, order.hours[t]) for switch, order in switches]
        for (name, t), on in runs.items():
            having = [(switch, 1) for switch, order in switches if name in order.products[t]]
            program.require([(on, -1), *having], 0, 0)
