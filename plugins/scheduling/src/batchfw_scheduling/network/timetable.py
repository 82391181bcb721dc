"""One period's schedule as plain numbers, whether from a solution or from a stored result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from batchfw_scheduling.network.flowsheet import Flowsheet, Stock
from batchfw_scheduling.network.timing import Batch, ready_after

Series = NDArray[np.float64]
"""A mass for each step."""
Consignment = tuple[str, str, int, str | None]
"""A material, "receipt" or "delivery", its number in the file, and any vessel that it goes by."""
_TRACE = 1e-6
"""A unit counts as empty with this share of its batch left."""


@dataclass(frozen=True)
class Stop:
    """A time in which a unit does no work."""

    unit: str
    kind: str
    start: int
    end: int
    task: str | None = None
    next_task: str | None = None
    cost: float = 0.0


@dataclass(frozen=True)
class Succession:
    """Two batches in a row on a unit. `ready` is None if the change-over could never end."""

    before: Batch
    after: Batch
    emptied: int
    ready: int | None
    due: int
    """When `after` starts, which may be in the next run."""


@dataclass
class Timetable:
    sheet: Flowsheet
    batches: list[tuple[Batch, float]]
    levels: dict[Stock, Series] = field(default_factory=dict)
    """After all the transfers of each step."""
    transfers: dict[tuple[str, str], Series] = field(default_factory=dict)
    """By connection and material."""
    shipments: dict[Consignment, Series] = field(default_factory=dict)

    def zeros(self) -> Series:
        return np.zeros(self.sheet.last + 1)

    def level_before(self, stock: Stock) -> Series:
        return np.concatenate([[self.sheet.stocks[stock]], self.levels[stock][:-1]])

    def moved(self, *, out: bool) -> dict[str, dict[str, Series]]:
        """What batches give, or take, by material and unit."""
        moved: dict[str, dict[str, Series]] = {m: {} for m in self.sheet.materials}
        for batch, amount in self.batches:
            for name, step, share in batch.outputs() if out else batch.inputs():
                if step <= self.sheet.last:
                    moved[name].setdefault(batch.mode.unit, self.zeros())[step] += share * amount
        return moved

    def rates(self) -> dict[tuple[str, int], float]:
        """Of each utility in each step, up to the horizon or the end of the last clean-out."""
        uses = [(*use, amount) for batch, amount in self.batches for use in batch.uses()]
        steps = range(max([self.sheet.last, *(step + 1 for _, step, _, _ in uses)]))
        rates = {(name, step): 0.0 for name in self.sheet.network.utilities for step in steps}
        for name, step, use, amount in uses:
            rates[name, step] += use.rate + use.rate_per_kg * amount
        return rates

    def emptied(self, batch: Batch, amount: float) -> int:
        """When the last of its output has left the unit."""
        held = [
            self.levels[s] for m in batch.mode.outputs if (s := (m, batch.mode.unit)) in self.levels
        ]
        step = batch.end
        while step < self.sheet.last and any(h[step] > _TRACE * max(amount, 1.0) for h in held):
            step += 1
        return step

    def successions(self) -> Iterator[Succession]:
        sheet, by_unit = self.sheet, defaultdict(list)
        for batch, amount in sorted(self.batches, key=lambda pair: pair[0].start):
            by_unit[batch.mode.unit].append((batch, amount, batch.step))
        for name, own in by_unit.items():
            if sheet.repeated:
                own.append((*own[0][:2], own[0][2] + sheet.last))
            for (before, amount, _), (after, _, due) in pairwise(own):
                emptied = self.emptied(before, amount)
                time, _ = sheet.units[name].changeover(before.mode.task, after.mode.task)
                yield Succession(
                    before, after, emptied, ready_after(sheet, name, emptied, time), due
                )

    def stops(self) -> list[Stop]:
        sheet, stops = self.sheet, []
        for pair in self.successions():
            unit, tasks = pair.before.mode.unit, (pair.before.mode.task, pair.after.mode.task)
            time, cost = sheet.units[unit].changeover(*tasks)
            if time or cost:
                stops.append(
                    Stop(unit, "change-over", pair.emptied, pair.ready or pair.due, *tasks, cost)
                )
        for batch, amount in self.batches:
            unit, task = batch.mode.unit, batch.mode.task
            stops += [
                Stop(unit, "pause", a + 1, b, task) for a, b in pairwise(batch.working) if b > a + 1
            ]
            if (emptied := self.emptied(batch, amount)) > batch.end:
                stops.append(Stop(unit, "waiting", batch.end, emptied, task))
        for name in (name for name, unit in sheet.units.items() if unit.down):
            for is_down, group in groupby(range(sheet.last), lambda s: sheet.is_down(name, s)):  # noqa: B023
                if is_down and (steps := list(group)):
                    stops.append(Stop(name, "down", steps[0], steps[-1] + 1))
        return sorted(stops, key=lambda stop: (stop.start, stop.unit, stop.kind))

    @property
    def makespan(self) -> int:
        return max([0, *(batch.finish for batch, _ in self.batches)])
