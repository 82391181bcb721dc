"""Replay a schedule of schemes, event by event."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from typing import Any

from batchfw.sdk import Audit, Result
from batchfw_scheduling.schemes.spec import TANK_ACCOUNT, Length, Schemes, SchemeStage, between

_TIME_SCALE, _LEVEL_SCALE = 0.01, 0.05
"""The audit's tolerance applies to these shares of the horizon, and of a tank's throughput."""
Row = dict[str, Any]
RateChanges = dict[str, defaultdict[float, float]]
"""By tank and time: the step in its net inflow."""


def verify(spec: Schemes, result: Result, audit: Audit) -> None:
    changes: RateChanges = {name: defaultdict(float) for name in spec.tanks}
    clock = 0.0
    for period in spec.periods:
        _flow(changes, period.supply, period.demand, clock, clock + period.length, 1.0)
        clock += period.length
    runs = {(row["stage"], row["run"]) for row in result.rows("scheme_runs")}
    for name in {stage for stage, _ in runs} - {stage.name for stage in spec.stages}:
        audit.require(False, f"{name} is not a stage of this plant")
    for row in result.rows("scheme_loads"):
        audit.require((row["stage"], row["run"]) in runs, "a load belongs to no run")
    for stage in spec.stages:
        _Replay(stage, spec.horizon, result, audit).check(changes)
    for name in spec.tanks:
        _check_tank(spec, name, changes[name], result, audit)


def _flow(
    changes: RateChanges,
    into: dict[str, float],
    out_of: dict[str, float],
    start: float,
    end: float,
    load: float,
) -> None:
    for name in {*into, *out_of} & changes.keys():
        rate = load * (into.get(name, 0.0) - out_of.get(name, 0.0))
        changes[name][start] += rate
        changes[name][end] -= rate


class _Replay:
    def __init__(self, stage: SchemeStage, horizon: float, result: Result, audit: Audit) -> None:
        self._stage, self._horizon, self._audit = stage, horizon, audit
        self._runs, self._changeovers, self._loads = (
            [row for row in result.rows(table) if row["stage"] == stage.name]
            for table in ("scheme_runs", "scheme_changeovers", "scheme_loads")
        )

    def _same_time(self, value: float, expected: float, what: str) -> None:
        self._audit.equal(value, expected, what, scale=_TIME_SCALE * self._horizon)

    def _within(self, length: float, limits: Length, what: str) -> None:
        scale = _TIME_SCALE * self._horizon
        self._audit.at_most(limits.min, length, f"least length of {what}", scale=scale)
        self._audit.at_most(length, limits.max or self._horizon, f"length of {what}", scale=scale)

    def check(self, changes: RateChanges) -> None:
        stage, runs, audit = self._stage, self._runs, self._audit
        if not audit.require(bool(runs), f"stage {stage.name} runs nothing"):
            return
        self._same_time(runs[0]["start"], 0.0, f"start of the first run of {stage.name}")
        self._same_time(runs[-1]["end"], self._horizon, f"end of the last run of {stage.name}")
        for number, run in enumerate(runs, start=1):
            audit.require(run["run"] == number, f"the runs of {stage.name} are misnumbered")
            self._check_run(run, changes)
        self._check_changeovers()
        self._check_pins()

    def _check_run(self, run: Row, changes: RateChanges) -> None:
        audit, what = self._audit, f"run {run['run']} of {self._stage.name}"
        scheme = {scheme.name: scheme for scheme in self._stage.schemes}[run["scheme"]]
        length = run["end"] - run["start"]
        self._same_time(run["length"], length, f"length of {what}")
        self._within(length, scheme.run_length, what)
        clock, cost = run["start"], scheme.operating_cost * length
        for part in (row for row in self._loads if row["run"] == run["run"]):
            start, end, load = part["start"], part["end"], part["load"]
            self._same_time(start, clock, f"start of a load of {what}")
            audit.require(start <= end and part["scheme"] == scheme.name, f"a bad load in {what}")
            audit.at_most(scheme.turndown, load, f"turndown of {what}")
            audit.at_most(load, 1.0, f"load of {what}")
            _flow(changes, scheme.produces, scheme.consumes, start, end, load)
            clock, cost = end, cost + scheme.variable_cost * load * (end - start)
        self._same_time(clock, run["end"], f"end of the loads of {what}")
        audit.equal(run["cost"], cost, f"cost of {what}")
        audit.cost(f"operation of {self._stage.name}", cost)

    def _check_changeovers(self) -> None:
        stage, audit = self._stage, self._audit
        account = f"change-overs of {stage.name}"
        audit.cost(account, 0.0)
        audit.require(
            len(self._changeovers) == len(self._runs) - 1, f"the {account} are not listed"
        )
        for (before, after), row in zip(pairwise(self._runs), self._changeovers, strict=False):
            pair = before["scheme"], after["scheme"]
            what = f"change-over of {stage.name} after run {before['run']}"
            if not audit.require(pair[0] != pair[1], f"the {what} changes nothing"):
                continue
            audit.require((row["from"], row["to"]) == pair, f"the {what} names other schemes")
            time, cost = (
                between(stage.changeover_time, *pair),
                between(stage.changeover_cost, *pair),
            )
            self._same_time(after["start"] - before["end"], time, f"time for the {what}")
            self._same_time(row["start"], before["end"], f"start of the {what}")
            self._same_time(row["end"], after["start"], f"end of the {what}")
            audit.equal(row["cost"], cost, f"cost of the {what}")
            audit.cost(account, cost)

    def _check_pins(self) -> None:
        stage, runs = self._stage, self._runs
        order = [run["scheme"] for run in (runs if stage.order else runs[: len(stage.pinned)])]
        pinned = [pin.scheme for pin in stage.pinned]
        self._audit.require(order == pinned, f"stage {stage.name} departs from its pinned order")
        self._audit.at_most(len(runs), stage.max_runs or len(runs), f"runs of {stage.name}")
        for pin, run in zip(stage.pinned, runs, strict=False):
            what = f"pinned run {run['run']} of {stage.name}"
            self._within(run["end"] - run["start"], pin.length, what)


def _check_tank(
    spec: Schemes, name: str, changes: dict[float, float], result: Result, audit: Audit
) -> None:
    tank = spec.tanks[name]
    most = tank.most
    if tank.size and tank.cost:
        item = audit.equipment(name, tank.size, tank.cost, required=True, account=TANK_ACCOUNT)
        most = (item and item.size) or 0.0
    times, levels, rates = [0.0], [tank.initial], [0.0]
    for time, change in sorted(changes.items()):
        levels.append(levels[-1] + rates[-1] * (time - times[-1]))
        rates.append(rates[-1] + change)
        times.append(time)
    # Rounding grows with what can flow through the tank, not with what it holds.
    scale = _LEVEL_SCALE * max(spec.throughput(name), spec.horizon * max(map(abs, rates))) or 1.0
    for time, level in zip(times, levels, strict=True):
        audit.at_most(tank.min, level, f"tank {name} runs dry at {time:,.6g}", scale=scale)
        audit.at_most(level, most, f"tank {name} runs over at {time:,.6g}", scale=scale)
    audit.at_most(tank.final, levels[-1], f"final stock of {name}", scale=scale)
    for row in result.rows("scheme_levels"):
        if row["tank"] == name:
            last = bisect_right(times, row["time"]) - 1
            level = levels[last] + rates[last] * (row["time"] - times[last])
            audit.equal(row["level"], level, f"level of {name} at {row['time']:,.6g}", scale=scale)
    summary = result.keyed("scheme_tanks")[name,]
    for key, level in {"lowest": min(levels), "highest": max(levels), "final": levels[-1]}.items():
        audit.equal(summary[key], level, f"{key} level of {name}", scale=scale)
