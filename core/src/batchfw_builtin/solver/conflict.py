"""The demands that make a program infeasible, by a deletion filter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from batchfw.host import Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.loop import Outcome, optimise
from batchfw_builtin.solver.program import Program

_SECONDS_A_TRIAL = 10.0
_MOST_LISTED = 12


def _trial(program: Program, monitor: Monitor, gap: float) -> Outcome:
    """Formulas are left out, which can only make a program easier to meet."""
    return optimise(replace(program, definitions=[]), Part(monitor, gap, _SECONDS_A_TRIAL))


def find_conflict(program: Program, monitor: Monitor) -> Iterator[str]:
    """Demands that cannot hold together. Any one whose removal is not proved harmless stays."""
    linear = replace(program.linear, cost=np.zeros(program.linear.width))
    program = replace(program, preference=linear.cost)

    def conflicts(kept: Sequence[str]) -> bool:
        dropped = [row for row, reason in program.reasons.items() if reason not in kept]
        rows = linear.rows.select(~np.isin(np.arange(len(linear.rows)), dropped))
        outcome = _trial(replace(program, linear=replace(linear, rows=rows)), monitor, 1.0)
        return outcome.bound == math.inf

    kept = list(dict.fromkeys(program.reasons.values()))
    block = len(kept)
    while block and not monitor.should_stop:  # drop demands in halving blocks, then one by one
        for trial in [kept[start : start + block] for start in range(0, len(kept), block)]:
            rest = [reason for reason in kept if reason not in trial]
            if not monitor.should_stop and conflicts(rest):
                kept = rest
        block //= 2
    if len(kept) == 1:
        yield f"with the demand and the equipment on offer, this cannot be met: {kept[0]}"
    elif kept:
        yield "with the demand and the equipment on offer, these cannot all be met:"
        yield from (f"- {reason}" for reason in kept[:_MOST_LISTED])
        if len(kept) > _MOST_LISTED:
            yield f"- and {len(kept) - _MOST_LISTED} more"
