"""The layout's part of the model, put together."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

from batchfw.sdk import Expr, Plant, PlantProblem
from batchfw_layout import site, spacing
from batchfw_layout.bodies import Body, add_bodies, area_body
from batchfw_layout.candidates import floor_of, survey
from batchfw_layout.crowding import bound_couples
from batchfw_layout.guesses import Guesser
from batchfw_layout.pipes import Run, add_pipes, bound_lengths
from batchfw_layout.spec import Layout
from batchfw_layout.symmetry import Symmetry, order_copies, settle_absent
from batchfw_layout.wording import Wording


@dataclass(frozen=True, eq=False)
class Place:
    """The variables that say where one unit stands."""

    centre: tuple[Expr, Expr]
    turns: dict[int, Expr]


class Places(dict[tuple[str, int], Place]):
    """By item and copy."""


def add_layout(plant: Plant, problem: PlantProblem) -> Places:
    layout, say = plant.section(Layout), Wording(plant)
    candidates, links = survey(layout, problem)
    for candidate in candidates:
        site.forbid_too_large(problem, candidate, say)
    candidates = [candidate for candidate in candidates if candidate.shapes]
    breaks_symmetry = plant.uses_speedup("layout-symmetry")
    symmetry = Symmetry.of(layout, candidates, links) if breaks_symmetry else Symmetry()

    floor = floor_of(layout, candidates)
    copies = {
        c: add_bodies(problem, layout, c, symmetry.turns(layout, c), floor) for c in candidates
    }
    units = [body for bodies in copies.values() for body in bodies]
    for body in units:
        site.keep_on_floor(problem, body, say)
    positions = site.fix_positions(problem, layout, units, say)
    runs = add_pipes(problem, links, copies)

    bounded: dict[frozenset[Body], list[Run]] = {}
    if plant.uses_speedup("layout-bounds"):
        site.limit_area(problem, layout, units, say)
        for run in runs:
            bounded.setdefault(frozenset(run.ends), []).append(run)
    pairs: dict[frozenset[Body], spacing.Pair] = {}
    bodies = [*units, *map(area_body, layout.keep_out)]
    for first, second in combinations(bodies, 2):
        if pair := spacing.pair_of(layout, first, second, say):
            between = bounded.get(frozenset((first, second)), [])
            spacing.separate(
                problem, pair, switches=bool(between), allowed=symmetry.sides(first, second)
            )
            spacing.keep_near(problem, pair)
            if between:
                bound_lengths(problem, pair, between)
            pairs[frozenset((first, second))] = pair
    if bounded:
        bound_couples(problem, runs, pairs)

    if breaks_symmetry:
        symmetry.break_mirrors(problem, copies)
        for alike in copies.values():
            order_copies(problem, layout, alike)
        for pair in pairs.values():
            settle_absent(problem, pair)
    if plant.uses_speedup("layout-start"):
        areas = bodies[len(units) :]
        problem.add_heuristic(Guesser(units, areas, [*pairs.values()], runs, positions, symmetry))
    return Places({(body.names[0], body.copy): Place(body.centre, body.turns) for body in units})
