"""The state-task network on its time grid, block by block."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import Expr, PlantProblem, Solution, total
from batchfw_scheduling.network import counts
from batchfw_scheduling.network.batches import Batches
from batchfw_scheduling.network.design import Design
from batchfw_scheduling.network.flows import Flows
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.grid import Grid
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.makespan import add_makespan
from batchfw_scheduling.network.run import Run
from batchfw_scheduling.network.sequence import Sequences
from batchfw_scheduling.network.stocks import (
    hold_in_units,
    limit_shelf_lives,
    limit_stocks,
    share_vessels,
)
from batchfw_scheduling.network.timetable import Timetable
from batchfw_scheduling.network.turns import require_turns
from batchfw_scheduling.network.utilities import limit_utilities

_FEW_BATCHES = 200
"""With no more that may start, a solver needs no help to find a schedule."""


class GridModel:
    """Making it adds every variable and row."""

    def __init__(self, problem: PlantProblem, sheet: Flowsheet) -> None:
        limits = Limits(sheet)
        grid = self.grid = Grid(problem, sheet, Design(problem, sheet, limits.ample_sizes()))
        batches = self.batches = Batches(grid, limits)
        sequences = Sequences(grid, batches)
        if sheet.plant.uses_speedup(counts.SPEEDUP):
            counts.count_batches(grid, batches, sequences)
        flows = self.flows = Flows(grid, batches)
        limit_stocks(grid, flows)
        hold_in_units(grid, flows, sequences)
        limit_shelf_lives(grid, flows)
        require_turns(grid, flows, stores=share_vessels(grid, flows))
        limit_utilities(grid, batches)
        for period in problem.periods:
            Run(flows, sequences, period)
            # One batch fewer counts for more than any one batch starting sooner.
            starts = batches.starts(period.name)
            problem.prefer(
                total((2 + s.batch.step / sheet.last) * s.runs + s.amount for s in starts)
            )
        if sheet.network.objective == "makespan":
            problem.ledger.minimise(
                "makespan", sheet.step * add_makespan(grid, batches), sheet.plant.units.time
            )
        if batches.lengths_vary and sheet.plant.uses_speedup(counts.SPEEDUP):
            from batchfw_scheduling.network.search.slots import bound_by_slots

            bound_by_slots(grid, flows)
        is_demanded = any(counts.net_need(sheet, limits, name) > 0 for name in sheet.materials)
        if len(batches.all) > _FEW_BATCHES and is_demanded and not sheet.repeated:
            problem.add_heuristic(self._guesses)

    def _guesses(self, _: Solution) -> Iterator[list[tuple[Expr, float]] | None]:
        from batchfw_scheduling.network.search.guesses import guesses

        grid, batches = self.grid, self.batches
        return guesses(grid.sheet, batches.limits, batches.starts(grid.periods[0]))

    def timetable(self, solution: Solution, period: str) -> Timetable:
        flows, sheet = self.flows, self.grid.sheet
        return Timetable(
            sheet,
            [
                (start.batch, solution.value(start.amount))
                for start in self.batches.starts(period)
                if solution.is_on(start.runs)
            ],
            {stock: flows.level.values(solution, period, stock) for stock in sheet.stocks},
            {route: flows.transfer.values(solution, period, route) for route in flows.ends},
            {
                (name, kind, number, place): block.values(solution, period, (name, number, place))
                for kind, block in (("receipt", flows.received), ("delivery", flows.delivered))
                for name, number, place in block.axis.labels
            },
        )
