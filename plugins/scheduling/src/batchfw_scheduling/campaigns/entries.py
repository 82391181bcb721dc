"""Rows of `timetable` and `tank_transfers`, unfolded into one entry for each batch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

MOST_LISTED = 10_000
"""With more entries than this, one row stands for all the equal batches of a unit."""
MOST_REPLAYED = 5_000_000

Floats = NDArray[np.float64]
Row = dict[str, Any]


@dataclass(frozen=True)
class Entries:
    """In the order of their starts."""

    start: Floats
    end: Floats
    amount: Floats

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def of(cls, rows: Sequence[Row], amount: str = "amount") -> Self:
        repeats = np.array([row["repeats"] for row in rows], dtype=int)

        def column(values: Iterable[float]) -> Floats:
            return np.repeat(np.array(list(values), dtype=float), repeats)

        turn = np.arange(repeats.sum()) - np.repeat(repeats.cumsum() - repeats, repeats)
        later = turn * column(row["every"] or 0.0 for row in rows)
        start, end = (column(row[key] for row in rows) + later for key in ("start", "end"))
        order = np.argsort(start, kind="stable")
        return cls(start[order], end[order], column(row[amount] for row in rows)[order])


def grouped(rows: Iterable[Row], *columns: str) -> defaultdict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[column] for column in columns)].append(row)
    return groups


def levels(inflow: Entries, outflow: Entries, head_start: float) -> tuple[Floats, Floats]:
    """Times, and what a tank has gained by each. The inflow is moved earlier by `head_start`.

    That settles which of two simultaneous transfers counts first, whatever rounding did to them.
    """

    def moved(flow: Entries, shift: float) -> tuple[Floats, Floats]:
        times = np.column_stack([flow.start, flow.end + abs(head_start) / 2]).ravel() - shift
        totals = np.repeat(np.concatenate([[0.0], flow.amount.cumsum()]), 2)[1:-1]
        return np.maximum.accumulate(times), totals

    gained, lost = moved(inflow, head_start), moved(outflow, 0.0)
    times = np.union1d(gained[0], lost[0])
    return times, np.interp(times, *gained) - np.interp(times, *lost)
