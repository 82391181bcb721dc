"""The utilities that batches draw: their limits, tariffs and peaks."""

from __future__ import annotations

import math

import xarray as xr

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Batches, Start
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.grid import Axis, Grid


def limit_utilities(grid: Grid, batches: Batches) -> None:
    problem, sheet, listed = grid.problem, grid.sheet, grid.sheet.network.utilities
    uses = [(batch, *use) for batch in batches.all for use in batch.uses()]
    if not uses:
        return
    # A clean-out may draw them after the horizon.
    grid = Grid(problem, sheet, grid.design, last=max(step for _, _, step, _ in uses))
    utilities = Axis("utility", list(listed))
    fixed = ((name, step, b.mode, b.step, use.rate) for b, name, step, use in uses)
    by_mass = ((name, step, b.mode, b.step, use.rate_per_kg) for b, name, step, use in uses)
    rate = batches.runs.gather(utilities, fixed, grid) + batches.amount.gather(
        utilities, by_mass, grid
    )
    limits = [[sheet.utility_terms(name, step)[0] for step in grid.steps] for name in listed]

    def because(period: str, utility: str, step: int) -> str:
        limit, usual = sheet.utility_terms(utility, step)[0], listed[utility]
        words = f"{utility} is limited to {limit:,.6g} {usual.unit or ''}".rstrip()
        return words + " for part of the horizon" * (limit != usual.limit)

    limit = xr.DataArray(limits, [utilities.index, grid.steps])
    grid.require("network_utility", rate <= limit, because, limit < math.inf)

    if peaks := {
        name: problem.continuous("network_peak", utility=name)
        for name, utility in listed.items()
        if utility.peak_cost
    }:
        peak = grid.exprs(utilities, lambda name: peaks.get(name, Expr()))
        grid.require("network_below_peak", rate <= peak, mask=utilities.data(peaks.__contains__))
        charge = total(listed[name].peak_cost * highest for name, highest in peaks.items())
        problem.ledger.add_cost("utility peaks", charge)


def utility_cost(sheet: Flowsheet, start: Start) -> Expr:
    fixed = by_mass = 0.0
    for name, step, use in start.batch.uses():
        price = sheet.utility_terms(name, step)[1] * sheet.step
        fixed, by_mass = fixed + price * use.rate, by_mass + price * use.rate_per_kg
    return fixed * start.runs + by_mass * start.amount
