"""Ties between answers that differ in their integers: by a second objective, and then in time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from batchfw.host import MilpRequest, Part
from batchfw.sdk import Expr, Monitor
from batchfw_builtin.solver.linear import Floats, Linear, Mask
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.nlp import FixedNlp, Incumbent
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.subprogram import compact

_SAME = 1e-9
_FEW = 300
"""With no more binaries to prefer, all of time is one window."""
_STRIDE = 3
"""A window moves on by this many of the binaries that are on, and reaches as far back."""
_NODES = 50
_LEAST_SECONDS, _MOST_SECONDS = 0.5, 5.0


def _no_worse(linear: Linear, best: Incumbent) -> Linear:
    return linear.with_rows(linear.cost_at_most(best.cost + _SAME * abs(best.cost)))


def by_second_objective(
    second: Expr,
    program: Program,
    best: Incumbent,
    monitor: Monitor,
    optimise: Callable[[Program, Monitor], Incumbent | None],
) -> Incumbent:
    """A whole solve among the ties, in half of the time that is left."""
    if monitor.should_stop:
        return best
    cost = np.zeros(program.linear.width)
    cost[program.column[list(second.terms)]] = list(second.terms.values())
    linear = replace(_no_worse(program.linear, best), cost=cost)
    tied = replace(program, linear=linear, preference=program.preference - cost)
    found = optimise(tied, Part(monitor, monitor.gap, monitor.remaining / 2))
    if found is None or found.cost >= cost @ best.point:
        return best
    return Incumbent(found.point, float(program.linear.cost @ found.point))


def in_time(program: Program, best: Incumbent, monitor: Monitor) -> Incumbent:
    """Sweep through time once for the binaries that the model prefers, such as early batches."""
    timed = program.free_integers & (program.places >= 0)
    preferred = timed & (program.preference != 0)
    if not preferred.any() or monitor.should_stop:
        return best
    is_small = preferred.sum() <= _FEW
    seconds = min(max(monitor.elapsed / 4, _LEAST_SECONDS), _MOST_SECONDS)
    clock = Part(monitor, 0.0, _MOST_SECONDS if is_small else seconds)
    point = np.where(program.linear.integer, np.round(best.point), best.point)
    related = np.concatenate([*program.curves.columns, *program.bilinears.columns])
    held = (program.linear.integer & ~timed) | program.mask(related)
    linear = _no_worse(program.linear, best).fixed(held, point)
    linear = replace(linear, cost=np.where(preferred, program.preference, 0.0))
    binaries = timed & (linear.upper - linear.lower < 1.5)
    done = 0
    while not clock.should_stop and done < len(
        on := np.sort(program.places[preferred & (point > 0.5)])
    ):
        outside: Mask = np.zeros(linear.width, dtype=bool)
        if not is_small:
            outside |= program.places < (on[done - _STRIDE] if done >= _STRIDE else 0)
            outside |= program.places > on[min(done + _STRIDE, len(on) - 1)]
        point = _solve(linear.fixed(binaries & outside, point), point, clock)
        done += len(on) if is_small else _STRIDE
    if linear.cost @ point >= linear.cost @ best.point - _SAME:
        return best
    return _completed(program, point, best, monitor)


def _solve(linear: Linear, start: Floats, clock: Monitor) -> Floats:
    starts = [start]
    request = MilpRequest(
        1e-6,
        clock.remaining,
        lambda *_: clock.should_stop,
        node_limit=_NODES,
        incumbent=lambda: starts.pop() if starts else None,
    )
    for point in solve_milp(clock.backend, linear, request).points[:1]:
        if linear.cost @ point < linear.cost @ start:
            return np.where(linear.integer, np.round(point), point)
    return start


def _completed(program: Program, point: Floats, best: Incumbent, monitor: Monitor) -> Incumbent:
    """The exact answer at these integers, unless it is worse after all."""
    linear = program.linear.fixed(program.linear.integer, point)
    if (reduced := presolve(replace(program, linear=linear))) is None:
        return best
    rest = compact(reduced)
    found = FixedNlp(rest.program, point[rest.columns], monitor).solve(_SAME)
    if found is None or found.cost > best.cost + 10 * _SAME * max(abs(best.cost), 1.0):
        return best
    return Incumbent(rest.lift(found.point), found.cost)
