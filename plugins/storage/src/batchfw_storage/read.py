"""The tanks' part of a result."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from batchfw.sdk import Plant, Result
from batchfw_storage import volume
from batchfw_storage.duty import Upset
from batchfw_storage.operation import Operation, operations
from batchfw_storage.ratios import LARGEST_TERM
from batchfw_storage.spec import MOST_STEPS, Storage

ROUNDING = Fraction(2, 10**7)
"""The solver's error. A design often sits just where the least volume jumps."""
KEY = ("tank", "product", "period")


def read_tanks(plant: Plant, result: Result) -> None:
    storage, units = plant.section(Storage), plant.units
    rows = [
        dict(zip(KEY, key, strict=True)) | _describe(storage, run, result.item(key[0]).size or 0.0)
        for key, run in operations(plant, result)
    ]
    if not rows:
        return
    key = dict.fromkeys(KEY, "")
    held, time, rate = units.volume, units.time, f"{units.volume}/{units.time}"
    result.add_table(
        "tank_flows",
        "Flows through each tank",
        key
        | {"volume_in": held, "volume_out": held, "mean_rate": rate}
        | {"fill_rate": rate, "draw_rate": rate, "opening_stock": held},
        rows,
        index=KEY,
    )
    result.add_table(
        "tank_timing",
        "Timing of each tank",
        key | {"ratio": "", "least_volume": held, "lag": time, "latest_lag": time},
        rows,
        index=KEY,
        summary=any(row["timed"] for row in rows),
    )
    if flexible := [row for row in rows if "late" in row]:
        deviations = {"late": time, "early": time, "shortfall": held, "surplus": held}
        for name, title, prefix in (
            ("tank_disturbances", "Net disturbances that each tank must survive together", "net_"),
            ("tank_tolerance", "Most of each disturbance that a tank survives alone", ""),
        ):
            columns = key | {prefix + column: unit for column, unit in deviations.items()}
            result.add_table(name, title, columns, flexible, index=KEY, summary=not prefix)


def _ratio(run: Operation, largest_term: int) -> Fraction | None:
    if not (run.batch_in and run.batch_out):
        return None
    found = Fraction(run.batch_in / run.batch_out)
    simple = found.limit_denominator(largest_term)
    is_simple = simple.numerator <= largest_term and abs(simple - found) <= ROUNDING * found
    return simple if is_simple else None


def _describe(storage: Storage, run: Operation, size: float) -> dict[str, Any]:
    row = _at_ratio(storage, run, size, _ratio(run, MOST_STEPS))
    if row["least_volume"] > size * (1 + ROUNDING):
        # Any batches are near some ratio of large terms, so one is named only where it is needed.
        row = _at_ratio(storage, run, size, _ratio(run, LARGEST_TERM))
    return row


def _at_ratio(
    storage: Storage, run: Operation, size: float, ratio: Fraction | None
) -> dict[str, Any]:
    duty = run.duty(ratio)
    stated = Upset.of(storage.disturbances_of(run.tank), duty.inflow.batch, duty.outflow.batch)
    duty = replace(duty, stock=duty.stock * (1 + ROUNDING))
    upset = replace(stated, late=stated.late * (1 - ROUNDING), early=stated.early * (1 - ROUNDING))
    least, lag = volume.least_volume(duty, upset), volume.least_lag(duty, upset)
    room = max(Fraction(size), least) * (1 + ROUNDING)
    row: dict[str, Any] = {
        **run.columns(),
        "timed": run.tank.is_timed,
        "ratio": ratio and f"{ratio.numerator}:{ratio.denominator}",
        "least_volume": float(least),
        "lag": float(lag),
        "latest_lag": float(volume.latest_lag(duty, room, upset)),
    }
    if run.tank.rule == "flexible":
        row |= {name: float(most) for name, most in vars(volume.tolerance(duty, room, lag)).items()}
        row |= {f"net_{name}": float(amount) for name, amount in vars(stated).items()}
    return row
