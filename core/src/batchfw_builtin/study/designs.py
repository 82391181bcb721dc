"""Telling the designs of a study apart."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from openpyxl.utils import get_column_letter

from batchfw.sdk import Result
from batchfw_builtin.report.difference import SAME_SIZE, shape_of
from batchfw_builtin.report.formatting import NOISE
from batchfw_builtin.study.study import Scenario


@dataclass
class Design:
    """A `letter` stands for the items and their copies; a number after it, for their sizes."""

    letter: str
    family: int
    result: Result
    name: str = ""


def find_designs(scenarios: list[Scenario]) -> dict[int, Design]:
    """The design of each solved scenario, by its number."""
    families: defaultdict[frozenset[object], dict[int, Result]] = defaultdict(dict)
    for scenario in scenarios:
        if result := scenario.solution:
            shape = frozenset((item.name, shape_of(item)) for item in result.equipment)
            families[shape][scenario.number] = result
    found: dict[int, Design] = {}
    for family, members in enumerate(families.values()):
        letter, results = get_column_letter(family + 1), list(members.values())
        firsts = _first_of_equal_sizes(results)
        designs = {first: Design(letter, family, results[first]) for first in firsts}
        for number, design in enumerate(designs.values(), start=1):
            design.name = letter + (str(number) if len(designs) > 1 else "")
        found |= {number: designs[first] for number, first in zip(members, firsts, strict=True)}
    return dict(sorted(found.items()))


def _first_of_equal_sizes(results: list[Result]) -> list[int]:
    """For each result, the position of the one that stands for its sizes.

    A k-d tree on the logarithms finds the near ones without comparing every pair.
    """
    from scipy.spatial import KDTree

    items = (sorted(result.equipment, key=lambda item: item.name) for result in results)
    points = [[math.log(max(item.size or 0.0, NOISE)) for item in own] or [0.0] for own in items]
    tree, firsts = KDTree(points), dict[int, int]()
    for position, point in enumerate(points):
        if position not in firsts:
            for near in tree.query_ball_point(point, -math.log1p(-SAME_SIZE), p=math.inf):
                firsts.setdefault(near, position)
    return [firsts[position] for position in range(len(results))]
