"""The most that a campaign of whole batches can make in its period, in any design.

Where only a few long batches fit, the part of one that does not is much of the plant's output.
"""

from __future__ import annotations

import math

from batchfw.sdk import PlantProblem, total
from batchfw_scheduling.campaigns.spec import ends
from batchfw_scheduling.campaigns.way import Case, Way

_FEW_BATCHES = 30


def most_made(problem: PlantProblem, way: Way, case: Case, hours: float) -> float:
    """For a line that runs empty, and whose last train waits a cycle if it follows a tank."""
    times = {model: ends(model.stage.time.at(*case))[0] for model in way.stages}
    passage = problem.bounds(total(time * model.active for model, time in times.items()))[0]
    most = 0.0
    for first in range(len(way.stretches)):  # the last train begins with this stretch
        train = [m for s in way.stretches[first:] for m in s.stages if m.active.is_always(1)]
        cycle = max((times[model] / model.stage.most_turns for model in train), default=0.0)
        if not cycle or hours - passage > _FEW_BATCHES * cycle:
            return math.inf
        batches = math.floor((hours - passage) / cycle + 1e-6) + (first == 0)
        largest = min(problem.bounds(model.log_batch[case])[1] for model in train)
        most = max(most, batches * math.exp(largest))
    return most
