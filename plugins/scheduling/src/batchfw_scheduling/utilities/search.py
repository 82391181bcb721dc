"""The local search finds schedules and the tree proves them; they take turns."""

from __future__ import annotations

from batchfw.sdk import Monitor
from batchfw_scheduling.searching import Search
from batchfw_scheduling.utilities.loads import Loads
from batchfw_scheduling.utilities.local_search import RuinAndRecreate, total_load
from batchfw_scheduling.utilities.tree import Starts, Tree

FEW_TRAINS = 8
"""Up to so many a proof is likely, so the heuristic gets only `SMALL_SHARE` of the turns."""
SMALL_SHARE = 0.2


class PeakSearch(Search[Starts]):
    def __init__(self, loads: Loads, monitor: Monitor, *, report: bool = True) -> None:
        super().__init__(monitor, report=report)
        self._loads = loads

    def solve(self, *, local_search: bool = True) -> PeakSearch:
        self.run(
            Tree(self._loads), RuinAndRecreate(self._loads).explore() if local_search else None
        )
        return self

    def cost_of(self, found: Starts) -> float:
        return float(self._loads.cost(total_load(self._loads, found).levels.max(axis=0)))

    def heuristic_share(self) -> float:
        trains = len(self._loads.trains)
        return SMALL_SHARE if trains <= FEW_TRAINS else trains / (trains + 1)
