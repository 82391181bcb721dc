"""The end of the last output, on the grid."""

from __future__ import annotations

from collections import defaultdict

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Batches
from batchfw_scheduling.network.grid import Axis, Grid


def add_makespan(grid: Grid, batches: Batches) -> Expr:
    """In steps. The plant is `working` at a step exactly if some batch finishes after it."""
    problem, (period,) = grid.problem, grid.periods
    if not batches.all:
        return Expr()
    plant, units = Axis("plant", ["all"]), Axis("unit", list(grid.sheet.units))
    working = grid.variable("network_working", plant, 0, 1)
    later = working.gather(plant, (("all", s - 1, "all", s, 1.0) for s in grid.steps[1:]))
    finishing = batches.runs.gather(
        plant, (("all", b.finish - 1, b.mode, b.step, 1.0) for b in batches.all if b.finish > 0)
    )
    grid.require("network_works_until", working.now >= later)
    grid.require("network_then_stops", working.now <= later + finishing)
    busy = batches.runs.gather(
        units,
        (
            (b.mode.unit, step, b.mode, b.step, 1.0)
            for b in batches.all
            for step in range(b.step, b.finish)[-1 if b.mode.unit in batches.sequenced else 0 :]
        ),
    )
    grid.require("network_works", busy <= working.sum(units, ((u, "all") for u in units.labels)))

    makespan = problem.integer("network_makespan", 0, grid.sheet.last)
    problem.require("network_ends", makespan == working.total(period, "all"))
    loads = defaultdict(list)
    for start in batches.starts(period):
        if (batch := start.batch).mode.unit in batches.sequenced:
            loads[batch.mode.unit].append(max(batch.finish - batch.step, 0) * start.runs)
    for name, load in loads.items():
        with problem.at(unit=name):
            problem.require("network_workload", total(load) <= makespan)
    return makespan
