"""Solve a relaxation, price its design exactly, refine, until the bound meets the best price."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from batchfw.host import Minlp, Optimum, Part
from batchfw.sdk import InputError, Monitor
from batchfw_builtin.solver import first_guess
from batchfw_builtin.solver.pricing import Priced
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.request import Request
from batchfw_builtin.solver.search import Search
from batchfw_builtin.solver.tightening import tightened


@dataclass(frozen=True)
class Outcome:
    """A `bound` of infinity proves that there is no solution."""

    best: Priced | None
    bound: float
    method: str = "branch and bound, with exact pricing of each design"
    notes: tuple[str, ...] = ()

    def by_label(self, minlp: Minlp) -> Optimum:
        if self.best is None:
            return Optimum(None, math.inf, self.bound, self.method, self.notes)
        variables = minlp.model.variables
        values = np.full(max(variable.range[1] for _, variable in variables.items()), np.nan)
        values[variables.label_index.vlabels] = self.best.point
        return Optimum(values, self.best.cost, self.bound, self.method, self.notes)


def optimise(
    program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool] = lambda _: True
) -> Outcome:
    """Solve a program that has no general formulas."""
    search = Search(program, monitor, uses_speedup)
    if uses_speedup("first-guess"):
        first_guess.try_suggestions(search)
        _try_the_bare_design(search)
        if search.best is None:
            first_guess.try_near_a_local_optimum(search)
        first_guess.try_heuristics(search)
    for number in itertools.count(1):
        if search.open_gap <= search.gap or search.bound == math.inf:
            break
        if search.seconds_to_search <= 0 or not (_round(search, number) or _try_harder(search)):
            break
    if search.best is None:
        return Outcome(None, search.bound)
    best = search.pricer(search.best.point).tidy(search.best)
    return Outcome(best, min(search.bound, best.cost))


def _try_the_bare_design(search: Search) -> None:
    """Choose the equipment as if positions and orders could be fractional, then complete it."""
    program, linear = search.program, search.program.linear
    if program.is_linear or not program.design or search.mostly_design:
        return
    design = np.isin(np.arange(linear.width), program.design)
    bare = optimise(
        replace(program, linear=replace(linear, integer=design), suggestions=None, heuristics=()),
        Part(search.monitor, max(search.gap, 1e-3), search.seconds_to_search / 6),
        search.uses_speedup,
    )
    if bare.best is not None and not search.contradicts(bare.bound):
        search.bound = min(bare.bound, search.best_cost)
        search.monitor.report(search.best_cost, search.bound)
        point = bare.best.point
        first_guess.try_near(search, search.domain.fixed(design, point), point, 1.1)


def _round(search: Search, number: int) -> bool:
    """One relaxation and its pricing. False if the next would only repeat it."""
    program, relaxation = search.program, search.relaxation
    best_before, gap_before = search.best, search.open_gap
    _tighten(search)
    request = _request(search, number)
    answer = search.branch_and_bound(search.domain, request)
    if answer.status == "unbounded":
        raise InputError("the profit has no limit; cap the demand, the supply or the sizes")
    changed = request.node_limit is not None
    for rank, point in enumerate(answer.points[:3]):
        if rank and search.best and (search.monitor.should_stop or program.is_linear):
            break
        changed |= relaxation.refine(point, search.gap / 100)
        changed |= search.price(point)
    if search.contradicts(max(answer.bound, search.bound)):
        # A solution lies below the bound, so nothing proved so far can be trusted.
        again, search.care = search.care < 2, min(search.care + 1, 2)
        search.forget_proofs()
        return again
    search.bound = min(max(search.bound, answer.bound), search.best_cost)
    if search.open_gap > 0.8 * gap_before and number > 2:
        relaxation.piecewise_products = True
    search.monitor.report(search.best_cost, search.bound)
    return changed or search.best is not best_before or search.open_gap < 0.9 * gap_before


def _request(search: Search, number: int) -> Request:
    program, monitor = search.program, search.monitor

    def on_progress(objective: float, bound: float) -> bool:
        best = min(search.best_cost, objective) if program.is_linear else search.best_cost
        monitor.report(best, min(max(bound, search.bound), best))
        return monitor.should_stop

    # A relaxation that will be refined again is not worth solving to the last digit.
    gap, node_limit = search.gap / 2, None
    if not (program.is_linear or search.uses_tree):
        if search.best is None:
            gap, node_limit = max(gap, 0.005), 500 if number == 1 else None
        elif not program.is_convex:
            gap = max(gap, min(search.open_gap, 0.1) / 30)
    return Request(
        gap,
        search.seconds_to_search,
        on_progress,
        cutoff=search.cutoff,
        care=search.care,
        node_limit=node_limit,
        heuristics=search.best is None or program.is_convex,
    )


def _tighten(search: Search) -> None:
    worthwhile = search.best and not search.program.is_linear and search.care == 0
    if worthwhile and search.uses_speedup("tightening"):
        search.domain = tightened(
            search.program,
            search.relaxation,
            search.domain,
            search.cutoff,
            search.monitor,
            thorough=not search.mostly_design,
        )


def _try_harder(search: Search) -> bool:
    """After a round that changed nothing. False if there is nothing left to try."""
    if not (search.relaxation.piecewise_products or search.uses_tree):
        search.relaxation.piecewise_products = True
    elif search.care < 2:
        search.care += 1
    else:
        return False
    return True
