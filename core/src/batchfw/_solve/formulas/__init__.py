"""Programs with general formulas."""

from __future__ import annotations

from collections.abc import Callable

from batchfw._solve.formulas.search import Search
from batchfw._solve.loop import Outcome
from batchfw._solve.monitor import Monitor
from batchfw._solve.program import Program


def optimise_with_formulas(
    program: Program, monitor: Monitor, uses_speedup: Callable[[str], bool]
) -> Outcome:
    """Every answer is priced with the true formulas, and every bound is proved."""
    return Search(program, monitor, uses_speedup).run()
