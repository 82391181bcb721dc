"""What is wrong with a stage as the file states it, and which of its keys have no effect."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Item, Stage

_BATCH_ONLY = {"time", "time_per_kg", "cost_per_batch", "out_of_phase", "max_batch"}
_BATCH_ONLY |= {"size_factor", "min_fill", "max_fill", "cost_per_batch_per_size"}


def faults_of(stage: Stage) -> Iterator[str]:
    given = stage.model_fields_set
    if stage.items and (misplaced := sorted(given & (set(Item.model_fields) - {"name"}))):
        yield f"move {', '.join(misplaced)} into one of its `items`"
    yield from _retrofit_faults(stage)
    for item in stage.parts:
        for fault in _lacks(stage, item):
            yield f"item {item.name} {fault}" if stage.items else fault
    if stage.kind == "semicontinuous":
        if used := given.union(*(item.model_fields_set for item in stage.items)) & _BATCH_ONLY:
            yield (
                f"a semicontinuous stage has no {', '.join(sorted(used))}; "
                "give its `duty`, and copies as `in_phase`"
            )
    elif not given & {"time", "time_per_kg"} and not any(
        "duty" in item.model_fields_set for item in stage.parts
    ):
        yield "needs a `time` (0 if it takes none)"


def _retrofit_faults(stage: Stage) -> Iterator[str]:
    if not stage.old_sizes:
        if stage.new_units:
            yield "`new_units` adds to old units; list their sizes, such as `existing: [4000]`"
        return
    if stage.items:
        yield "`existing` lists the sizes of one item; with `items`, write `existing: true`"
    for key in ("in_phase", "out_of_phase"):
        if getattr(stage, key).max > 1:
            yield (
                f"has no `{key}`, as each product groups the units to suit it; "
                "list every old unit in `existing`, and allow more with `new_units`"
            )


def _lacks(stage: Stage, item: Item) -> Iterator[str]:
    if stage.new_units or not stage.old_sizes:
        if item.size is None or item.size.most == math.inf:
            yield "needs a `size`: one number, a catalogue, or {min: ..., max: ...}"
        elif stage.existing is True and item.size.least != item.size.most:
            yield "exists already, so give its one `size`, or list the old sizes in `existing`"
        if item.cost is None and stage.existing is not True:
            yield "needs a `cost`, such as {coefficient: 250, exponent: 0.6}"
    if not item.model_fields_set & {"size_factor", "duty"}:
        yield "needs a `size_factor` (a vessel) or a `duty` (a rate item)"
    if item.min_fill > item.max_fill:
        yield "has a `min_fill` above its `max_fill`; swap them"


def without_effect(stage: Stage) -> Iterator[str]:
    given = stage.model_fields_set
    if "time_exponent" in given and "time_per_kg" not in given:
        yield "`time_exponent` has no effect without `time_per_kg`"
    if stage.old_sizes:
        unused = {"in_phase", "out_of_phase"}
        for key in sorted(given & unused):
            yield f"`{key}` has no effect, as each product groups the units to suit it"
        for key in sorted(given & {"size", "cost"}) if "new_units" not in given else ():
            yield f"`{key}` has no effect without `new_units`"
    may_grow = any(len(stage.allowed(c)) > 1 for c in (stage.in_phase, stage.out_of_phase))
    for item in stage.parts:
        own = item.model_fields_set
        for key in sorted(own & {"min_fill", "max_fill"}) if "size_factor" not in own else ():
            yield f"`{key}` has no effect on {item.name}, which has no `size_factor`"
        if stage.existing is True and item.cost is not None and not may_grow:
            yield f"the `cost` of {item.name} has no effect, as it exists and no copy may be added"
        if stage.existing is True and item.cost is None and may_grow:
            yield f"copies of {item.name} above `min` are free; give it a `cost` to charge for them"
