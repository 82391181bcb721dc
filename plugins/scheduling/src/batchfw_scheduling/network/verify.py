"""Verification of a network's result: its design, its schedules and its books."""

from __future__ import annotations

from batchfw.sdk import Audit, CostLaw, Period, Result
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.replay import Replay


def verify_network(sheet: Flowsheet, result: Result, audit: Audit) -> None:
    _check_design(sheet, result, audit)
    periods = sheet.plant.structure.periods
    known = {period.name for period in periods}
    for table in (name for name in result.tables if name.startswith("network_")):
        for period in {row["period"] for row in result.rows(table)} - known:
            audit.require(False, f"the table {table} names no period of the plant, '{period}'")
    for period in periods:
        replay = Replay(sheet, result, audit, period.name)
        _check_amounts(replay, sheet.repeats(period))
        _check_books(replay, period)


def _check_design(sheet: Flowsheet, result: Result, audit: Audit) -> None:
    for name, unit in sheet.units.items():
        audit.equipment(name, unit.size, unit.cost or CostLaw(), required=unit.always)
    for name, vessel in sheet.vessels.items():
        audit.equipment(name, vessel.size, vessel.cost, required=vessel.required)
    installed = {item.name for item in result.equipment}
    for row in result.rows("connections"):
        if (connection := sheet.connections.get(row["name"])) is None:
            continue  # another plugin's
        ends = connection.source, connection.target
        what = f"connection {connection.label}"
        audit.require((row["source"], row["target"]) == ends, f"{what} has the wrong ends")
        audit.require(installed.issuperset(ends), f"{what} joins an item that is not installed")
        audit.capital("connections", connection.cost)


def _check_amounts(replay: Replay, repeats: int) -> None:
    sheet, audit = replay.sheet, replay.audit
    stated = {row["material"]: row for row in replay.rows("materials")}
    for name, material in sheet.materials.items():
        totals, scale = replay.totals[name], replay.scale(name)
        for key in ("initial", "received", "made", "used", "delivered", "final"):
            audit.equal(stated[name][key], totals[key], f"{key} mass of {name}", scale=scale)
        what = f"final stock of {name}"
        audit.at_most(material.final.min, totals["final"], f"least {what}", scale=scale)
        audit.at_most(totals["final"], material.final.most, what, scale=scale)
    production = replay.result.keyed("production")
    for name, product in sheet.plant.spec.products.items():
        made, scale = replay.totals[name]["made"] - replay.totals[name]["used"], replay.scale(name)
        amount = production[name, replay.period]["amount"]
        what = f"production of {name} in period {replay.period}"
        audit.equal(amount, repeats * made, what, scale=repeats * scale)
        if not sheet.repeated:
            audit.at_most(product.demand or 0.0, made, f"demand for {name}", scale=scale)
    if sheet.repeated:
        audit.reserved_time("schedule", replay.period, repeats * sheet.horizon)
        counts = [(row["repeats"], row["batches"]) for row in replay.rows("runs")]
        right = counts == [(repeats, len(replay.rows("batches")))]
        audit.require(right, f"the runs of period {replay.period} are miscounted")


def _check_books(replay: Replay, period: Period) -> None:
    sheet, audit, repeats = replay.sheet, replay.audit, replay.sheet.repeats(period)
    audit.cost("running costs", repeats * replay.running_costs, period.name)
    for name, energy in replay.energy.items():
        audit.cost("utilities", repeats * sheet.network.utilities[name].cost * energy, period.name)
    for name, material in sheet.materials.items():
        totals = replay.totals[name]
        gained = totals["final"] - totals["initial"]
        bought = totals["received"] + max(-gained, 0.0)
        audit.cost("materials", repeats * material.cost * bought, period.name)
        left = max(gained, 0.0) if sheet.repeated else totals["final"]
        worth = repeats * material.price * (totals["delivered"] + left)
        if material.price > 0:
            audit.revenue("sales", worth, period.name)
        else:
            audit.cost("leftovers", -worth, period.name)
