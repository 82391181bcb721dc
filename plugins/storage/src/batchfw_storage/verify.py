"""Checks tanks by arithmetic and by simulating their level. It uses no sizing formula."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from batchfw.sdk import Audit, Plant, Result
from batchfw_storage.duty import CALM, Duty, Upset
from batchfw_storage.levels import worst_levels
from batchfw_storage.operation import Operation, left_out, operations
from batchfw_storage.spec import CycleTimes, Storage

LEEWAY = Fraction(1, 10**6)


def verify_tanks(plant: Plant, result: Result, audit: Audit) -> None:
    storage = plant.section(Storage)
    sizes = {}
    for tank in storage.tanks:
        if item := audit.equipment(tank.label, tank.size, tank.cost, account="tanks"):
            sizes[tank.label] = item.size or 0.0
    names = ("tank_flows", "tank_timing", "tank_disturbances", "tank_tolerance")
    tables = [result.keyed(name) for name in names]
    for key, run in operations(plant, result):
        what = f"{key[1]} in {key[0]}" + (f" in {key[2]}" if plant.structure.planned else "")
        row = {column: cell for table in tables for column, cell in table.get(key, {}).items()}
        _check_rule(run, sizes[key[0]], audit, what)
        for column, expected in run.columns().items():
            audit.equal(row[column] or 0, expected or 0, f"{column} of {what}", scale=0)
        _check_levels(storage, run, row, sizes[key[0]], audit, what)
    if storage.cycle_times:
        _check_cycle_times(storage.cycle_times, result, audit)


def _check_rule(run: Operation, size: float, audit: Audit, what: str) -> None:
    audit.at_most(run.rate, run.tank.slower_pump, f"mean flow of {what} over its pumps", scale=0)
    if run.tank.rule == "twice":
        audit.at_most(2 * max(run.batch_in, run.batch_out), size, f"two batches of {what}", scale=0)
    elif run.tank.rule == "sum":
        audit.at_most(run.batch_in + run.batch_out, size, f"both batches of {what}", scale=0)


def _stated_ratio(run: Operation, text: str | None, audit: Audit, what: str) -> Fraction | None:
    if text is None:
        return None
    terms = re.fullmatch(r"([1-9]\d{0,2}):([1-9]\d{0,2})", text)
    if terms is None:
        audit.require(False, f"the ratio of {what} is not two small whole numbers")
        return None
    ratio = Fraction(int(terms[1]), int(terms[2]))
    audit.equal(run.batch_in / run.batch_out, float(ratio), f"batch ratio of {what}", scale=0)
    return ratio


def _check_levels(
    storage: Storage, run: Operation, row: dict[str, Any], size: float, audit: Audit, what: str
) -> None:
    duty = run.duty(_stated_ratio(run, row["ratio"], audit, what))
    stated = Upset.of(storage.disturbances_of(run.tank), duty.inflow.batch, duty.outflow.batch)
    scale = run.batch_in + run.batch_out + size
    audit.at_most(row["least_volume"], size, f"least volume for {what}", scale=scale)
    trials = [("", row["lag"], stated, row["least_volume"])]
    trials += [(" at the latest lag", row["latest_lag"], stated, size)]
    if run.tank.rule == "flexible":
        for name, amount in vars(stated).items():
            audit.equal(row[f"net_{name}"], float(amount), f"net {name} of {what}", scale=0)
        for name in vars(CALM):
            alone = Upset(**{name: Fraction(row[name])})
            trials += [(f" at its stated tolerance ({name})", row["lag"], alone, size)]
    for when, lag, upset, volume in trials:
        lowest, highest = _simulate(duty, Fraction(lag), upset, scale)
        audit.at_most(0, lowest, f"the lowest level of {what}{when} runs dry", scale=scale)
        audit.at_most(highest, volume, f"the highest level of {what}{when}", scale=scale)


def _simulate(duty: Duty, lag: Fraction, upset: Upset, scale: float) -> tuple[float, float]:
    leeway = LEEWAY * Fraction(scale) / duty.rate / 2
    lowest, highest = worst_levels(duty, lag, upset, leeway)
    return float(lowest), float(highest)


def _check_cycle_times(allowed: CycleTimes, result: Result, audit: Audit) -> None:
    pace, idle = result.keyed("pace"), left_out(result)
    for row in result.rows("stage_use"):
        if row["batch"] is not None and (row["product"], row["period"]) not in idle:
            cycle = row["batch"] * pace[row["product"], row["period"]]["hours_per_kg"]
            nearest = min(max(round(cycle / allowed.step), 1), allowed.steps[-1]) * allowed.step
            audit.equal(
                cycle, nearest, f"cycle time of {row['product']} in {row['stage']}", scale=0
            )
