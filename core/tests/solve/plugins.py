"""Tiny plugins, such as a third party might write."""

import itertools
import math
import random

from batchfw.sdk import Period, PlantKind, hookimpl, total
from core.tests.line import brute_force


class Rows:
    """Runs `write(problem)` as constraints. `cost(result)` recomputes the account "extra"."""

    def __init__(self, write, cost=None):
        self.write, self.cost, self.watched, self.values = write, cost, None, None

    @hookimpl
    def batchfw_add_constraints(self, problem):
        self.watched = self.write(problem) or ()

    @hookimpl
    def batchfw_read(self, solution):
        self.values = [solution.value(expr) for expr in self.watched]

    @hookimpl
    def batchfw_verify(self, result, audit):
        if self.cost:
            audit.cost("extra", self.cost(result))


class Empty:
    """A kind of plant with nothing in it, so that a model can be purely linear."""

    @hookimpl
    def batchfw_plant_kind(self, plant):
        return PlantKind(plant)


class Market:
    """Each period sells up to a limit at its own price. Nothing is stocked."""

    def __init__(self, seed, products=("A", "B"), periods=3, mass=1, money=1):
        rng = random.Random(seed)
        self.periods = [Period(f"t{n}", 6000 / periods, 0.95**n) for n in range(periods)]
        self.offers = {
            (product, period.name): (
                rng.uniform(0.4, 2.5) * money / mass,
                rng.uniform(5e4, 3e5) / periods * mass,
            )
            for product, period in itertools.product(products, self.periods)
        }

    @hookimpl
    def batchfw_widen(self, structure):
        structure.plan_over(self.periods)

    @hookimpl
    def batchfw_add_constraints(self, problem):
        for pair, (price, most) in self.offers.items():
            problem.require("market_limit", problem.production[pair] <= most)
            problem.ledger.add_revenue("sales", price * problem.production[pair], pair[1])

    @hookimpl
    def batchfw_verify(self, result, audit):
        for pair, row in result.keyed("production").items():
            audit.at_most(row["amount"], self.offers[pair][1], "sales")
            audit.revenue("sales", self.offers[pair][0] * row["amount"], pair[1])

    def profit(self, data, design):
        """Without stocks, the best plan fills each period in order of margin per hour."""
        if (rates := brute_force.rates(data, design)) is None:
            return -math.inf
        profit = -brute_force.capital(data, design)
        for period in self.periods:
            left, uses = period.hours, []
            for product, (pace, cost) in rates.items():
                price, most = self.offers[product, period.name]
                uses.append(((price - cost) / pace, most * pace))
            for margin, hours in sorted(uses, reverse=True):
                profit += period.weight * max(margin, 0) * min(hours, left)
                left -= min(hours, left)
        return profit


def reactor_is(problem, size, turns):
    reactor = problem.equipment["reactor"]
    picks = reactor.catalogue.picked[size], reactor.parallel.out_of_phase.picked[turns]
    return problem.all_of(picks)


def forbid(size, turns):
    return Rows(lambda problem: problem.require("vetoed", reactor_is(problem, size, turns) <= 0))


def reward(size, turns, amount):
    def cost(result):
        reactor = result.item("reactor")
        return -amount * ((reactor.size, reactor.out_of_phase) == (size, turns))

    return Rows(lambda p: p.ledger.add_cost("extra", -amount * reactor_is(p, size, turns)), cost)


def knapsack(seed=0, count=30):
    """Whole-number choices that no solver settles before it has reported progress."""
    rng = random.Random(seed)
    weights = [[rng.randint(100, 999) for _ in range(count)] for _ in range(4)]
    worth = [sum(column) + rng.randint(0, 50) for column in zip(*weights, strict=True)]

    def write(problem):
        taken = [problem.binary("taken", item=n) for n in range(count)]
        for row in weights:
            load = total(w * on for w, on in zip(row, taken, strict=True))
            problem.require("knapsack", load <= sum(row) / 2)
        problem.ledger.add_cost("extra", total(-w * on for w, on in zip(worth, taken, strict=True)))
        return taken

    def cost(_):
        return -sum(w * round(on) for w, on in zip(worth, plugin.values, strict=True))

    plugin = Rows(write, cost)
    return plugin
