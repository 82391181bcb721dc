"""The order of the products in each period, as one path through the whole horizon."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import nullcontext
from itertools import permutations

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_scheduling.campaigns.least_changeovers import LeastChangeovers
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, Campaigns

SetUp = Mapping[str | None, Expr]
"""Whether the line last made each product; None is a clean line."""
Moves = list[tuple[str | None, str, Expr]]
"""Whether a campaign of the second product comes straight after the first."""


def add_order(problem: PlantProblem, spec: Campaigns) -> dict[tuple[str, str], Expr]:
    """Returns the least change-over time before each campaign, by product and period."""
    if not spec.order_matters(problem.products):
        return defaultdict(Expr)
    # In a single period, the order's own relaxation is small, and much the better bound.
    outlined = len(problem.periods) > 1 and problem.plant.uses_speedup("campaign-bounds")
    times: dict[tuple[str, str], Expr] = defaultdict(Expr)
    for periods in _sequences(problem):
        least = LeastChangeovers(problem, spec, periods) if outlined else None
        _add_path(problem, spec, periods, least)
        if least:
            times |= {(p, t): least.time_before(p, t) for t in periods for p in problem.products}
    return times


def _sequences(problem: PlantProblem) -> list[list[str]]:
    """The line starts afresh in each scenario."""
    return [[p.name for p in periods] for periods in problem.plant.structure.scenarios.values()]


def _add_path(
    problem: PlantProblem, spec: Campaigns, periods: list[str], least: LeastChangeovers | None
) -> None:
    detail = problem.detail if least else nullcontext
    opening: SetUp = {spec.initial: Expr(1)}
    if spec.cyclic:
        with detail():
            choice = problem.choose("campaign_opening", problem.products, first=periods[0])
        opening = dict(choice.picked.items())
    set_up = opening
    for period in periods:
        with problem.at(period=period):
            with detail():
                moves, set_up = _add_period(problem, period, set_up)
            _charge(problem, spec, period, moves, least)
    if spec.cyclic:
        for product, first in opening.items():
            problem.require("campaigns_repeat", set_up[product] == first)


def read_order(
    problem: PlantProblem, spec: Campaigns, solution: Solution
) -> list[tuple[str, str | None, str]]:
    """(period, what the line made before, product) for each campaign in turn."""
    paths = (_read_path(problem, spec, periods, solution) for periods in _sequences(problem))
    return [campaign for path in paths for campaign in path]


def _read_path(
    problem: PlantProblem, spec: Campaigns, periods: list[str], solution: Solution
) -> list[tuple[str, str | None, str]]:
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


def _add_period(problem: PlantProblem, period: str, set_up: SetUp) -> tuple[Moves, SetUp]:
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
    idle = total(after.values())
    for product, on in runs.items():
        others = [other for other in runs if other != product]
        entered = [opens[a, product] for a in set_up] + [follows[a, product] for a in others]
        closes = problem.continuous("campaign_closes", 0, 1, product=product, period=period)
        left = [closes] + [follows[product, b] for b in others]
        problem.require("campaign_entered", total(entered) == on)
        problem.require("campaign_left", total(left) == on)
        problem.require("campaign_fills_period", idle + on <= 1)
        after[product] = after.get(product, Expr()) + closes
    _forbid_loops(problem, period, list(runs), follows)
    for (a, b), on in follows.items():  # implied, but it keeps the relaxation from pairing them off
        problem.require("campaign_no_loop", on + follows[b, a] <= runs[a])
    moves: Moves = [(a, b, on) for (a, b), on in (*opens.items(), *follows.items())]
    return moves, after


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
