"""When a batch takes its inputs, draws its utilities and gives its outputs."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.recipes import Use
from batchfw_scheduling.network.spec import UnderWay

_ROUNDING = 1e-9
_LONGEST_BREAK = 10_000
"""In steps. A clean-out that would wait longer after the horizon is taken never to end."""


@dataclass(frozen=True, eq=False)
class Mode:
    """A job that takes `length` steps of work, as its batches from `least` to `most` do.

    Its other numbers are steps of work from the start.
    """

    job: Job
    length: int
    least: float
    most: float
    inputs: dict[str, int]
    outputs: dict[str, int]
    uses: list[tuple[str, Use, range]]
    done: int = 0
    """At time 0, of a batch that is under way."""

    @cached_property
    def unit(self) -> str:
        return self.job.unit.name

    @cached_property
    def task(self) -> str:
        return self.job.task.name

    @cached_property
    def productive(self) -> int:
        """The rest is a clean-out."""
        last_input = max(self.inputs.values(), default=0)
        return max(*self.outputs.values(), last_input) if self.outputs else self.length


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch with its times. `working` lists the steps in which it is worked on."""

    mode: Mode
    working: Sequence[int]

    @property
    def start(self) -> int:
        return self.working[0]

    @property
    def step(self) -> int:
        """The first step of the grid in which it has its unit."""
        return max(self.working[0], 0)

    @property
    def end(self) -> int:
        return self.working[-1] + 1

    @property
    def finish(self) -> int:
        """When its last output comes out."""
        return self.working[self.mode.productive - 1] + 1

    def inputs(self) -> Iterator[tuple[str, int, float]]:
        """The material, step and share of each that is not in the past."""
        for name, after in self.mode.inputs.items():
            if (step := self.working[after]) >= 0:
                yield name, step, self.mode.job.task.inputs[name].share

    def outputs(self) -> Iterator[tuple[str, int, float]]:
        for name, after in self.mode.outputs.items():
            if (step := self.working[after - 1] + 1) >= 0:
                yield name, step, self.mode.job.task.outputs[name].share

    def uses(self) -> Iterator[tuple[str, int, Use]]:
        """Each utility in each step."""
        for name, use, span in self.mode.uses:
            yield from ((name, self.working[n], use) for n in span if self.working[n] >= 0)


def length_of(sheet: Flowsheet, job: Job, amount: float) -> int:
    """In steps of work, rounded up."""
    return math.ceil((job.time + job.time_per_kg * amount) / sheet.step * (1 - _ROUNDING))


def mode_of(sheet: Flowsheet, job: Job, length: int) -> Mode:
    task, least, most = job.task, 0.0, job.largest_batch
    if job.time_per_kg:
        least = max(least, (sheet.time(length - 1) - job.time) / job.time_per_kg)
        most = min(most, (sheet.time(length) - job.time) / job.time_per_kg)
    extra = length - length_of(sheet, job, 0.0)

    def steps(time: float | None, delay: int) -> int:
        early = task.before_the_end(time)
        return length if early is None else sheet.steps(early) + delay

    return Mode(
        job,
        length,
        min(least, most),
        most,
        {name: sheet.steps(entry.after) for name, entry in task.inputs.items()},
        {name: steps(output.after, extra) for name, output in task.outputs.items()},
        [
            (name, use, range(sheet.steps(use.start), steps(use.until, 0)))
            for name, uses in task.utilities.items()
            for use in uses
        ],
    )


def lengths_of(sheet: Flowsheet, job: Job) -> range:
    """Of the batches that the unit can take. The longest that could matter end the list."""
    shortest, longest = (length_of(sheet, job, b) for b in (job.smallest_batch, job.largest_batch))
    if shortest < longest and sheet.time(shortest) <= job.time:
        shortest += 1  # only an empty batch is that quick
    return range(shortest, min(longest, shortest + sheet.last) + 1)


def timed(sheet: Flowsheet, mode: Mode, start: int) -> Batch | None:
    """The batch that starts at this step, or None if a break rules it out."""
    job, working = mode.job, range(start, start + mode.length)
    if not job.task.may_pause:
        if job.unit.down and any(sheet.is_down(mode.unit, s) for s in working[max(-start, 0) :]):
            return None
        return Batch(mode, working)
    steps = list(range(start, 0))
    too_late = 2 * sheet.last + mode.length
    for step in range(max(start, 0), too_late + _LONGEST_BREAK):
        if len(steps) == mode.length:
            break
        if step == too_late and (
            sheet.repeated or bisect_left(steps, sheet.last) < mode.productive
        ):
            break  # only a clean-out may go on after the horizon
        if not _is_break(sheet, mode, len(steps), step):
            steps.append(step)
        elif step == start:
            return None
    return Batch(mode, steps) if len(steps) == mode.length else None


def _is_break(sheet: Flowsheet, mode: Mode, done: int, step: int) -> bool:
    """The unit is down, or a utility that the batch needs next is too short for any batch."""
    for name, use, span in mode.uses:
        limit, _ = sheet.utility_terms(name, step)
        if done in span and (limit < use.rate or (limit == 0 and use.rate_per_kg > 0)):
            return True
    return sheet.is_down(mode.unit, step)


def fits(sheet: Flowsheet, batch: Batch) -> bool:
    """A clean-out may run past the horizon, but not into the next run."""
    return (batch.end if sheet.repeated else batch.finish) <= sheet.last and all(
        step <= sheet.last for _, step, _ in batch.inputs()
    )


def under_way(sheet: Flowsheet, entry: UnderWay) -> Batch | None:
    job, done = sheet.jobs[entry.unit, entry.task], sheet.steps(entry.since)
    mode = mode_of(sheet, job, length_of(sheet, job, entry.amount))
    return timed(sheet, replace(mode, least=entry.amount, most=entry.amount, done=done), -done)


def ready_after(sheet: Flowsheet, unit: str, emptied: int, changeover: float) -> int | None:
    """When a change-over ends, if ever. It goes on only while the unit is not down."""
    left = sheet.steps(changeover)
    if not sheet.units[unit].down:
        return emptied + left
    for step in range(emptied, max(emptied, 2 * sheet.last) + 1):
        if not left:
            return step
        left -= not sheet.is_down(unit, step)
    return None


def fresh_arrivals(sheet: Flowsheet, material: str, step: int) -> Iterator[int]:
    """The steps, of this run or earlier ones, whose arrivals may still be in stock after this."""
    life = sheet.steps(sheet.materials[material].shelf_life or 0.0)
    oldest = step - life + (step < sheet.last)  # at the horizon it is just still good
    for runs_ago in range(life // sheet.last + 2 if sheet.repeated else 1):
        ago = runs_ago * sheet.last
        yield from range(max(oldest + ago, 0), min(step + ago, sheet.last) + 1)
