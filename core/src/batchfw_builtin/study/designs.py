"""Telling the designs of a study apart, and saying how they differ."""

from __future__ import annotations

import math
from dataclasses import dataclass

from openpyxl.utils import get_column_letter

from batchfw.sdk import InstalledItem, Result
from batchfw_builtin.report.formatting import arrangement, cell, size_of
from batchfw_builtin.study.study import Scenario

SAME_SIZE = 0.005
"""Continuous sizes of one design differ a little from solve to solve."""
MOST_NAMED = 3


@dataclass
class Design:
    """A `letter` stands for the items and their copies; a number after it, for their sizes."""

    letter: str
    family: int
    result: Result
    name: str = ""


def find_designs(scenarios: list[Scenario]) -> dict[int, Design]:
    """The design of each solved scenario, by its number."""
    families: dict[frozenset[object], list[Design]] = {}
    found = {}
    for scenario in scenarios:
        if (result := scenario.solution) is None:
            continue
        shape = frozenset((item.name, _copies(item)) for item in result.equipment)
        family = families.setdefault(shape, [])
        design = next((d for d in family if not _resized(d.result, result)), None)
        if design is None:
            number = family[0].family if family else len(families) - 1
            family.append(design := Design(get_column_letter(number + 1), number, result))
        found[scenario.number] = design
    for family in families.values():
        for number, design in enumerate(family, start=1):
            design.name = design.letter + (str(number) if len(family) > 1 else "")
    return found


def describe(item: InstalledItem) -> str:
    copies = f"{item.copies} × " if item.copies > 1 else ""
    return copies + size_of(item) if item.size else f"{item.copies}"


def changes(before: Result, after: Result) -> str:
    old, new = ({item.name: item for item in result.equipment} for result in (before, after))
    said = [
        f"{verb} {_listed(names)}"
        for verb, names in (
            ("adds", [name for name in new if name not in old]),
            ("drops", [name for name in old if name not in new]),
        )
        if names
    ]
    for name, item in new.items():
        if name in old and _copies(item) != _copies(old[name]):
            was, now = (" × ".join(arrangement(i)) or "1 unit" for i in (old[name], item))
            said.append(f"{name}: {was} → {now}")
    resized = _resized(before, after)
    if len(resized) > MOST_NAMED:
        return "; ".join([*said, f"{len(resized)} items resized"])
    return "; ".join(said + [f"{n}: {cell(old[n].size)} → {size_of(new[n])}" for n in resized])


def _copies(item: InstalledItem) -> tuple[int, int, int]:
    return item.copies, item.in_phase, item.out_of_phase


def _resized(before: Result, after: Result) -> list[str]:
    sizes = {item.name: item.size or 0.0 for item in before.equipment}
    return [
        item.name
        for item in after.equipment
        if item.name in sizes
        and not math.isclose(sizes[item.name], item.size or 0.0, rel_tol=SAME_SIZE, abs_tol=1e-9)
    ]


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
