"""A timed draft as the result's tables and costs, in the file's units."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import accumulate
from typing import Any

from batchfw.sdk import Plant, Result
from batchfw_scheduling.schemes.process import Process
from batchfw_scheduling.schemes.sketches import NO_TIME
from batchfw_scheduling.schemes.spec import TANK_ACCOUNT, Schemes, between
from batchfw_scheduling.schemes.timing import PERIOD_END, Timing

Row = dict[str, Any]


class Schedule:
    def __init__(self, spec: Schemes, process: Process, timing: Timing) -> None:
        self._spec, self._process, self._timing = spec, process, timing
        self._times = [0.0, *accumulate(length * spec.horizon for length in timing.lengths)]
        self._runs: list[Row] = []
        self._changeovers: list[Row] = []
        self._loads: list[Row] = []
        self._made: list[defaultdict[str, float]] = [defaultdict(float) for _ in timing.lengths]
        self._costs: dict[str, float] = {}
        for number in range(len(spec.stages)):
            self._read_stage(number)

    def _read_stage(self, number: int) -> None:
        stage, draft, times = self._spec.stages[number], self._timing.draft, self._times
        ends = [slot + 1 for slot, event in enumerate(draft.events) if event == number]
        spans = zip([0, *ends], [*ends, len(draft.events)], strict=True)
        runs: list[Row] = []
        changeovers: list[Row] = []
        for activity, (first, last) in zip(draft.activities[number], spans, strict=True):
            if activity.changing:
                continue
            scheme = stage.schemes[activity.scheme]
            if runs:
                old = runs[-1]["scheme"]
                changeovers.append(
                    {"stage": stage.name, "from": old, "to": scheme.name}
                    | {"start": runs[-1]["end"], "end": times[first]}
                    | {"cost": between(stage.changeover_cost, old, scheme.name)}
                )
            name = {"stage": stage.name, "run": len(runs) + 1, "scheme": scheme.name}
            length = times[last] - times[first]
            loaded = sum(
                self._read_slot(number, activity.scheme, n, name) for n in range(first, last)
            )
            cost = scheme.operating_cost * length + scheme.variable_cost * loaded
            runs.append(
                name
                | {"start": times[first], "end": times[last]}
                | {"length": length, "cost": cost}
            )
        self._runs += runs
        self._changeovers += changeovers
        self._costs[f"operation of {stage.name}"] = sum(run["cost"] for run in runs)
        self._costs[f"change-overs of {stage.name}"] = sum(row["cost"] for row in changeovers) + 0.0

    def _read_slot(self, stage: int, number: int, slot: int, name: Row) -> float:
        """Returns the slot's time at full rate."""
        scheme = self._spec.stages[stage].schemes[number]
        start, end = self._times[slot], self._times[slot + 1]
        if end <= start:
            return 0.0
        extra = self._timing.extra_load.get((stage, slot), 0.0) / self._timing.lengths[slot]
        load = min(scheme.turndown + max(extra, 0.0), 1.0)
        for sign, rates in ((1, scheme.produces), (-1, scheme.consumes)):
            for material, rate in rates.items():
                self._made[slot][material] += sign * rate * load * (end - start)
        last = self._loads[-1] if self._loads else {}
        if name.items() <= last.items() and math.isclose(last["load"], load, rel_tol=1e-10):
            last["end"] = end
        else:
            self._loads.append(name | {"start": start, "end": end, "load": load})
        return load * (end - start)

    def _levels(self) -> list[Row]:
        spec, period = self._spec, 0
        levels = {name: tank.initial for name, tank in spec.tanks.items()}
        history = {0.0: dict(levels)}
        for slot, event in enumerate(self._timing.draft.events):
            market, length = spec.periods[period], self._times[slot + 1] - self._times[slot]
            for name in levels:
                net = market.supply.get(name, 0.0) - market.demand.get(name, 0.0)
                levels[name] += self._made[slot][name] + net * length
            history[self._times[slot + 1]] = dict(levels)
            period += event == PERIOD_END
        return [{"tank": n, "time": t, "level": at[n]} for n in levels for t, at in history.items()]

    def write(self, plant: Plant, result: Result) -> None:
        time, mass, money = plant.units.time, plant.units.mass, plant.units.currency
        run, span = {"stage": "", "run": "", "scheme": ""}, {"start": time, "end": time}
        result.add_table(
            "scheme_runs",
            "Runs",
            run | span | {"length": time, "cost": money},
            self._runs,
            index=["stage", "run"],
            summary=True,
            totals=["cost"],
        )
        columns = {"stage": "", "from": "", "to": ""} | span | {"cost": money}
        result.add_table(
            "scheme_changeovers", "Change-overs", columns, self._changeovers, totals=["cost"]
        )
        result.add_table(
            "scheme_loads",
            "Share of the full rate",
            run | span | {"load": "share"},
            self._loads,
            summary=any(row["load"] < 1 - 1e-9 for row in self._loads),
        )
        levels = self._levels()
        columns = {"tank": "", "time": time, "level": mass}
        result.add_table("scheme_levels", "Tank levels", columns, levels, index=["tank", "time"])
        rows: list[Row] = []
        for name, tank in self._spec.tanks.items():
            own = [row["level"] for row in levels if row["tank"] == name]
            rows.append(
                {"tank": name, "min": tank.min, "lowest": min(own), "highest": max(own)}
                | {"max": tank.max, "final": own[-1]}
            )
        result.costs = dict(self._costs)
        for sized, need in zip(self._process.sized, self._timing.needs, strict=True):
            row = rows[sized.number]
            need = min(need, row["highest"])  # where a larger tank is no dearer
            charge = sized.capacity.install(need, result, name=row["tank"], role="tank", unit=mass)
            result.costs[TANK_ACCOUNT] = result.costs.get(TANK_ACCOUNT, 0.0) + charge
            row["max"] = result.item(row["tank"]).size
        columns = {"tank": ""} | dict.fromkeys(("min", "lowest", "highest", "max", "final"), mass)
        result.add_table("scheme_tanks", "Tanks", columns, rows, index=["tank"], summary=True)
        pinned = {stage.name: len(stage.pinned) for stage in self._spec.stages}
        result.notes += [
            f"stage {row['stage']} passes through {row['scheme']} at {row['start']:,.6g} {time} "
            "without running it; give the scheme a least run_length if the plant cannot do that"
            for row in self._runs
            if row["length"] <= NO_TIME * self._spec.horizon and row["run"] > pinned[row["stage"]]
        ][:5]
