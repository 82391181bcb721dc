"""Programs with general formulas."""

from __future__ import annotations

from collections.abc import Callable

from batchfw._solve.loop import Outcome
from batchfw._solve.monitor import Monitor
from batchfw._solve.program import Program


def optimise_with_formulas(
    program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool]
) -> Outcome:
    raise NotImplementedError("general formulas")
