"""Mistakes that span several keys of `scheduling.schemes`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations

from batchfw.sdk import suggest
from batchfw_scheduling.schemes.spec import OTHERS, Schemes, SchemeStage

Finding = tuple[tuple[str | int, ...], str]


def find_mistakes(spec: Schemes) -> Iterator[Finding]:
    for number, material in enumerate(spec.unlimited):
        if material in spec.tanks:
            yield ("unlimited", number), f"'{material}' has a tank; list it in one place only"
    for number, period in enumerate(spec.periods):
        for key in ("demand", "supply"):
            for material in getattr(period, key):
                if material not in spec.tanks:
                    remedy = suggest(material, spec.tanks)
                    yield ("periods", number, key, material), f"there is no such tank: {remedy}"
    for number, stage in enumerate(spec.stages):
        for place, message in (*_materials(spec, stage), *_tables(stage), *_pins(stage)):
            yield ("stages", number, *place), message


def find_unused(spec: Schemes) -> Iterator[str]:
    schemes = [scheme for stage in spec.stages for scheme in stage.schemes]
    tables = [rates for scheme in schemes for rates in (scheme.produces, scheme.consumes)]
    tables += [rates for period in spec.periods for rates in (period.demand, period.supply)]
    for material in (*spec.tanks, *spec.unlimited):
        if not any(material in rates for rates in tables):
            yield f"no scheme or period makes or takes {material}"
    for stage in spec.stages:
        for key in ("changeover_cost", "changeover_time", "max_runs"):
            if len(stage.schemes) == 1 and key in stage.model_fields_set:
                yield f"the {key} of {stage.name} is ignored: it has only one scheme"
        if stage.order and stage.max_runs:
            yield f"the max_runs of {stage.name} is ignored: its `order` gives every run"


def _materials(spec: Schemes, stage: SchemeStage) -> Iterator[Finding]:
    known = [*spec.tanks, *spec.unlimited]
    for number, scheme in enumerate(stage.schemes):
        if scheme.name == OTHERS:
            yield ("schemes", number, "name"), f"'{OTHERS}' has a meaning of its own; rename it"
        for key in ("produces", "consumes"):
            for material in getattr(scheme, key):
                if material not in known:
                    yield (
                        ("schemes", number, key, material),
                        f"is in neither `tanks` nor `unlimited`: {suggest(material, known)}",
                    )


def _tables(stage: SchemeStage) -> Iterator[Finding]:
    names = [scheme.name for scheme in stage.schemes]
    for key in ("changeover_cost", "changeover_time"):
        table = getattr(stage, key)
        for old, row in table.items():
            for place in ((old,), *((old, new) for new in row)):
                if place[-1] not in (*names, OTHERS):
                    yield (key, *place), f"there is no such scheme: {suggest(place[-1], names)}"
            if old != OTHERS and row.get(old):
                yield (key, old, old), "must be 0: a scheme never changes over to itself"
        given = {name: table.get(name, table.get(OTHERS, {})).keys() for name in names}
        gaps = [f"{a} to {b}" for a, b in permutations(names, 2) if not given[a] & {b, OTHERS}]
        if gaps:
            shown = ", ".join(gaps[:6]) + (", ..." if len(gaps) > 6 else "")
            yield (key,), f"lacks {shown}; give every pair, or a `default`"


def _pins(stage: SchemeStage) -> Iterator[Finding]:
    if stage.order and stage.begins_with:
        yield ("begins_with",), "`order` already gives every run; keep one of the two"
    key = "order" if stage.order else "begins_with"
    if stage.max_runs and len(stage.pinned) > stage.max_runs:
        yield (key,), f"has {len(stage.pinned)} runs, and max_runs is {stage.max_runs}"
    allowed = {scheme.name: scheme.run_length for scheme in stage.schemes}
    for number, run in enumerate(stage.pinned):
        if run.scheme not in allowed:
            yield (
                (key, number),
                f"there is no scheme '{run.scheme}': {suggest(run.scheme, allowed)}",
            )
            continue
        if number and stage.pinned[number - 1].scheme == run.scheme:
            yield (key, number), f"'{run.scheme}' follows itself; join the two runs"
        limits = (run.length, allowed[run.scheme])
        if max(limit.min for limit in limits) > min(limit.max or math.inf for limit in limits):
            yield (key, number, "length"), f"is outside the run_length of '{run.scheme}'"
