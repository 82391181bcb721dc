"""The equipment of an earlier result, built again as it is and charged like any other."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

from batchfw import read_result
from batchfw.sdk import (
    Audit,
    Condition,
    Equipment,
    InputError,
    Mistake,
    Plant,
    PlantProblem,
    Result,
    suggest,
)

KEY = "held_design"
COPIES = ("in_phase", "out_of_phase")
ROUNDING = 1e-7
"""A continuous size may grow by this share, lest a plant that is just full fail by a crumb."""


def with_design(
    overrides: Mapping[str, Any], design: Result | str | os.PathLike[str] | None
) -> dict[str, Any]:
    """The equipment becomes part of the plant's data, so that the new result stands by itself."""
    if design is None:
        return dict(overrides)
    result = design if isinstance(design, Result) else read_result(design)
    if result.objective is None:
        message = f"is {result.status}, so it has no design to hold; give a result that has one"
        raise InputError(Mistake(message, "the result" if design is result else str(design)))
    held = {
        item.name: {"size": item.size or 0.0}
        | {key: getattr(item, key) for key in COPIES if getattr(item, key) > 1}
        for item in result.equipment
    }
    return {KEY: held, **overrides}


def hold(problem: PlantProblem) -> None:
    plant, design = problem.plant, problem.plant.spec.held_design
    if design is None:
        return
    for name in design:
        if name not in problem.equipment:
            remedy = suggest(name, problem.equipment)
            message = f"is not on offer in this plant; turn its plugin on, or {remedy}"
            plant.complain((KEY, name), message)
    for name, item in problem.equipment.items():
        if name not in design and item.installed.is_always(1):
            plant.complain((KEY,), f"lacks {name}, which this plant needs; is it another plant's?")
        with problem.at(equipment=name):
            for condition in _as_held(plant, item):
                problem.require(KEY, condition, because="the design is held")
    plant.raise_mistakes()


def _as_held(plant: Plant, item: Equipment) -> Iterator[Condition]:
    held, sizes = (plant.spec.held_design or {}).get(item.name), item.size_range
    yield item.installed == float(held is not None)
    if held is None:
        return

    def refuse(key: str) -> None:
        message = f"is {getattr(held, key):,.9g}, which the plant file does not offer; add it there"
        plant.complain((KEY, item.name, key), message)

    for key in COPIES:
        if (picked := getattr(item.parallel, key).picked.get(getattr(held, key))) is None:
            refuse(key)
        else:
            yield picked == 1
    if item.catalogue:
        size = min(item.catalogue.options, key=lambda option: abs(option - held.size))
    else:
        size = min(max(held.size, sizes.least), sizes.most)
    if not math.isclose(size, held.size, rel_tol=ROUNDING) or (item.logarithmic and not size):
        refuse("size")
    elif item.catalogue:
        yield item.catalogue.picked[size] == 1
    elif item.logarithmic:
        yield item.log_size >= math.log(size)
        yield item.log_size <= math.log(size) + ROUNDING
    else:
        yield item.size_to_the(1) >= size
        yield item.size_to_the(1) <= size * (1 + ROUNDING)


def check(plant: Plant, result: Result, audit: Audit) -> None:
    if (design := plant.spec.held_design) is None:
        return
    installed = {item.name: item for item in result.equipment}
    for name in sorted(installed.keys() ^ design.keys()):
        audit.require(False, f"{name} is in only one of the result and the held design")
    for name in sorted(installed.keys() & design.keys()):
        for key, value in design[name]:
            audit.equal(getattr(installed[name], key) or 0.0, value, f"the held {key} of {name}")
