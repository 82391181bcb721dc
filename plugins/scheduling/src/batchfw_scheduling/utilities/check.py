"""Mistakes that span several keys of `scheduling.utilities`."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import suggest
from batchfw_scheduling.utilities.clock import MOST_TICKS, Clock
from batchfw_scheduling.utilities.spec import Train, Utilities

LONGEST_TRAIN = 100
"""In cycles."""
Finding = tuple[tuple[str | int, ...], str]


def find_mistakes(spec: Utilities) -> Iterator[Finding]:
    for name, supply in spec.supplies.items():
        if name in spec.shared_units:
            yield ("shared_units", name), "is also a supply; rename one"
        for number, limit in enumerate(supply.limit):
            place = ("supplies", name, "limit", number, "from")
            if limit.start >= spec.cycle:
                yield place, f"must be less than the cycle, {spec.cycle:g}"
            elif number and limit.start <= supply.limit[number - 1].start:
                yield place, "must be later than the one before; list the limits in order"
    for number, train in enumerate(spec.trains):
        for where, message in _train(spec, train):
            yield ("trains", number, *where), message
    if Clock(spec).cycle > MOST_TICKS:
        yield ("cycle",), "the times have too many digits; round them, or write fractions like 1/3"


def find_unused(spec: Utilities) -> Iterator[str]:
    steps = [step for train in spec.trains for step in train.steps]
    for name in spec.supplies:
        if not any(step.uses.get(name) for step in steps):
            yield f"no step uses the supply {name}"
    for name in spec.shared_units:
        if not any(name in step.holds for step in steps):
            yield f"no step holds the shared unit {name}"


def _train(spec: Utilities, train: Train) -> Iterator[Finding]:
    if train.start and max(train.start.earliest, train.start.latest) > spec.cycle:
        yield (
            ("start",),
            f"must lie within the cycle, 0 to {spec.cycle:g}; for a window over its end, "
            "give a `latest` before `earliest`",
        )
    if sum(step.duration for step in train.steps) > LONGEST_TRAIN * spec.cycle:
        yield ("steps",), f"last over {LONGEST_TRAIN} cycles; give them in the cycle's time unit"
    for number, step in enumerate(train.steps):
        for name in step.uses:
            if name not in spec.supplies:
                remedy = suggest(name, spec.supplies)
                yield ("steps", number, "uses", name), f"is not among the supplies: {remedy}"
        for name in step.holds:
            if name not in spec.shared_units:
                remedy = suggest(name, spec.shared_units)
                yield ("steps", number, "holds"), f"'{name}' is not among shared_units: {remedy}"
