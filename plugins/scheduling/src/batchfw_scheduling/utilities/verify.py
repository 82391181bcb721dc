"""Replay a cycle from its start times, event by event."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from batchfw.sdk import Audit, Result
from batchfw_scheduling.utilities.spec import PLANT_ACCOUNT, Step, Train, Utilities

# Rounding, as a share of the cycle. The file's own times cannot differ by so little.
_SLIVER = 1e-11
Placed = list[tuple[float, Step]]


def verify(spec: Utilities, result: Result, audit: Audit) -> None:
    starts, listed = result.keyed("train_starts"), result.keyed("train_steps")
    count = len(result.rows("train_starts"))
    audit.require(count == len(spec.trains), f"{count} trains start, not {len(spec.trains)}")
    placed: Placed = []
    for train in spec.trains:
        clock = starts[train.name,]["start"]
        _check_window(spec.cycle, train, clock, audit)
        for number, step in enumerate(train.steps, start=1):
            row, what = listed[train.name, number], f"step {number} of {train.name}"
            placed.append((clock, step))
            audit.equal(row["start"], clock, f"start of {what}", scale=1e-3 * spec.cycle)
            clock += step.duration
            audit.equal(row["end"], clock, f"end of {what}", scale=1e-3 * spec.cycle)
    for name, count in spec.shared_units.items():
        holders = [(start, step.duration, step.holds.count(name)) for start, step in placed]
        for start, _, held in _replay(spec.cycle, holders, []):
            audit.at_most(held, count, f"use of {name} at {start:,.6g}")
    for name in spec.supplies:
        _check_supply(spec, name, placed, result, audit)


def _check_window(cycle: float, train: Train, start: float, audit: Audit) -> None:
    audit.require(0 <= start < cycle, f"{train.name} starts outside the cycle")
    if (window := train.start) is None:
        return
    latest = window.latest + (cycle if window.latest < window.earliest else 0.0)
    slack = _SLIVER * cycle
    inside = any(window.earliest - slack <= t <= latest + slack for t in (start, start + cycle))
    audit.require(inside, f"{train.name} starts at {start:,.6g}, outside its window")


def _replay(
    cycle: float, uses: Sequence[tuple[float, float, float]], marks: list[float]
) -> Iterator[tuple[float, float, float]]:
    """From (start, duration, rate) to the (start, end, total rate) between events."""
    uses = [use for use in uses if use[2]]
    events = {time % cycle for start, length, _ in uses for time in (start, start + length)}
    for start, end in pairwise(sorted({0.0, cycle, *marks, *events})):
        if end - start > _SLIVER * cycle:
            now = (start + end) / 2
            # Batches begun so far, less batches ended.
            yield (
                start,
                end,
                sum(
                    rate * ((now - begin) // cycle - (now - begin - length) // cycle)
                    for begin, length, rate in uses
                ),
            )


def _check_supply(spec: Utilities, name: str, placed: Placed, result: Result, audit: Audit) -> None:
    supply = spec.supplies[name]
    uses = [(start, step.duration, step.uses.get(name, 0.0)) for start, step in placed]
    changes = [limit.start for limit in supply.limit]
    stated = [row for row in result.rows("utility_use") if row["utility"] == name]
    stated_starts = [row["start"] for row in stated]
    peak = mean = 0.0
    for start, end, rate in _replay(spec.cycle, uses, changes + stated_starts):
        now, what = (start + end) / 2, f"use of {name} at {start:,.6g}"
        peak, mean = max(peak, rate), mean + rate * (end - start) / spec.cycle
        audit.equal(stated[bisect_right(stated_starts, now) - 1]["rate"], rate, what, scale=0)
        if supply.limit:
            audit.at_most(rate, supply.limit[bisect_right(changes, now) - 1].rate, what, scale=0)
    row = result.keyed("utility_peaks")[name,]
    audit.equal(row["peak"], peak, f"peak of {name}", scale=0)
    audit.equal(row["mean"], mean, f"mean use of {name}", scale=peak)
    audit.cost(f"peak of {name}", supply.peak_price * peak)
    if supply.size and supply.cost:
        item = audit.equipment(name, supply.size, supply.cost, required=True, account=PLANT_ACCOUNT)
        audit.at_most(peak, (item and item.size) or 0.0, f"peak of {name} over its size", scale=0)
