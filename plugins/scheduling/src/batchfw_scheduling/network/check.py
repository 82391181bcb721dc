"""Mistakes in a network that the types of its keys cannot catch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from batchfw.sdk import suggest
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.known import known_batches
from batchfw_scheduling.network.notices import give_notices
from batchfw_scheduling.network.quantities import Interval
from batchfw_scheduling.network.spec import DEFAULT
from batchfw_scheduling.network.timing import fits, length_of, lengths_of, under_way

MAX_STEPS = 2000
MAX_STEPS_IF_ORDERED = 20_000
MAX_VARIABLES = 500_000
MAX_WORKED_STEPS = 5_000_000
"""Of all the possible batches that draw a utility or can meet a break."""

_Key = tuple[str | int, ...]
_Mistakes = Iterator[tuple[_Key, str]]
_Times = Iterator[tuple[_Key, float | None]]
_HERE = ("scheduling", "network")


def check_network(sheet: Flowsheet) -> None:
    names = [*_unknown_names(sheet), *_clashes(sheet), *_grid(sheet)]
    # The rest would mostly echo a wrong name.
    for place, message in names or [
        *_jobs(sheet),
        *_under_way(sheet),
        *_stocks(sheet),
        *_connections(sheet),
        *_repetition(sheet),
        *_size(sheet),
    ]:
        sheet.plant.complain(place, message)
    if not names:
        give_notices(sheet)


def _unknown_names(sheet: Flowsheet) -> _Mistakes:
    network, plant = sheet.network, sheet.plant

    def look_up(place: _Key, what: str, name: str, known: Iterable[str]) -> _Mistakes:
        if name not in known:
            yield place, f"there is no {what} '{name}': {suggest(name, known)}"

    def material(place: _Key, name: str) -> _Mistakes:
        if name not in sheet.materials:
            yield place, f"no task makes or uses '{name}': {suggest(name, sheet.materials)}"

    for name in plant.spec.products:
        if not sheet.makers[name]:
            made = [m for m in sheet.materials if sheet.makers[m]]
            yield ("products", name), f"no task makes '{name}': {suggest(name, made)}"
    for name in network.materials:
        yield from material((*_HERE, "materials", name), name)
    for number, vessel in enumerate(network.vessels):
        for name in vessel.stores:
            yield from material((*_HERE, "vessels", number, "stores"), name)
    for store in plant.structure.stores:
        for place, message in material(_HERE, store.material):
            yield place, f"vessel '{store.name}' is offered, but {message}"
    for number, task in enumerate(network.tasks):
        for name in task.utilities:
            place = (*_HERE, "tasks", number, "utilities", name)
            if name not in network.utilities:
                remedy = suggest(name, network.utilities)
                yield place, f"list '{name}' under the network's `utilities` first: {remedy}"
    for number, unit in enumerate(network.units):
        for name in unit.tasks:
            yield from look_up((*_HERE, "units", number, "tasks"), "task", name, sheet.tasks)
        for key in ("changeover_time", "changeover_cost"):
            for before, row in getattr(unit, key).values.items():
                for name in {before, *row} - {DEFAULT, *unit.tasks}:
                    message = f"{unit.name} has no task '{name}': {suggest(name, unit.tasks)}"
                    yield (*_HERE, "units", number, key, before), message
    for number, entry in enumerate(network.under_way):
        place = (*_HERE, "under_way", number)
        yield from look_up((*place, "unit"), "unit", entry.unit, sheet.units)
        if entry.unit in sheet.units and entry.task not in (tasks := sheet.units[entry.unit].tasks):
            message = f"{entry.unit} has no task '{entry.task}': {suggest(entry.task, tasks)}"
            yield (*place, "task"), message
    items = {**sheet.units, **sheet.vessels}
    for number, connection in enumerate(network.connections):
        place = (*_HERE, "connections", number)
        for key, end in (("from", connection.source), ("to", connection.target)):
            if not plant.is_switched_off(end):
                yield from look_up((*place, key), "unit or vessel", end, items)
            elif end not in items and connection.name:
                plant.switch_off(connection.name)
        for name in connection.materials:
            yield from material((*place, "materials"), name)


def _clashes(sheet: Flowsheet) -> _Mistakes:
    taken = set(sheet.units)
    own = [((*_HERE, "vessels", n), v.name) for n, v in enumerate(sheet.network.vessels)]
    for place, name in (*own, *((_HERE, store.name) for store in sheet.plant.structure.stores)):
        if name in taken:
            yield place, f"two units or vessels are called '{name}'; rename one"
        taken.add(name)
    taken = set()
    for number, connection in enumerate(sheet.network.connections):
        if connection.label in taken:
            message = f"two connections are called '{connection.label}'; give each its own `name`"
            yield (*_HERE, "connections", number), message
        taken.add(connection.label)


def _times(sheet: Flowsheet) -> _Times:
    network = sheet.network
    yield ("horizon",), sheet.horizon
    for number, task in enumerate(network.tasks):
        place = (*_HERE, "tasks", number)
        if not task.time_per_kg:
            yield (*place, "time"), task.time
        for side, entries in (("inputs", task.inputs), ("outputs", task.outputs)):
            for name, entry in entries.items():
                yield (*place, side, name), entry.after
        for name, uses in task.utilities.items():
            for time in {time for use in uses for time in (use.start, use.until)}:
                yield (*place, "utilities", name), time
    for number, unit in enumerate(network.units):
        place = (*_HERE, "units", number)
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
        yield (*_HERE, "under_way", number, "since"), running.since
    for name, material in network.materials.items():
        yield (*_HERE, "materials", name, "shelf_life"), material.shelf_life
        for key in ("receipts", "deliveries"):
            for number, shipment in enumerate(getattr(material, key)):
                yield (*_HERE, "materials", name, key, number, "at"), shipment.at
    for name, utility in network.utilities.items():
        yield from _interval_times((*_HERE, "utilities", name, "windows"), utility.windows)


def _interval_times(place: _Key, intervals: Iterable[Interval]) -> _Times:
    for number, interval in enumerate(intervals):
        times = {"from": interval.start, "until": interval.until, "every": interval.every}
        yield from (((*place, number, key), time) for key, time in times.items())


def _grid(sheet: Flowsheet) -> _Mistakes:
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


def _too_many_steps(sheet: Flowsheet) -> tuple[_Key, str]:
    return (*_HERE, "step"), (
        f"cuts the horizon into {sheet.horizon / sheet.step:,.6g} steps, and the limit is "
        f"{MAX_STEPS:,}; use a longer `step` or a shorter `horizon`"
    )


def _jobs(sheet: Flowsheet) -> _Mistakes:
    done = {job.task.name for job in sheet.jobs.values()}
    for number, task in enumerate(sheet.network.tasks):
        if task.name not in done:
            yield (*_HERE, "tasks", number), "no unit does it; add it to a unit's `tasks`"
    numbers = {name: number for number, name in enumerate(sheet.units)}
    for job in sheet.jobs.values():
        for fault in job.task.faults_of_length(job.time):
            yield (*_HERE, "units", numbers[job.unit.name], "tasks", job.task.name, "time"), fault
        if job.min_fill > job.max_fill:
            yield (
                (*_HERE, "units", numbers[job.unit.name]),
                f"min_fill ({job.min_fill:g}) is above max_fill ({job.max_fill:g}) "
                f"for {job.task.name}; swap them",
            )


def _under_way(sheet: Flowsheet) -> _Mistakes:
    busy, first = set(), sheet.plant.structure.periods[0]
    for number, entry in enumerate(sheet.network.under_way):
        place, job = (*_HERE, "under_way", number), sheet.jobs[entry.unit, entry.task]
        length = length_of(sheet, job, entry.amount)
        if entry.unit in busy:
            yield place, f"{entry.unit} already has a batch under way; remove one"
        elif entry.amount > job.largest_batch * (1 + 1e-9):
            most = sheet.mass(job.largest_batch)
            yield (*place, "amount"), f"{entry.unit} takes at most {most}; check the amount"
        elif sheet.steps(entry.since) >= length:
            takes = f"{entry.task} takes {sheet.hours(sheet.time(length))}, so it is over"
            yield (*place, "since"), f"{takes}; give its output as `initial` stock"
        elif job.task.faults_of_length(job.time):
            continue
        elif length > sheet.steps(entry.since) + 2 * sheet.last or (
            (batch := under_way(sheet, entry)) and not fits(sheet, batch)
        ):
            yield place, "does not end within the horizon; raise `horizon`"
        elif not batch:
            yield place, "runs into a break; move the break, or give the task `may_pause: true`"
        elif sheet.repeats(first) != 1:
            yield place, f"happens only once; give period {first.name} `repeats: 1`"
        busy.add(entry.unit)


def _stocks(sheet: Flowsheet) -> _Mistakes:
    numbers = {vessel.name: number for number, vessel in enumerate(sheet.network.vessels)}
    for name, vessel in sheet.vessels.items():
        for stored, initial in vessel.initial.items():
            if initial > (most := vessel.size.most / vessel.size_factor[stored]) * (1 + 1e-12):
                yield (
                    (*_HERE, "vessels", numbers[name], "initial") if name in numbers else _HERE,
                    f"{name} starts with {sheet.mass(initial)} and holds at most "
                    f"{sheet.mass(most)}; raise its `size`",
                )
    for name, material in sheet.materials.items():
        place = (*_HERE, "materials", name)
        if material.initial > sheet.room(name):
            yield (
                (*place, "initial"),
                f"{sheet.mass(material.initial)} does not fit its `max_stock` of "
                f"{sheet.mass(sheet.room(name))}; raise that, or move `initial` to a vessel",
            )
        for number, receipt in enumerate(material.receipts):
            if receipt.amount.max is None:
                yield (*place, "receipts", number, "amount"), "needs a `max`: the most on offer"
        supplied = material.model_fields_set & {"initial", "receipts"} or sheet.vessels_of[name]
        if not (supplied or sheet.makers[name] or sheet.plant.is_switched_off(name)):
            yield (
                (*_HERE, "tasks", list(sheet.tasks).index(sheet.users[name][0].name), "inputs"),
                f"nothing supplies '{name}'; check its spelling, or give it `initial` stock or "
                "`receipts` under `materials`, or a vessel",
            )


def _connections(sheet: Flowsheet) -> _Mistakes:
    for number, connection in enumerate(sheet.network.connections):
        if connection.label not in sheet.connections:
            continue
        place, source, target = (
            (*_HERE, "connections", number),
            connection.source,
            connection.target,
        )
        if source == target:
            yield place, f"joins {source} to itself; remove it, as a unit may keep its output"
            continue
        given, taken = sheet.gives(source), sheet.takes(target)
        shared = [material for material in given if material in taken]
        for name in connection.materials:
            if name not in shared:
                fault = f"{target} takes no" if name in given else f"{source} gives no"
                yield (*place, "materials"), f"{fault} {name}; remove it, or check the two ends"
        if not shared and not connection.materials:
            yield place, f"{source} gives nothing that {target} takes; check `from` and `to`"
        named = connection.materials or ([] if sheet.carried_by(connection) else shared)
        for name in named:
            if not sheet.is_piped(name):
                yield place, f"{name} has a `max_stock`, so it needs no connection; remove either"


def _repetition(sheet: Flowsheet) -> _Mistakes:
    if not sheet.repeated:
        return
    plant = sheet.plant
    if sheet.network.objective == "makespan":
        message = "conflicts with the plan over periods, which seeks profit"
        yield (*_HERE, "objective"), f"{message}; remove this key, or turn the plan off"
    if not plant.spec.products:
        yield ("products",), "is missing; name the materials that the plan sells, such as `P: {}`"
    for name in plant.spec.products:
        for key in ("price", "cost", "receipts"):
            if getattr(sheet.materials[name], key):
                yield (
                    (*_HERE, "materials", name, key),
                    f"conflicts with the plan over periods, which trades the product {name} "
                    "itself; remove this key, or turn the plan off",
                )
    for period in plant.structure.periods:
        runs = max(sheet.repeats(period), period.repeats is None)
        if runs * sheet.horizon > period.hours * (1 + 1e-9):
            yield (
                ("horizon",),
                f"{runs:,} run(s) of {sheet.hours(sheet.horizon)} do not fit period {period.name}, "
                f"which has {sheet.hours(period.hours)}; lower its `repeats`, or set `horizon` "
                "to the length of one run",
            )


def _size(sheet: Flowsheet) -> _Mistakes:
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
            (*_HERE, "step"),
            "makes the model too large; use a longer `step`, a shorter `horizon` or fewer periods",
        )
