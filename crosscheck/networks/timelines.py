"""Everything that one unit could do over the horizon, found by stepping through time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, islice

from crosscheck.drawing import Data
from crosscheck.reference import entry


@dataclass(frozen=True)
class Batch:
    task: str
    steps: tuple[int, ...]
    """Those in which it is worked on."""
    emptied: int
    """When it frees its unit, which is after its end if its output waits there."""
    least: float
    most: float
    keys: Data = field(compare=False)
    """The task's, with the unit's own in their place."""
    delay: int = 0
    """What its mass adds to its time."""

    @property
    def end(self) -> int:
        return self.steps[-1] + 1

    def inputs(self) -> Iterator[tuple[str, int, float]]:
        """The material, time and share of each."""
        for name, flow in self.keys.get("inputs", {}).items():
            yield name, self.steps[flow.get("after", 0)], flow["share"]

    def outputs(self) -> Iterator[tuple[str, int, float]]:
        for name, flow in self.keys["outputs"].items():
            step = flow["after"] + self.delay - 1 if "after" in flow else -1
            yield name, self.steps[step] + 1, flow["share"]

    @property
    def last_output(self) -> int:
        return max(time for _, time, _ in self.outputs())


def covers(window: Data, step: int) -> bool:
    since = step - window["from"]
    return bool(
        since >= 0 and since % window.get("every", math.inf) < window["until"] - window["from"]
    )


def utility_terms(utility: Data, step: int) -> tuple[float, float]:
    """Its limit and its cost in this step."""
    windows = [window for window in utility.get("windows", ()) if covers(window, step)]
    limits = [window["limit"] for window in windows if "limit" in window]
    costs = [keys["cost"] for keys in (utility, *windows) if "cost" in keys]
    return min(limits, default=utility.get("limit", math.inf)), costs[-1] if costs else 0


class Unit:
    def __init__(self, plant: Data, keys: Data) -> None:
        self.network, self.keys = plant["scheduling"]["network"], keys
        self.horizon, self.repeats = plant["horizon"], "multiperiod" in plant["plugins"]
        fills = {key: keys[key] for key in ("min_fill", "max_fill") if key in keys}
        tasks = {task["name"]: task for task in self.network["tasks"]}
        self.tasks = {name: tasks[name] | fills | own for name, own in keys["tasks"].items()}

    def timelines(self) -> Iterator[tuple[tuple[Batch, ...], float]]:
        """Each series of batches, with the cost of its change-overs."""
        starts = range(self.horizon)
        possible = [
            batch for t in starts for name in self.tasks for batch in self._batches(name, t)
        ]
        pending: list[tuple[tuple[Batch, ...], float]] = [((), 0.0)]
        for running in self.network.get("under_way", ()):
            if running["unit"] == self.keys["name"]:
                begun = self._batches(running["task"], -running["since"])
                mass = running["amount"]
                pending = [((replace(batch, least=mass, most=mass),), 0.0) for batch in begun]
        while pending:
            batches, cost = pending.pop()
            if not (self.repeats and batches):
                yield batches, cost
            elif self._ready(batches[-1], batches[0]) <= self.horizon + batches[0].steps[0]:
                yield batches, cost + self._changeover("cost", batches[-1], batches[0])
            for batch in possible:
                if not batches:
                    pending.append(((batch,), cost))
                elif self._ready(batches[-1], batch) <= batch.steps[0]:
                    more = self._changeover("cost", batches[-1], batch)
                    pending.append(((*batches, batch), cost + more))

    def _batches(self, task: str, start: int) -> Iterator[Batch]:
        keys = self.tasks[task]
        per_kg = keys.get("time_per_kg")
        for delay in range(self.horizon if per_kg else 1):
            steps = count(start)
            working = (s for s in steps if not (keys.get("may_pause") and self._is_break(keys, s)))
            worked = tuple(islice(working, keys["time"] + delay))
            least, most = (max(delay - 1, 0) / per_kg, delay / per_kg) if per_kg else (0, math.inf)
            batch = Batch(task, worked, worked[-1] + 1, least, most, keys, delay)
            fits = (batch.end if self.repeats else batch.last_output) <= self.horizon
            if fits and worked[0] == start and not any(map(self._is_down, worked)):
                yield batch
                waits = range(batch.end + 1, self.horizon + 1) if self.keys.get("holds") else ()
                yield from (replace(batch, emptied=time) for time in waits)

    def _is_down(self, step: int) -> bool:
        return any(covers(window, step) for window in self.keys.get("down", ()))

    def _is_break(self, task: Data, step: int) -> bool:
        for name, use in task.get("utilities", {}).items() if step >= 0 else ():
            limit, _ = utility_terms(self.network["utilities"][name], step)
            if limit == 0 or limit < use["rate"]:
                return True
        return self._is_down(step)

    def _changeover(self, measure: str, before: Batch, after: Batch) -> float:
        table = self.keys.get(f"changeover_{measure}")
        if before.task == after.task and not isinstance(table, dict):
            return 0
        return entry(table, before.task, after.task)

    def _ready(self, before: Batch, after: Batch) -> int:
        """A change-over goes on only while the unit is not down."""
        needed = int(min(self._changeover("time", before, after), 2 * self.horizon))
        steps = islice((s for s in count(before.emptied) if not self._is_down(s)), needed)
        return max((step + 1 for step in steps), default=before.emptied)
