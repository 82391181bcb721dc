"""Verification of a network's result: its design, its schedules and its books."""

from __future__ import annotations

from batchfw.sdk import Audit, CostLaw, Result
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.replay import Replay
from batchfw_scheduling.network.replay_stocks import Movements, check_shared_vessels
from batchfw_scheduling.network.replay_turns import check_turns


def verify_network(sheet: Flowsheet, result: Result, audit: Audit) -> None:
    _check_design(sheet, result, audit)
    periods = sheet.plant.structure.periods
    known = {period.name for period in periods}
    for table in (name for name in result.tables if name.startswith("network_")):
        for period in {row["period"] for row in result.rows(table)} - known:
            audit.require(False, f"the table {table} names no period of the plant, '{period}'")
    replays = [Replay(sheet, result, audit, period) for period in periods]
    for replay in replays:
        materials = {name: Movements(replay, name) for name in sheet.materials}
        for movements in materials.values():
            movements.check()
        check_shared_vessels(replay, materials)
        if not audit.failures:  # an order of turns means nothing unless the masses balance
            check_turns(replay, materials.values())
        _check_amounts(replay, sheet.repeats(replay.period))
        _check_books(replay)
    for name, utility in sheet.network.utilities.items():
        rates = [rate for r in replays for (used, _), rate in r.rates.items() if used == name]
        audit.cost("utility peaks", utility.peak_cost * max(rates))
    if sheet.network.objective == "makespan":
        audit.goal("makespan", sheet.time(replays[0].timetable.makespan))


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
    period, stated = replay.period.name, {row["material"]: row for row in replay.rows("materials")}
    for name, material in sheet.materials.items():
        totals, scale = replay.totals[name], replay.scale(name)
        for key, mass in totals.items():
            audit.equal(stated[name][key], mass, f"{key} mass of {name}", scale=scale)
        what = f"final stock of {name}"
        audit.at_most(material.final.min, totals["final"], f"least {what}", scale=scale)
        audit.at_most(totals["final"], material.final.most, what, scale=scale)
    production = replay.result.keyed("production")
    for name, product in sheet.plant.spec.products.items():
        made, scale = replay.totals[name]["made"] - replay.totals[name]["used"], replay.scale(name)
        amount = production[name, period]["amount"]
        what = f"production of {name} in period {period}"
        audit.equal(amount, repeats * made, what, scale=repeats * scale)
        if not sheet.repeated:
            audit.at_most(product.demand or 0.0, made, f"demand for {name}", scale=scale)
    if sheet.repeated:
        audit.reserved_time("schedule", period, repeats * sheet.horizon)
        counts = [(row["repeats"], row["batches"]) for row in replay.rows("runs")]
        right = counts == [(repeats, len(replay.rows("batches")))]
        audit.require(right, f"the runs of period {period} are miscounted")


def _check_books(replay: Replay) -> None:
    sheet, audit, table, period = replay.sheet, replay.audit, replay.timetable, replay.period
    repeats = sheet.repeats(period)

    def paid(account: str, amount: float) -> None:
        audit.cost(account, repeats * amount, period.name)

    for batch, amount in table.batches:
        if not batch.mode.done:
            paid(
                "running costs", batch.mode.job.cost_per_batch + batch.mode.job.cost_per_kg * amount
            )
    paid("change-overs", sum(stop.cost for stop in table.stops()))
    for (name, step), rate in replay.rates.items():
        paid("utilities", sheet.utility_terms(name, step)[1] * rate * sheet.step)
    for (name, _), levels in table.levels.items():
        paid("holding", sheet.materials[name].holding_cost * levels[:-1].sum() * sheet.step)
    for row in replay.rows("shipments"):
        shipment = sheet.shipments[row["material"], row["kind"], row["number"]]
        paid("lateness", (shipment.lateness or 0.0) * (row["time"] - shipment.at) * row["amount"])
    for name, material in sheet.materials.items():
        totals = replay.totals[name]
        gained = totals["final"] - totals["initial"]
        paid("materials", material.cost * (totals["received"] + max(-gained, 0.0)))
        left = max(gained, 0.0) if sheet.repeated else totals["final"]
        worth = material.price * (totals["delivered"] + left)
        if material.price > 0:
            audit.revenue("sales", repeats * worth, period.name)
        else:
            paid("leftovers", -worth)
