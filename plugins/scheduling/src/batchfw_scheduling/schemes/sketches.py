"""Rough schedules, as lists of (scheme, length), and their exact timing."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from batchfw_scheduling.schemes.lp import LpSolver, Undecided
from batchfw_scheduling.schemes.process import Activity, Process, Stage
from batchfw_scheduling.schemes.timing import PERIOD_END, Draft, Timing, TimingModel

Runs = list[tuple[int, float]]
NO_TIME = 1e-9
_MOST_REORDERINGS = 12
_LESS_SPILT, _LEAST_GAIN = 0.8, 1e-4
"""Reordering goes on while it cuts the spill to this share, or the cost by this one."""


def runs_of(timing: Timing, stage: int) -> Runs:
    activities = timing.draft.activities[stage]
    lengths, position = [0.0] * len(activities), 0
    for event, length in zip(timing.draft.events, timing.lengths, strict=True):
        lengths[position] += length
        position += event == stage
    return [(a.scheme, time) for a, time in zip(activities, lengths, strict=True) if not a.changing]


def joined(runs: Runs) -> Runs:
    """Neighbouring runs of one scheme are one run."""
    result: Runs = []
    for scheme, length in runs:
        earlier = result.pop()[1] if result and result[-1][0] == scheme else 0.0
        result.append((scheme, earlier + length))
    return result


def _fit(stage: Stage, runs: Runs) -> tuple[list[Activity], list[float]] | None:
    """Stretch the runs to fill the horizon, within their limits. None if they cannot."""
    order = [scheme for scheme, _ in runs]
    if not 0 < len(order) <= stage.max_runs or order[: len(stage.pinned)] != stage.pinned:
        return None
    activities, lengths = [], []
    for position, (scheme, length) in enumerate(runs):
        if (first := stage.begin(order[:position], scheme)).changing:
            activities.append(first)
            lengths.append(first.least)
        activities.append(run := stage.run(position, scheme))
        lengths.append(min(max(length, run.least), run.most))
    lacking = 1 - sum(lengths)
    if abs(lacking) <= NO_TIME:
        return activities, lengths
    pairs = list(zip(activities, lengths, strict=True))
    room = [min(a.most, 1.0) - time if lacking > 0 else a.least - time for a, time in pairs]
    if abs(sum(room)) < abs(lacking) - NO_TIME:
        return None
    share = lacking / sum(room)
    return activities, [time + share * more for time, more in zip(lengths, room, strict=True)]


def time_sketch(
    process: Process, solver: LpSolver, sketch: Sequence[Runs], near: Sequence[float] = ()
) -> Timing | None:
    """Keep the order of schemes, and let events pass one another while that pays."""
    moments = [(end, len(sketch), PERIOD_END) for end in process.period_ends[:-1]]
    activities = []
    for number, (stage, runs) in enumerate(zip(process.stages, sketch, strict=True)):
        if (fitted := _fit(stage, runs)) is None:
            return None
        activities.append(tuple(fitted[0]))
        moments += [(end, number, number) for end in accumulate(fitted[1][:-1])]
    events = (*(event for *_, event in sorted(moments)), PERIOD_END)
    best: Timing | None = None
    for _ in range(_MOST_REORDERINGS):
        draft = Draft(events, tuple(activities), (len(events),) * len(sketch), process.sizes)
        try:
            timing = TimingModel(
                process, draft, spills=True, near=best.needs if best else near
            ).solve(solver)
        except Undecided:
            break
        if timing is None:
            break
        if best and not _is_progress(best, timing):
            return min(best, timing, key=lambda t: (max(t.spilt, NO_TIME), t.cost))
        best, events = timing, _reordered(timing)
        if events == draft.events or solver.monitor.should_stop:
            break
    return best


def _is_progress(old: Timing, new: Timing) -> bool:
    if old.spilt > NO_TIME:
        return new.spilt < _LESS_SPILT * old.spilt
    return new.spilt <= NO_TIME and new.cost < old.cost * (1 - _LEAST_GAIN)


def _reordered(timing: Timing) -> tuple[int, ...]:
    """Reverse each cluster of events that press on one another. The horizon's end stays last."""
    *events, last = timing.draft.events
    start = 0
    for slot in range(1, len(events) + 1):
        if slot == len(events) or not timing.blocking[slot]:
            events[start:slot] = events[start:slot][::-1]
            start = slot
    return (*events, last)
