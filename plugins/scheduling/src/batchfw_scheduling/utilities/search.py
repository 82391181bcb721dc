"""The shuffle finds schedules and the tree proves them; they take turns."""

from __future__ import annotations

import math
from dataclasses import dataclass

from batchfw.sdk import Monitor
from batchfw_scheduling.utilities.loads import Loads
from batchfw_scheduling.utilities.shuffle import Shuffle, total_load
from batchfw_scheduling.utilities.tree import Starts, Tree

# Up to so many trains a proof is likely, so the tree gets most of the turns.
_FEW_TRAINS = 8


@dataclass(frozen=True)
class Outcome:
    """An infinite `bound` proves that there is no schedule."""

    starts: Starts | None
    bound: float


def search(loads: Loads, monitor: Monitor, *, shuffle: bool = True, report: bool = True) -> Outcome:
    tree = Tree(loads)
    proving, guessing = tree.explore(), Shuffle(loads).explore()
    guesses, proofs = (1, 4) if len(loads.trains) <= _FEW_TRAINS else (len(loads.trains), 1)
    best, least, turn = None, math.inf, 0
    while not monitor.should_stop and tree.bound < tree.cutoff:
        found = next(guessing if shuffle and turn % (guesses + proofs) < guesses else proving, None)
        if found is not None:
            cost = float(loads.cost(total_load(loads, found).levels.max(axis=0)))
            if cost < least:
                best, least = dict(found), cost
                tree.cutoff = cost * (1 - max(0.9 * monitor.gap, 1e-9))
        if report and turn % 20 == 0:
            monitor.report(least, min(tree.bound, least))
        turn += 1
    return Outcome(best, min(tree.bound, least))
