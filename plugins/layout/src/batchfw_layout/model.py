"""The layout's part of the model, put together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations

from batchfw.sdk import Plant, PlantProblem
from batchfw_layout import site, spacing
from batchfw_layout.bodies import Body, Copies, add_copies, area_body
from batchfw_layout.candidates import survey
from batchfw_layout.clusters import cluster_cuts
from batchfw_layout.crowding import bound_couples
from batchfw_layout.ground import Ground, find_limits
from batchfw_layout.pipe_bounds import bound_costs, bound_run
from batchfw_layout.pipes import Pipework, Run
from batchfw_layout.spec import Layout
from batchfw_layout.symmetry import Symmetry
from batchfw_layout.wording import Wording


@dataclass(frozen=True, eq=False)
class LayoutModel:
    layout: Layout
    ground: Ground
    items: list[Copies]
    areas: list[Body]
    positions: site.Positions
    runs: list[Run]
    pairs: list[spacing.Pair]
    symmetry: Symmetry


def add_layout(plant: Plant, problem: PlantProblem) -> LayoutModel:
    layout, say = plant.section(Layout), Wording(plant)
    candidates, links = survey(layout, problem)
    for candidate in candidates:
        site.forbid_too_large(problem, candidate, say)
    candidates = [candidate for candidate in candidates if candidate.shapes]
    breaks_symmetry, bounds = map(plant.uses_speedup, ("layout-symmetry", "layout-bounds"))
    symmetry = Symmetry.of(layout, candidates, links) if breaks_symmetry else Symmetry()

    ground = Ground(problem, layout, find_limits(problem, layout, candidates))
    items = [add_copies(problem, layout, candidate, ground.limits) for candidate in candidates]
    units = [body for copies in items for body in copies.bodies]
    areas = [area_body(layout, area) for area in layout.keep_out]
    ground.hold(units, say)
    ground.book_costs(items)
    positions = site.fix_positions(problem, layout, items, say)
    for copies in items:
        site.line_up(problem, layout, copies, say)
    pipework = Pipework(problem, layout, dict(zip(candidates, items, strict=True)))
    for link in links:
        pipework.add(link)

    bounded = [run for run in pipework.runs if bounds and run.legs and not run.has_header]
    piped = {frozenset(run.ends) for run in bounded}
    pairs: dict[frozenset[Body], spacing.Pair] = {}
    for first, second in combinations([*units, *areas], 2):
        if pair := spacing.pair_of(layout, first, second, say):
            pairs[both := frozenset((first, second))] = pair
            if not site.share_a_row(first, second):
                switches = both in piped or symmetry.orders(pair)
                spacing.separate(problem, layout, pair, switches=switches)
                spacing.settle_unused(problem, pair)
            spacing.keep_near(problem, pair)
    for run in bounded:
        if (pair := pairs.get(frozenset(run.ends))) and pair.separations:
            bound_run(problem, pair, run)
    if bounds:
        bound_costs(pipework, pairs)
        # For pipes that may not be laid, these rows were measured to slow the search.
        certain = [run for run in bounded if _is_certain(run) and layout.most_floors == 1]
        bound_couples(problem, certain, pairs)
        if layout.most_floors == 1:
            problem.add_cuts(partial(cluster_cuts, bounded, pairs))
    if breaks_symmetry:
        symmetry.break_it(problem, layout, items, pairs.values())
    return LayoutModel(
        layout, ground, items, areas, positions, pipework.runs, [*pairs.values()], symmetry
    )


def _is_certain(run: Run) -> bool:
    """Whether every design has this pipe, between two units that never change shape."""
    a, b = run.ends
    present = all(switch.is_always(1) for switch in (run.laid, a.present, b.present))
    return present and a is not b and run.link.source.is_rigid and run.link.target.is_rigid
