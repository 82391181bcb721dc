"""Checks the old and new units of a stage, and their groups, by plain arithmetic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from batchfw.sdk import Audit, CostLaw, InstalledItem, SizeRange, Stage
from batchfw_builtin.line.retrofit.units import unit_names


def check_units(stage: Stage, audit: Audit) -> None:
    old, new = unit_names(stage)
    found = [
        audit.equipment(name, SizeRange(catalogue=(size,)), CostLaw(), copies=stage.count)
        for name, size in zip(old, stage.old_sizes, strict=True)
    ]
    audit.require(all(found), f"an old unit of {stage.name} is missing")
    for name in new:
        assert stage.size and stage.cost
        found.append(audit.equipment(name, stage.size, stage.cost, copies=stage.count))
    sizes = [unit.size or 0.0 if unit else 0.0 for unit in found[len(old) :]]
    for first, second in pairwise(sizes):
        audit.at_most(second, first, f"a later new unit of {stage.name} is the larger")
    for unit in filter(None, found):
        stated = unit.stage, unit.existing, unit.in_phase, unit.out_of_phase
        right = stage.name, stage.count * (unit.name in old), 1, 1
        audit.require(stated == right, f"{unit.name} is not listed as the unit that it is")


def check_groups(
    stage: Stage, uses: Mapping[str, Mapping[str, Any]], units: list[InstalledItem], audit: Audit
) -> list[list[float]]:
    """The sizes of the units in each turn. `uses` has each unit's row of one product and period."""
    turns: defaultdict[int, list[InstalledItem]] = defaultdict(list)
    for unit in units:
        if (turn := uses[unit.name]["turn"]) is not None:
            turns[turn].append(unit)
    what = f"{stage.name} for {uses[units[0].name]['product']}"
    audit.require(sorted(turns) == list(range(1, len(turns) + 1)), f"{what} misses a turn")
    if stage.kind == "semicontinuous":
        audit.require(turns.get(1) == units, f"the units of {what} do not all share its flow")
    for group in turns.values():
        if stage.kind == "batch" and len(group) > 1:
            old = sum(1 for unit in group if unit.existing)
            audit.require(old == 1, f"units in phase in {what} must have one old unit among them")
        size = sum(unit.size or 0.0 for unit in group)
        for unit in group:
            share = (unit.size or 0.0) / size
            audit.equal(uses[unit.name]["share"], share, f"the share of {unit.name} in {what}")
    return [[unit.size or 0.0 for unit in group] for group in turns.values()]
