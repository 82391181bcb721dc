"""Checks the order of the campaigns, their costs and the time reserved. It uses no model code."""

from __future__ import annotations

from itertools import groupby

from batchfw.sdk import Audit, BufferSite, Period, Plant, Result, Stage
from batchfw_scheduling.campaigns.entries import MOST_REPLAYED, Row, grouped
from batchfw_scheduling.campaigns.overlap.verify import check_leaves_in_period, check_shared_line
from batchfw_scheduling.campaigns.replay import Replay
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, START_UP, Campaigns
from batchfw_scheduling.campaigns.turns import Turns


def verify_campaigns(plant: Plant, spec: Campaigns, result: Result, audit: Audit) -> None:
    campaigns = result.tables["campaigns"].rows
    repeats = [row["repeats"] for t in ("timetable", "tank_transfers") for row in result.rows(t)]
    countable = all(isinstance(n, int) and n > 0 for n in repeats) and sum(repeats) <= MOST_REPLAYED
    if not audit.require(countable, "the timetable's `repeats` cannot be replayed"):
        return
    _check_order(plant, spec, result, audit)
    _check_amounts(plant, spec, result, audit)
    units = grouped(result.rows("timetable"), "product", "period")
    transfers = grouped(result.rows("tank_transfers"), "product", "period")
    flow, tank_batches = _flow(plant, result), result.keyed("tank_batches")
    production, turns = result.keyed("production"), Turns(result)
    for campaign in campaigns:
        pair = campaign["product"], campaign["period"]
        route = [node for node in flow if isinstance(node, BufferSite) or node.serves(pair[0])]
        beside = campaign["end"] - campaign["start"] - production[pair]["hours"]
        audit.reserved_time(START_UP, pair[1], max(0.0, beside))
        if spec.carry_over:
            check_leaves_in_period(campaign, route, units[pair] + transfers[pair], audit)
        replay = Replay(plant, result, audit, campaign, tank_batches, turns)
        replay.run(route, units.pop(pair, []), transfers.pop(pair, []))
    audit.require(not units and not transfers, "the timetable has batches of no campaign")


def _check_order(plant: Plant, spec: Campaigns, result: Result, audit: Audit) -> None:
    campaigns = result.rows("campaigns")
    periods = {period.name: period for period in plant.structure.periods}
    listed = [list(periods).index(row["period"]) for row in campaigns]
    audit.require(listed == sorted(listed), "the campaigns are not in the order of their periods")
    for scenario, rows in groupby(campaigns, lambda row: periods[row["period"]].scenario):
        _check_path(spec, periods, path := list(rows), audit)
        if spec.shares_line:
            check_shared_line(spec, plant.structure.scenarios[scenario], path, result, audit)


def _check_path(
    spec: Campaigns, periods: dict[str, Period], campaigns: list[Row], audit: Audit
) -> None:
    before = campaigns[-1]["product"] if spec.cyclic else spec.initial
    free_from = dict.fromkeys(periods, 0.0)
    for row in campaigns:
        product, period = row["product"], row["period"]
        what, hours = f"the campaign of {product} in period {period}", periods[period].hours
        audit.require(row["after"] == before, f"{what} comes after {before}, not {row['after']}")
        audit.require(not spec.forbids(before, product), f"{product} may not follow {before}")
        changeover = spec.time_between(before, product)
        audit.equal(row["changeover"], changeover, f"the change-over before {what}")
        if not spec.shares_line:
            earliest = free_from[period] + changeover
            audit.at_most(earliest, row["start"], f"the earliest start of {what}")
            audit.at_most(row["end"], hours, f"the end of {what}")
        audit.reserved_time(CHANGEOVERS, period, changeover)
        audit.cost(CHANGEOVERS, spec.cost_between(before, product), period)
        before, free_from[period] = product, row["end"]


def _check_amounts(plant: Plant, spec: Campaigns, result: Result, audit: Audit) -> None:
    campaigns = grouped(result.rows("campaigns"), "product", "period")
    uses = grouped(result.rows("stage_use"), "product", "period")
    for (product, period), made in result.keyed("production").items():
        what, own = f"{product} in period {period}", campaigns.pop((product, period), [])
        audit.require(len(own) <= 1, f"{what} has {len(own)} campaigns")
        amount = sum(row["amount"] for row in own)
        audit.equal(amount, made["amount"], f"the campaign of {what}")
        if own:
            least = [spec.least_amount(plant, product, period)]
            if plant.structure.planned:
                least += [use["batch"] or 0.0 for use in uses[product, period]]
            audit.at_most(max(least), amount, f"the least campaign of {what}")
            audit.require(amount > 0, f"the campaign of {what} is empty")
    audit.require(not campaigns, "a campaign is of no product of the plan")


def _flow(plant: Plant, result: Result) -> list[Stage | BufferSite]:
    chosen = {row["stage"] for row in result.rows("stages")}
    installed = {item.name for item in result.equipment}
    flow: list[Stage | BufferSite] = []
    for operation, configurations in plant.structure.operations.items():
        flow += [stage for c in configurations for stage in c.stages if stage.name in chosen]
        flow += [s for s in plant.structure.buffers if s.after == operation and s.name in installed]
    return flow
