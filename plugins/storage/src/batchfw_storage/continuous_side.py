"""The rules `exact` and `flexible` with batches on one side, and a steady flow on the other."""

from __future__ import annotations

import math

from batchfw.sdk import Expr
from batchfw_storage.passage import Passage, Side, multiple

LEAST_SWING = 1e-6
"""A smaller share of a batch is within the solver's tolerance of none."""


def hold_beside_steady_flow(passage: Passage, side: Side, when: Expr) -> None:
    """The steady flow takes away part of a batch while the transfer still runs."""
    if when.is_always(0):
        return
    problem, whole = passage.problem, 1 + side.size_margin
    most, least = (1 - busy / whole for busy in side.busy_range)
    if most - least <= 1e-9:
        swing = multiple(whole * most, side.log_batch, when)
    else:
        index = {**passage.index, "side": side.name}
        swings = when
        if least < LEAST_SWING:
            swings = problem.binary("tank_swings", **index)
            problem.require("tank_swings_in_use", swings <= when)
        ends = (math.log(max(end, LEAST_SWING)) for end in (least, most))
        log_share = problem.continuous("tank_log_swing", *ends, **index)
        held = problem.exp("tank_swing", log_share, when=[swings], exact=True)
        log_passed = side.log_busy - math.log(whole)
        passed = problem.exp("tank_passed", log_passed, when=[when], at_most=1, exact=True)
        problem.require("tank_swing_is_the_rest", held + passed >= when)
        swing = multiple(whole, side.log_batch + log_share, swings)
    passage.hold([swing, multiple(side.drift, passage.log_rate, when)], when)
    hold_stock_and_surplus(passage, [side], when)


def hold_stock_and_surplus(passage: Passage, sides: list[Side], when: Expr) -> None:
    """The surplus may come before any of the opening stock is drawn."""
    shares = [s.deviations.over if s is passage.inflow else s.deviations.under for s in sides]
    if passage.tank.opening_stock and any(shares):
        surplus = [multiple(x, s.log_batch, when) for x, s in zip(shares, sides, strict=True)]
        passage.hold([multiple(passage.tank.opening_stock, Expr(), when), *surplus], when)
