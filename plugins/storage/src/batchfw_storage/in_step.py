"""The rows of the rules `exact` and `flexible`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import product

from batchfw.sdk import Expr, total
from batchfw_storage.cycle_times import StepChoices
from batchfw_storage.passage import Passage
from batchfw_storage.ratios import THROTTLED, Offer, Option
from batchfw_storage.spec import Deviations, Storage

Picks = list[tuple[Option, Expr]]
LEAST_SWING = 1e-6


def hold_in_step(passage: Passage, steps: StepChoices) -> tuple[Expr, list[str]]:
    """Size the tank for one product. Returns whether it needs any room, and limits of the proof."""
    tank, needs_room, notes = passage.tank, passage.built, []
    if passage.log_in is None or passage.log_out is None:
        _hold_beside_continuous(passage)
        loose = {THROTTLED} if any(passage.throttled) else set()
        if tank.opening_stock and tank.rule == "flexible":
            loose.add("its opening stock")
    else:
        offer = Offer(passage)
        picks = _pick_steps(passage, offer, steps) if steps else _pick_ratio(passage, offer)
        _hold_picked(passage, picks)
        needs_room -= total(on for o, on in picks if o.measures_in == o.measures_out and not o.room)
        loose = offer.loose
        if not steps and tank.max_batch_ratio != 1:
            notes.append(
                f"the list of ratios limits the proof: {tank.label} gets its exact volume where "
                f"its batches are in a ratio of whole numbers up to {tank.max_ratio_term}, and "
                "room for both batches at any other; raise max_ratio_term to try more"
            )
    return needs_room, notes + [
        f"a safe bound limits the proof: the volume of {tank.label} allows for {reason} "
        "with some to spare, so a design with a smaller tank may exist"
        for reason in sorted(loose)
    ]


def _hold_at_any_phase(passage: Passage, when: Expr, log_scale: Expr) -> None:
    """Room for both batches, times exp(log_scale), and for every deviation."""
    into = Deviations() if passage.log_in is None else passage.disturbances.inflow
    out = Deviations() if passage.log_out is None else passage.disturbances.outflow
    parts: list[tuple[float, Expr | None]] = [
        (1 + side.under + side.over, log_batch + log_scale)
        for side, log_batch in ((into, passage.log_in), (out, passage.log_out))
        if log_batch is not None
    ]
    drift = into.early + into.late + out.early + out.late
    passage.hold([*parts, (drift, passage.log_rate)], when)
    if passage.tank.opening_stock and (into.over or out.under):
        surplus = [(into.over, passage.log_in), (out.under, passage.log_out)]
        passage.hold([(passage.tank.opening_stock, Expr()), *surplus], when)


def _hold_beside_continuous(passage: Passage) -> None:
    """The steady flow takes away part of a batch while the pump still runs."""
    problem, tank, stated = passage.problem, passage.tank, passage.disturbances
    pump, side = (tank.fill_rate, stated.inflow)
    if passage.log_in is None:
        pump, side = (None if passage.log_out is None else tank.draw_rate, stated.outflow)
    log_scale = Expr()
    if pump:
        passing = pump * (1 + side.under + side.over)
        most, least = (math.log(max(1 - r / passing, LEAST_SWING)) for r in passage.rate_range)
        log_scale = Expr(most)
        if most - least > 1e-9:
            log_scale = problem.continuous("tank_log_swing", least, most)
            swing = problem.exp("tank_swing", log_scale, exact=True)
            passed = problem.exp(
                "tank_passed",
                passage.log_rate - math.log(passing),
                when=[passage.built],
                at_most=1,
                exact=True,
            )
            problem.require("tank_swing_is_the_rest", swing + passed >= passage.built)
    _hold_at_any_phase(passage, passage.built, log_scale)


def _pick_ratio(passage: Passage, offer: Offer) -> Picks:
    """A listed ratio, or any other at the price of room for both batches."""
    assert passage.log_in is not None and passage.log_out is not None
    problem, options = passage.problem, offer.listed()
    index = {"tank": passage.tank.label, "product": passage.product, "period": passage.period}
    choice = problem.choose(
        "tank_ratio", [None, *options], when=passage.built, design=True, **index
    )
    picks, unlisted = [(o, choice.picked[o]) for o in options], choice.picked[None]
    change = passage.log_out - passage.log_in
    listed = total(math.log(o.measures_out / o.measures_in) * on for o, on in picks)
    limit = math.log(passage.tank.max_batch_ratio or math.inf)
    for sign in (1, -1):
        most = min(problem.bounds(sign * change)[1], limit)
        problem.require("tank_ratio_is_picked", sign * (change - listed) <= most * unlisted)
    _hold_at_any_phase(passage, unlisted, Expr())
    if offer.drift_time:
        log_cycle = passage.log_in - passage.log_rate
        drift_time = offer.drift_time
        _cap(passage, -log_cycle, picks, lambda o: math.log(o.drift / drift_time / o.measures_in))
    return picks


def _pick_steps(passage: Passage, offer: Offer, steps: StepChoices) -> Picks:
    """Every pair of cycle times is on offer, so no ratio is left out."""
    problem, allowed = passage.problem, passage.problem.plant.section(Storage).cycle_times
    assert allowed is not None
    sides = [steps[log_mass.signature()] for log_mass in passage.log_masses if log_mass is not None]
    pairs = [(a, b) for a, b in product(sides[0].options, sides[1].options) if offer.allows(a, b)]
    picks: Picks = []
    using: defaultdict[tuple[int, int], list[Expr]] = defaultdict(list)
    for pair in pairs:
        options = offer.stepped(*pair, allowed.step, len(pairs))
        for option in options:
            # The two cycle times already settle a pair's only option, so it needs no binary.
            alone = len(options) == 1
            on = problem.continuous("tank_steps", 0, 1) if alone else problem.binary("tank_stock")
            picks.append((option, on))
            for side, count in enumerate(pair):
                using[side, count].append(on)
    for (side, count), switches in using.items():
        spare = sides[side].picked[count] - total(switches)
        problem.require("tank_steps_match", spare == 0 if passage.tank.required else spare >= 0)
    problem.require("tank_steps_picked", total(on for _, on in picks) == passage.built)
    return picks


def _hold_picked(passage: Passage, picks: Picks) -> None:
    problem, stock, log_in = passage.problem, passage.tank.opening_stock, passage.log_in
    assert log_in is not None
    rooms = [(math.log(o.room / o.measures_in), on) for o, on in picks if o.room]
    if rooms:
        # Named, so that the big-M rows see their true ranges and not a sum over all options.
        logs = [0.0, *(log for log, _ in rooms)]
        log_room = problem.continuous("tank_log_room", min(logs), max(logs))
        needs_room = problem.continuous("tank_needs_room", 0, 1)
        problem.require("tank_room_is", log_room == total(log * on for log, on in rooms))
        problem.require("tank_room_is", needs_room == total(on for _, on in rooms))
        passage.hold([(stock, Expr()), (1, log_in + log_room)], needs_room)
    if stock:
        _cap(
            passage,
            log_in,
            [(option, on) for option, on in picks if option.stock],
            lambda o: math.log(stock * o.measures_in / o.stock),
        )


def _cap(passage: Passage, value: Expr, picks: Picks, limit: Callable[[Option], float]) -> None:
    """Keep `value` within the picked option's limit."""
    free = passage.problem.bounds(value)[1]
    lowered = total(min(limit(option) - free, 0.0) * on for option, on in picks)
    passage.problem.require("tank_option_applies", value <= free + lowered)
