"""A little time past a stop, in which the last design can still become an answer."""

from __future__ import annotations

from batchfw.sdk import Monitor

GRACE = 2.0


class Overtime(Monitor):
    def __init__(self, whole: Monitor) -> None:
        super().__init__(whole.solver, whole.gap, max(whole.remaining, 0.0) + GRACE)
        self._whole = whole

    @property
    def should_stop(self) -> bool:
        if self._whole.should_stop:
            self.time_limit = min(self.time_limit, self.elapsed + GRACE)
        return super().should_stop
