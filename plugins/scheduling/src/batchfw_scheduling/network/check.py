"""Mistakes in a network that the types of its keys cannot catch."""

from __future__ import annotations

from collections.abc import Iterable

from batchfw.sdk import suggest
from batchfw_scheduling.network.check_grid import HERE, Key, Mistakes, grid_mistakes, size_mistakes
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.notices import give_notices
from batchfw_scheduling.network.spec import DEFAULT
from batchfw_scheduling.network.timing import fits, length_of, under_way


def check_network(sheet: Flowsheet) -> None:
    names = [*_unknown_names(sheet), *_clashes(sheet), *grid_mistakes(sheet)]
    # The rest would mostly echo a wrong name.
    for place, message in names or [
        *_jobs(sheet),
        *_under_way(sheet),
        *_stocks(sheet),
        *_connections(sheet),
        *_repetition(sheet),
        *size_mistakes(sheet),
    ]:
        sheet.plant.complain(place, message)
    if not names:
        give_notices(sheet)


def _unknown_names(sheet: Flowsheet) -> Mistakes:
    network, plant = sheet.network, sheet.plant

    def look_up(place: Key, what: str, name: str, known: Iterable[str]) -> Mistakes:
        if name not in known:
            yield place, f"there is no {what} '{name}': {suggest(name, known)}"

    def material(place: Key, name: str) -> Mistakes:
        if name not in sheet.materials:
            yield place, f"no task makes or uses '{name}': {suggest(name, sheet.materials)}"

    for name in plant.spec.products:
        if not sheet.makers[name]:
            made = [m for m in sheet.materials if sheet.makers[m]]
            yield ("products", name), f"no task makes '{name}': {suggest(name, made)}"
    for name in network.materials:
        yield from material((*HERE, "materials", name), name)
    for number, vessel in enumerate(network.vessels):
        for name in vessel.stores:
            yield from material((*HERE, "vessels", number, "stores"), name)
    for store in plant.structure.stores:
        for place, message in material(HERE, store.material):
            yield place, f"vessel '{store.name}' is offered, but {message}"
    for number, task in enumerate(network.tasks):
        for name in task.utilities:
            place = (*HERE, "tasks", number, "utilities", name)
            if name not in network.utilities:
                remedy = suggest(name, network.utilities)
                yield place, f"list '{name}' under the network's `utilities` first: {remedy}"
    for number, unit in enumerate(network.units):
        for name in unit.tasks:
            yield from look_up((*HERE, "units", number, "tasks"), "task", name, sheet.tasks)
        for key in ("changeover_time", "changeover_cost"):
            for before, row in getattr(unit, key).values.items():
                for name in {before, *row} - {DEFAULT, *unit.tasks}:
                    message = f"{unit.name} has no task '{name}': {suggest(name, unit.tasks)}"
                    yield (*HERE, "units", number, key, before), message
    for number, entry in enumerate(network.under_way):
        place = (*HERE, "under_way", number)
        yield from look_up((*place, "unit"), "unit", entry.unit, sheet.units)
        if entry.unit in sheet.units and entry.task not in (tasks := sheet.units[entry.unit].tasks):
            message = f"{entry.unit} has no task '{entry.task}': {suggest(entry.task, tasks)}"
            yield (*place, "task"), message
    items = {**sheet.units, **sheet.vessels}
    for number, connection in enumerate(network.connections):
        place = (*HERE, "connections", number)
        for key, end in (("from", connection.source), ("to", connection.target)):
            if not plant.is_switched_off(end):
                yield from look_up((*place, key), "unit or vessel", end, items)
            elif end not in items and connection.name:
                plant.switch_off(connection.name)
        for name in connection.materials:
            yield from material((*place, "materials"), name)


def _clashes(sheet: Flowsheet) -> Mistakes:
    taken = set(sheet.units)
    own = [((*HERE, "vessels", n), v.name) for n, v in enumerate(sheet.network.vessels)]
    for place, name in (*own, *((HERE, store.name) for store in sheet.plant.structure.stores)):
        if name in taken:
            yield place, f"two units or vessels are called '{name}'; rename one"
        taken.add(name)
    taken = set()
    for number, connection in enumerate(sheet.network.connections):
        if connection.label in taken:
            message = f"two connections are called '{connection.label}'; give each its own `name`"
            yield (*HERE, "connections", number), message
        taken.add(connection.label)


def _jobs(sheet: Flowsheet) -> Mistakes:
    done = {job.task.name for job in sheet.jobs.values()}
    for number, task in enumerate(sheet.network.tasks):
        if task.name not in done:
            yield (*HERE, "tasks", number), "no unit does it; add it to a unit's `tasks`"
    numbers = {name: number for number, name in enumerate(sheet.units)}
    for job in sheet.jobs.values():
        for fault in job.task.faults_of_length(job.time):
            yield (*HERE, "units", numbers[job.unit.name], "tasks", job.task.name, "time"), fault
        if job.min_fill > job.max_fill:
            yield (
                (*HERE, "units", numbers[job.unit.name]),
                f"min_fill ({job.min_fill:g}) is above max_fill ({job.max_fill:g}) "
                f"for {job.task.name}; swap them",
            )


def _under_way(sheet: Flowsheet) -> Mistakes:
    busy, firsts = set(), [periods[0] for periods in sheet.plant.structure.scenarios.values()]
    for number, entry in enumerate(sheet.network.under_way):
        place, job = (*HERE, "under_way", number), sheet.jobs[entry.unit, entry.task]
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
        elif first := next((period for period in firsts if sheet.repeats(period) != 1), None):
            yield place, f"happens only once; give period {first.plain_name} `repeats: 1`"
        busy.add(entry.unit)


def _stocks(sheet: Flowsheet) -> Mistakes:
    numbers = {vessel.name: number for number, vessel in enumerate(sheet.network.vessels)}
    for name, vessel in sheet.vessels.items():
        for stored, initial in vessel.initial.items():
            if initial > (most := vessel.size.most / vessel.size_factor[stored]) * (1 + 1e-12):
                yield (
                    (*HERE, "vessels", numbers[name], "initial") if name in numbers else HERE,
                    f"{name} starts with {sheet.mass(initial)} and holds at most "
                    f"{sheet.mass(most)}; raise its `size`",
                )
    for name, material in sheet.materials.items():
        place = (*HERE, "materials", name)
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
                (*HERE, "tasks", list(sheet.tasks).index(sheet.users[name][0].name), "inputs"),
                f"nothing supplies '{name}'; check its spelling, or give it `initial` stock or "
                "`receipts` under `materials`, or a vessel",
            )


def _connections(sheet: Flowsheet) -> Mistakes:
    for number, connection in enumerate(sheet.network.connections):
        if connection.label not in sheet.connections:
            continue
        place, source, target = (
            (*HERE, "connections", number),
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


def _repetition(sheet: Flowsheet) -> Mistakes:
    if not sheet.repeated:
        return
    plant = sheet.plant
    if sheet.network.objective == "makespan":
        message = "conflicts with the plan over periods, which seeks profit"
        yield (*HERE, "objective"), f"{message}; remove this key, or turn the plan off"
    if not plant.spec.products:
        yield ("products",), "is missing; name the materials that the plan sells, such as `P: {}`"
    for name in plant.spec.products:
        for key in ("price", "cost", "receipts"):
            if getattr(sheet.materials[name], key):
                yield (
                    (*HERE, "materials", name, key),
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
