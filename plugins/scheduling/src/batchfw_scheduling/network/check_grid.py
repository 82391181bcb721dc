"""Times that are off the grid, and grids that are too large."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.known import known_batches
from batchfw_scheduling.network.quantities import Interval
from batchfw_scheduling.network.spec import DEFAULT
from batchfw_scheduling.network.timing import lengths_of

MAX_STEPS = 2000
MAX_STEPS_IF_ORDERED = 20_000
MAX_VARIABLES = 500_000
MAX_WORKED_STEPS = 5_000_000
"""Of all the possible batches that draw a utility or can meet a break."""

Key = tuple[str | int, ...]
Mistakes = Iterator[tuple[Key, str]]
_Times = Iterator[tuple[Key, float | None]]
HERE = ("scheduling", "network")


def _times(sheet: Flowsheet) -> _Times:
    network = sheet.network
    yield ("horizon",), sheet.horizon
    for number, task in enumerate(network.tasks):
        place = (*HERE, "tasks", number)
        if not task.time_per_kg:
            yield (*place, "time"), task.time
        for side, entries in (("inputs", task.inputs), ("outputs", task.outputs)):
            for name, entry in entries.items():
                yield (*place, side, name), entry.after
        for name, uses in task.utilities.items():
            for time in {time for use in uses for time in (use.start, use.until)}:
                yield (*place, "utilities", name), time
    for number, unit in enumerate(network.units):
        place = (*HERE, "units", number)
        for name, own in unit.tasks.items():
            if name in sheet.tasks and not sheet.jobs[unit.name, name].time_per_kg:
                own_time = own.time or (sheet.tasks[name].time if own.time_per_kg == 0 else None)
                yield (*place, "tasks", name, "time"), own_time
        for before, row in unit.changeover_time.values.items():
            for after in row:
                keys = [key for key in (before, after) if key != DEFAULT]
                yield (*place, "changeover_time", *keys), unit.changeover_time.number(before, after)
        yield from _interval_times((*place, "down"), unit.down)
    for number, running in enumerate(network.under_way):
        yield (*HERE, "under_way", number, "since"), running.since
    for name, material in network.materials.items():
        yield (*HERE, "materials", name, "shelf_life"), material.shelf_life
        for key in ("receipts", "deliveries"):
            for number, shipment in enumerate(getattr(material, key)):
                yield (*HERE, "materials", name, key, number, "at"), shipment.at
    for name, utility in network.utilities.items():
        yield from _interval_times((*HERE, "utilities", name, "windows"), utility.windows)


def _interval_times(place: Key, intervals: Iterable[Interval]) -> _Times:
    for number, interval in enumerate(intervals):
        times = {"from": interval.start, "until": interval.until, "every": interval.every}
        yield from (((*place, number, key), time) for key, time in times.items())


def grid_mistakes(sheet: Flowsheet) -> Mistakes:
    if not sheet.horizon:
        yield ("horizon",), "is missing; give the length of the schedule, such as 24"
        return
    if sheet.horizon / sheet.step > MAX_STEPS_IF_ORDERED:
        yield _too_many_steps(sheet)
        return
    for place, time in _times(sheet):
        if time and not sheet.on_grid(time):
            grid = f"is not a multiple of the grid's `step`, {sheet.hours(sheet.step)}"
            yield place, f"{sheet.hours(time)} {grid}; round it, or set a finer `step`"
        elif time and place[-1] == "at" and sheet.steps(time) > sheet.last:
            yield place, f"is after the horizon of {sheet.hours(sheet.horizon)}; move it earlier"


def _too_many_steps(sheet: Flowsheet) -> tuple[Key, str]:
    return (*HERE, "step"), (
        f"cuts the horizon into {sheet.horizon / sheet.step:,.6g} steps, and the limit is "
        f"{MAX_STEPS:,}; use a longer `step` or a shorter `horizon`"
    )


def size_mistakes(sheet: Flowsheet) -> Mistakes:
    """Say so now, and not after a long wait."""
    if all(sheet.jobs_of.values()) and known_batches(sheet):
        return
    if sheet.last > MAX_STEPS:
        yield _too_many_steps(sheet)
        return
    variables, worked = len(sheet.stocks) + len(sheet.connections), 0
    for job in sheet.jobs.values():
        lengths = lengths_of(sheet, job)
        variables += 2 * len(lengths)
        worked += sum(lengths) if job.task.utilities or job.task.may_pause or job.unit.down else 0
    steps = sheet.last * len(sheet.plant.structure.periods)
    if variables * steps > MAX_VARIABLES or worked * steps > MAX_WORKED_STEPS:
        yield (
            (*HERE, "step"),
            "makes the model too large; use a longer `step`, a shorter `horizon` or fewer periods",
        )
