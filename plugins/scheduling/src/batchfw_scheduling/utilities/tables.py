"""Start times as the result's tables and costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from batchfw.sdk import Plant, Result
from batchfw_scheduling.utilities.clock import Clock
from batchfw_scheduling.utilities.loads import fold_train
from batchfw_scheduling.utilities.profile import Profile
from batchfw_scheduling.utilities.spec import PLANT_ACCOUNT, Supply, Utilities
from batchfw_scheduling.utilities.tree import Starts


def write(plant: Plant, spec: Utilities, starts: Starts, result: Result) -> None:
    clock, time = Clock(spec), plant.units.time
    result.add_table(
        "train_starts",
        "Start times",
        {"train": "", "start": time},
        [{"train": t.name, "start": clock.time(starts[n])} for n, t in enumerate(spec.trains)],
        index=["train"],
        summary=True,
    )
    result.add_table(
        "train_steps",
        "Steps",
        {"train": "", "step": "", "name": "", "start": time, "end": time},
        _steps(spec, clock, starts),
        index=["train", "step"],
    )
    peaks, uses = [], []
    for name, supply in spec.supplies.items():
        load = Profile.fold(clock.cycle, 1, [])
        for number, train in enumerate(spec.trains):
            load = load.plus(fold_train(clock, train, [name]), starts[number])
        peak = float(load.levels.max())
        peaks.append(
            {"utility": name, "peak": peak, "mean": load.mean[0], "unit": supply.unit or None}
            | {"weight": supply.peak_price}
        )
        uses += [{"utility": name} | row for row in _use(clock, supply, load)]
        if supply.peak_price or not supply.size:
            result.costs[f"peak of {name}"] = supply.peak_price * peak
        if capacity := supply.capacity(plant.spec.capital_charge):
            charge = capacity.install(peak, result, name=name, role="utility", unit=supply.unit)
            result.costs[PLANT_ACCOUNT] = result.costs.get(PLANT_ACCOUNT, 0.0) + charge
    columns = dict.fromkeys(("utility", "peak", "mean", "unit", "weight"), "")
    result.add_table("utility_peaks", "Peaks", columns, peaks, index=["utility"], summary=True)
    columns = {"utility": "", "start": time, "end": time, "rate": "", "limit": ""}
    result.add_table("utility_use", "Use over the cycle", columns, uses, index=["utility", "start"])


def _steps(spec: Utilities, clock: Clock, starts: Starts) -> Iterator[dict[str, Any]]:
    for number, train in enumerate(spec.trains):
        end = starts[number]
        for place, step in enumerate(train.steps, start=1):
            start, end = end, end + clock.ticks(step.duration)
            times = {"start": clock.time(start), "end": clock.time(end)}
            yield {"train": train.name, "step": place, "name": step.name} | times


def _use(clock: Clock, supply: Supply, load: Profile) -> list[dict[str, Any]]:
    changes = np.array([clock.ticks(limit.start) for limit in supply.limit], dtype=np.int64)
    times = np.union1d(load.times, changes)
    rows: list[dict[str, Any]] = []
    for start, rate in zip(times.tolist(), load.at(times)[:, 0].tolist(), strict=True):
        # Before the first change, the last limit of the previous cycle holds.
        limit = (
            supply.limit[changes.searchsorted(start, "right") - 1].rate if supply.limit else None
        )
        if rows and (rows[-1]["rate"], rows[-1]["limit"]) == (rate, limit):
            continue
        if rows:
            rows[-1]["end"] = clock.time(start)
        rows.append(
            {
                "start": clock.time(start),
                "end": clock.time(clock.cycle),
                "rate": rate,
                "limit": limit,
            }
        )
    return rows
