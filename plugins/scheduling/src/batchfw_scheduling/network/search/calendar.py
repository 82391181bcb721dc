"""When a batch may start, and how far it has got by when. Time goes on past the horizon."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

from batchfw_scheduling.network.timing import Batch


class Calendar:
    """For a mode that meets breaks. A time keeps its fraction, which only orders the turns."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self._batches = {batch.start: batch for batch in batches}
        self._starts = list(self._batches)
        self.latest = self._starts[-1] if batches else -1

    def reached(self, start: float, progress: int) -> float:
        """When so many steps of work are done."""
        batch = self._batches.get(int(start))
        return start + (batch.working[progress - 1] + 1 - batch.start if batch else progress)

    def start_for(self, time: float, progress: int) -> float:
        """The first start from which so many steps are done no sooner than `time`."""
        starts = self._starts
        number = bisect_left(starts, int(time), key=lambda s: int(self.reached(s, progress)))
        if number == len(starts):
            return max(time - progress, self.latest + 1)
        return starts[number] + max(time - self.reached(starts[number], progress), 0.0)
