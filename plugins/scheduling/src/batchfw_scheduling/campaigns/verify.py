"""Checks the order of the campaigns, their costs and the time reserved. It uses no model code."""

from __future__ import annotations

from itertools import takewhile

from batchfw.sdk import Audit, BufferSite, Plant, Result, Stage
from batchfw_scheduling.campaigns.entries import MOST_REPLAYED, Row, grouped
from batchfw_scheduling.campaigns.replay import Replay
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, START_UP, Campaigns


def verify_campaigns(plant: Plant, spec: Campaigns, result: Result, audit: Audit) -> None:
    campaigns = result.tables["campaigns"].rows
    repeats = [row["repeats"] for t in ("timetable", "tank_transfers") for row in result.rows(t)]
    countable = all(isinstance(n, int) and n > 0 for n in repeats) and sum(repeats) <= MOST_REPLAYED
    if not audit.require(countable, "the timetable's `repeats` cannot be replayed"):
        return
    _check_order(plant, spec, campaigns, audit)
    _check_amounts(plant, spec, result, audit)
    units = grouped(result.rows("timetable"), "product", "period")
    transfers = grouped(result.rows("tank_transfers"), "product", "period")
    flow, tables = _flow(plant, result), _Tables(result)
    for campaign in campaigns:
        pair = campaign["product"], campaign["period"]
        route = [node for node in flow if isinstance(node, BufferSite) or node.serves(pair[0])]
        audit.reserved_time(START_UP, pair[1], tables.lead_time(route, pair))
        replay = Replay(plant, result, audit, campaign, tables.tank_batches)
        replay.run(route, units.pop(pair, []), transfers.pop(pair, []))
    audit.require(not units and not transfers, "the timetable has batches of no campaign")


def _check_order(plant: Plant, spec: Campaigns, campaigns: list[Row], audit: Audit) -> None:
    periods = {period.name: period for period in plant.structure.periods}
    listed = [list(periods).index(row["period"]) for row in campaigns]
    audit.require(listed == sorted(listed), "the campaigns are not in the order of their periods")
    before = campaigns[-1]["product"] if spec.cyclic and campaigns else spec.initial
    free_from = dict.fromkeys(periods, 0.0)
    for row in campaigns:
        product, period = row["product"], row["period"]
        what, hours = f"the campaign of {product} in period {period}", periods[period].hours
        audit.require(row["after"] == before, f"{what} comes after {before}, not {row['after']}")
        audit.require(not spec.forbids(before, product), f"{product} may not follow {before}")
        changeover = spec.time_between(before, product)
        audit.equal(row["changeover"], changeover, f"the change-over before {what}")
        audit.at_most(free_from[period] + changeover, row["start"], f"the earliest start of {what}")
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


class _Tables:
    """The line's own tables, which the core verifies."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._uses, self._paces = result.keyed("stage_use"), result.keyed("pace")
        self.tank_batches = result.keyed("tank_batches")

    def lead_time(self, route: list[Stage | BufferSite], pair: tuple[str, str]) -> float:
        hours = 0.0
        for position, node in enumerate(route):
            if isinstance(node, BufferSite):
                hours += self._tank_delay(node, pair)
            elif node.kind == "batch":
                use = self._uses[(*pair, node.name)]
                earlier = takewhile(lambda n: isinstance(n, Stage), route[:position][::-1])
                fed = any(isinstance(n, Stage) and n.kind == "batch" for n in earlier)
                hours += use["process"] + use["empty"] + (0.0 if fed else use["fill"])
        return hours

    def _tank_delay(self, site: BufferSite, pair: tuple[str, str]) -> float:
        row, pace = self.tank_batches[(site.name, *pair)], self._paces[pair]["hours_per_kg"]
        factor = site.size_factor.number(*pair, self._result)
        per_mass_in = factor / site.fill_rate if site.fill_rate else 0.0
        per_mass_out = factor / site.draw_rate if site.draw_rate else 0.0
        entering = (row["batch_in"] or 0.0) * (per_mass_in + (pace if site.opening_stock else 0.0))
        return float(entering + (row["batch_out"] or 0.0) * (per_mass_out + pace))
