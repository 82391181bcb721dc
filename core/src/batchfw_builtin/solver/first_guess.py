"""Good designs, found cheaply. An incumbent lets the bounds be narrowed before the real search."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from batchfw.sdk import Solution
from batchfw_builtin.solver.engine import solve_milp
from batchfw_builtin.solver.linear import Floats, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.pricing import Pricer
from batchfw_builtin.solver.program import equal_to_zero
from batchfw_builtin.solver.request import Request
from batchfw_builtin.solver.search import Search
from batchfw_builtin.solver.tightening import propagated


def try_suggestions(search: Search) -> None:
    if search.program.suggestions is not None:
        _explore(search, search.domain.with_rows(search.program.suggestions))


def try_heuristics(search: Search) -> None:
    """Listen to each plugin's own search until it stalls."""
    program = search.program
    if not program.heuristics:
        return
    point = search.best.point if search.best else program.linear.lower.clip(-1e9)
    if program.design and not search.best:
        design = np.isin(np.arange(program.linear.width), program.design)
        relaxed = search.relaxation.build(replace(search.domain, integer=design))
        request = Request(1e-2, search.seconds_to_search / 6, lambda *_: search.monitor.should_stop)
        point = next(iter(solve_milp(search.monitor.solver, relaxed, request).points), point)
    for heuristic in program.heuristics:
        started = improved = time.monotonic()
        deadline, best = started + search.seconds_to_search / 2, None
        for guess in heuristic(Solution(point[program.column].tolist())):
            now = time.monotonic()
            if guess is not None:
                best, improved = list(guess), now
            patience = max(3 * (improved - started), search.monitor.time_limit / 200)
            if now > min(deadline, improved + patience) or search.monitor.should_stop:
                break
        exprs = [expr - value for expr, value in best or ()]
        if rows := equal_to_zero(exprs, program.column, program.linear.width):
            _explore(search, search.domain.with_rows(rows))


def try_near_a_local_optimum(search: Search) -> None:
    """Over wide ranges the relaxation of a product is too weak to point at good designs."""
    program, domain = search.program, search.domain
    if not len(program.bilinears):
        return
    start = Lp(search.relaxation.build(domain), search.deadline, 1e-7).solve()
    if start is None:
        return
    smooth = replace(program, linear=replace(domain, integer=np.zeros(domain.width, dtype=bool)))
    pricer = Pricer(smooth, start, search.deadline, lambda: search.monitor.should_stop)
    if local := pricer.price(1e-4):
        try_near(search, domain, local.point, 1.3)


def try_near(search: Search, domain: Linear, point: Floats, factor: float) -> None:
    """Search where every rate is within a factor of the point's."""
    rates = np.unique(search.program.bilinears.rate)
    search.relaxation.learn_prices(point)
    search.relaxation.touch(point, around=(0.05, 0.15))
    lower, upper = domain.lower.copy(), domain.upper.copy()
    lower[rates] = (point[rates] / factor).clip(lower[rates], upper[rates])
    upper[rates] = (point[rates] * factor).clip(lower[rates], upper[rates])
    _explore(search, propagated(search.program, replace(domain, lower=lower, upper=upper)))


def _explore(search: Search, part: Linear) -> None:
    """The bound of a part says nothing of the whole, so it is dropped."""
    if (seconds := search.seconds_to_search / 3) <= 0:
        return
    request = Request(
        max(search.gap, 1e-3), seconds, lambda *_: search.monitor.should_stop, node_limit=200
    )
    for point in search.branch_and_bound(part, request).points[:1]:
        search.price(point)
