"""The order of the products in each period, as one path through the whole horizon."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import permutations

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_scheduling.campaigns.least_changeovers import LeastChangeovers
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, Campaigns

SetUp = Mapping[str | None, Expr]
"""Whether the line last made each product; None is a clean line."""
Moves = list[tuple[str | None, str, Expr]]
"""Whether a campaign of the second product comes straight after the first."""


@dataclass(frozen=True)
class Order:
    """The switches of one period. Pairs are (the product before, the product)."""

    opens: Mapping[tuple[str | None, str], Expr]
    """Its first campaign, and what the line made before the period."""
    follows: Mapping[tuple[str, str], Expr]
    closes: Mapping[str, Expr]
    """Its last campaign, for each product that it may run."""
    empty: Expr

    @property
    def later_moves(self) -> Moves:
        return [(a, b, on) for (a, b), on in self.follows.items()]

    @property
    def moves(self) -> Moves:
        return [(a, b, on) for (a, b), on in self.opens.items()] + self.later_moves


def add_order(
    problem: PlantProblem, spec: Campaigns, outlines: Mapping[str, LeastChangeovers]
) -> dict[str, Order]:
    """By period; nothing if every order is as good. The line starts afresh in each scenario."""
    orders: dict[str, Order] = {}
    if spec.order_matters(problem.products):
        for scenario, periods in problem.plant.structure.scenarios.items():
            orders |= _add_path(problem, spec, [p.name for p in periods], outlines.get(scenario))
    return orders


def _add_path(
    problem: PlantProblem, spec: Campaigns, periods: list[str], least: LeastChangeovers | None
) -> dict[str, Order]:
    # On a shared line the order decides how much time there is, and so the design.
    detail = problem.detail if least and not spec.shares_line else nullcontext
    opening: SetUp = {spec.initial: Expr(1)}
    if spec.cyclic:
        with detail():
            choice = problem.choose("campaign_opening", problem.products, first=periods[0])
        opening = dict(choice.picked.items())
    set_up, orders = opening, {}
    for period in periods:
        with problem.at(period=period):
            with detail():
                orders[period], set_up = _add_period(problem, period, set_up)
            _charge(problem, spec, period, orders[period].moves, least)
    if spec.cyclic:
        for product, first in opening.items():
            problem.require("campaigns_repeat", set_up[product] == first)
    return orders


def read_order(
    problem: PlantProblem, spec: Campaigns, periods: list[str], solution: Solution
) -> list[tuple[str, str | None, str]]:
    """(period, what the line made before, product) for each campaign in turn."""
    ordered, campaigns = spec.order_matters(problem.products), []
    for period in periods:
        running = [p for p in problem.products if solution.is_on(problem.runs(p, period))]
        if ordered:
            places = {
                p: solution.value(problem.variable("campaign_place", product=p, period=period))
                for p in running
            }
            running.sort(key=places.__getitem__)
        campaigns += [(period, product) for product in running]
    befores: list[str | None] = [campaigns[-1][1] if spec.cyclic and campaigns else spec.initial]
    befores += [product for _, product in campaigns]
    return [(t, before, p) for (t, p), before in zip(campaigns, befores, strict=False)]


def _add_period(problem: PlantProblem, period: str, set_up: SetUp) -> tuple[Order, SetUp]:
    runs = {p: on for p in problem.products if not (on := problem.runs(p, period)).is_always(0)}
    follows = {
        (a, b): problem.binary("campaign_follows", before=a, product=b, period=period)
        for a, b in permutations(runs, 2)
    }
    # These are whole without being binary, once `runs` and `follows` are.
    opens = {
        (a, b): problem.continuous("campaign_opens", 0, 1, before=a or "", product=b, period=period)
        for a in set_up
        for b in runs
    }
    after: dict[str | None, Expr] = {}
    for before, on in set_up.items():
        after[before] = problem.continuous(
            "campaign_none", 0, 1, before=before or "", period=period
        )
        first = total(opens[before, product] for product in runs)
        problem.require("campaign_carries_over", first + after[before] == on)
    idle, closes = total(after.values()), {}
    for product, on in runs.items():
        others = [other for other in runs if other != product]
        entered = [opens[a, product] for a in set_up] + [follows[a, product] for a in others]
        closes[product] = problem.continuous(
            "campaign_closes", 0, 1, product=product, period=period
        )
        left = [closes[product]] + [follows[product, b] for b in others]
        problem.require("campaign_entered", total(entered) == on)
        problem.require("campaign_left", total(left) == on)
        problem.require("campaign_fills_period", idle + on <= 1)
        after[product] = after.get(product, Expr()) + closes[product]
    _forbid_loops(problem, period, list(runs), follows)
    for (a, b), on in follows.items():  # implied, but it keeps the relaxation from pairing them off
        problem.require("campaign_no_loop", on + follows[b, a] <= runs[a])
    return Order(opens, follows, closes, idle), after


def _forbid_loops(
    problem: PlantProblem, period: str, products: list[str], follows: dict[tuple[str, str], Expr]
) -> None:
    """Each campaign's place is one past that of the one before (lifted Miller-Tucker-Zemlin)."""
    count = len(products)
    place = {
        p: problem.continuous("campaign_place", 1, count, product=p, period=period)
        for p in products
    }
    for (a, b), on in follows.items():
        steps = count * on + (count - 2) * follows[b, a]
        problem.require("campaign_no_loop", place[a] - place[b] + steps <= count - 1)


def _charge(
    problem: PlantProblem,
    spec: Campaigns,
    period: str,
    moves: Moves,
    least: LeastChangeovers | None,
) -> None:
    for before, after, on in moves:
        if spec.forbids(before, after):
            because = f"{before} may not be followed by {', '.join(spec.forbidden[before or ''])}"
            problem.require("campaign_forbidden", on <= 0, because=because)
    cost = total(spec.cost_between(before, after) * on for before, after, on in moves)
    if not cost.is_constant:
        paid = problem.continuous("changeover_cost", 0, problem.bounds(cost)[1], period=period)
        problem.require("changeovers_cost", paid == cost)
        for floor in least.floors(spec.cost_between, period) if least else ():
            problem.require("changeovers_cost", paid >= floor)
        problem.ledger.add_cost(CHANGEOVERS, paid, period)
    needed = total(spec.time_between(before, after) * on for before, after, on in moves)
    if not needed.is_constant:
        hours = problem.continuous("changeover_hours", 0, problem.bounds(needed)[1], period=period)
        floors = least.floors(spec.time_between, period) if least else []
        for time in (needed, *floors):
            problem.require("changeovers_take_time", hours >= time, because=_demand(problem, spec))
        problem.reserve_time(CHANGEOVERS, period, hours)


def _demand(problem: PlantProblem, spec: Campaigns) -> str:
    pairs = permutations(problem.products, 2)
    times = [spec.time_between(*pair) for pair in pairs if not spec.forbids(*pair)] or [0.0]
    ends = " to ".join(dict.fromkeys(f"{time:,.6g}" for time in (min(times), max(times))))
    return f"each change-over takes {ends} {problem.plant.units.time}"
