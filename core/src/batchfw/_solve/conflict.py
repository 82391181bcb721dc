"""Which of the user's demands cannot be met together."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw._solve.monitor import Monitor
from batchfw._solve.program import Program


def find_conflict(program: Program, monitor: Monitor) -> Iterator[str]:
    yield from ()
