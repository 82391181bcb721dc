"""Mistakes in `operations` that show only beside the rest of the file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from batchfw.sdk import Plant, Stage, suggest
from batchfw_series_duplication.series.configurations import main_vessel, stage_names
from batchfw_series_duplication.series.spec import Operation

Fault = tuple[tuple[str | int, ...], str]


def check_operations(plant: Plant, operations: Sequence[Operation]) -> Iterator[Fault]:
    stages = {stage.name: stage for stage in plant.spec.stages}
    seen, names = set(), set(stages)
    for number, operation in enumerate(operations):
        if operation.stage in seen:
            faults: list[Fault] = [(("stage",), "this stage is listed twice; merge the entries")]
        else:
            faults = [*_suits(operation, stages[operation.stage]), *_named(operation, names)]
        seen.add(operation.stage)
        yield from ((("operations", number, *place), message) for place, message in faults)


def unused_in_operations(operations: Sequence[Operation]) -> Iterator[str]:
    for o in operations:
        keys, why = [], ""
        if o.in_series.max == 1:
            keys = ["at_once", "identical", "divide", *([] if o.inoculum else ["dilution"])]
            why = "its `in_series` is 1"
        elif o.at_once:
            keys, why = ["identical"], "units that work at_once are equal anyway"
        yield from (f"`{key}` of {o.stage} is ignored: {why}" for key in keys if getattr(o, key))


def _suits(operation: Operation, stage: Stage) -> Iterator[Fault]:
    given = stage.model_fields_set.union(*(item.model_fields_set for item in stage.parts))
    if stage.existing and operation.in_series.max > 1:
        remedy = "write the old and the new stages out under `configurations`"
        yield ("in_series",), f"{stage.name} exists already, so copies would be free; {remedy}"
    for key in operation.divide:
        if key not in given:
            yield ("divide",), f"{stage.name} has no {key} to divide; remove it from the list"
    if operation.times and stage.kind != "batch":
        yield ("times",), f"{stage.name} is semicontinuous and has no time; divide its duty"
    if operation.inoculum and main_vessel(stage) is None:
        yield ("inoculum",), f"{stage.name} has no vessel to inoculate; give it a `size_factor`"


def _named(operation: Operation, taken: set[str]) -> Iterator[Fault]:
    for units in operation.lengths.values():
        for name in stage_names(operation, units) if units > 1 else ():
            if name in taken:
                yield ("in_series",), f"the series needs the name '{name}'; rename that stage"
            taken.add(name)
    for number, configuration in enumerate(operation.configurations):
        place = "configurations", number
        if configuration.name in operation.lengths:
            yield (*place, "name"), f"`in_series` already offers '{configuration.name}'; rename it"
        for position, stage in enumerate(configuration.stages):
            if stage.name in taken:
                message = f"another stage is called '{stage.name}'; give this one its own name"
                yield (*place, "stages", position, "name"), message
            taken.add(stage.name)
    if operation.only and not operation.offered:
        known = [*operation.lengths, *(c.name for c in operation.configurations)]
        remedy = suggest(operation.only, known)
        yield ("only",), f"there is no configuration '{operation.only}': {remedy}"
