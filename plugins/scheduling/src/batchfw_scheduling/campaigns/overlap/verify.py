"""Replays the campaigns together, unit by unit, on one clock. It uses no model code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from batchfw.sdk import Audit, BufferSite, Period, Result, Stage
from batchfw_scheduling.campaigns.entries import Entries, Row, grouped
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, OVERLAP, START_UP, Campaigns

Unit = tuple[str, int]
"""A copy of a stage, or a tank and 0."""


def check_shared_line(
    spec: Campaigns, periods: list[Period], path: list[Row], result: Result, audit: Audit
) -> None:
    """Each period counts as only as long as the hours charged to it. A longer one does no harm."""
    charged = dict.fromkeys((period.name for period in periods), 0.0)
    for row in (*result.rows("production"), *result.rows("reserved_time")):
        if row["period"] in charged and row.get("use", OVERLAP) in (CHANGEOVERS, START_UP, OVERLAP):
            charged[row["period"]] += row["hours"]
            if row.get("use") == OVERLAP:
                audit.reserved_time(OVERLAP, row["period"], row["hours"])
    *begins, horizon = accumulate(charged.values(), initial=0.0)
    begin = dict(zip(charged, begins, strict=True))
    latest = dict(zip(charged, accumulate((p.hours for p in periods), initial=0.0), strict=False))
    for period, hours in charged.items():
        audit.at_most(0, hours, f"the time used in period {period}", scale=horizon)
    repeats = spec.cyclic and spec.carry_over
    for before, row in zip([None, *path], path, strict=False):
        period, what = row["period"], _name(row)
        audit.at_most(row["end"], charged[period], f"the end of {what}", scale=horizon)
        audit.at_most(begin[period], row["period_start"], f"the start of period {period}")
        audit.at_most(row["period_start"], latest[period], f"the start of period {period}")
        opens = before is None or before["period"] != period
        if (opens and not spec.carry_over) or (before is None and not repeats):
            start = row["start"] + (begin[period] if spec.carry_over else 0.0)
            audit.at_most(row["changeover"], start, f"the earliest start of {what}")

    # Each unit goes through every change-over, so a clock that stops for them serves for all.
    cleaning, line_free, line_made = 0.0, -float("inf"), None
    free: dict[Unit, float] = {}
    for row, lap, uses in _laps(result, path, repeats):
        cleaning += row["changeover"]
        shift, what = begin[row["period"]] + lap * horizon - cleaning, _name(row)
        if not spec.overlap and line_made not in (None, row["product"]):
            audit.at_most(line_free, row["start"] + shift, f"the start of {what}", scale=horizon)
        line_free, line_made = row["end"] + shift, row["product"]
        for unit, (start, end) in uses.items():
            if unit in free:
                failure = f"the time when {unit[0]} is free and clean for {what}"
                audit.at_most(free[unit], start + shift, failure, scale=horizon)
            free[unit] = end + shift


def check_leaves_in_period(
    campaign: Row, route: list[Stage | BufferSite], rows: list[Row], audit: Audit
) -> None:
    """`rows` are its batches on units and its transfers."""
    name, batched = route[-1].name, False
    for node in route:
        batched = isinstance(node, Stage) and (batched or node.kind == "batch")
    last = [
        r for r in rows if r.get("stage") == name or (r.get("tank"), r.get("flow")) == (name, "out")
    ]
    first = min((row["end" if batched else "start"] for row in last), default=0.0)
    what = f"the time when {_name(campaign)} first leaves the line"
    audit.at_most(0, first, what, scale=campaign["end"] - campaign["start"])


def _name(row: Row) -> str:
    return f"the campaign of {row['product']} in period {row['period']}"


def _laps(
    result: Result, path: list[Row], repeats: bool
) -> Iterator[tuple[Row, int, dict[Unit, tuple[float, float]]]]:
    """Each campaign, with its first and last moment in each unit that it uses.

    A plan that repeats is run until every copy has had a second turn. The turns carry on.
    """
    rows = grouped([*result.rows("timetable"), *result.rows("tank_transfers")], "product", "period")
    copies = {
        row["stage"]: row["in_phase"] * row["out_of_phase"]
        for row in result.rows("stages")
        if row["in_phase"]
    }
    taken: Counter[str] = Counter()
    spans: list[dict[Unit, tuple[float, float]]] = []
    for campaign in path:
        own = rows[campaign["product"], campaign["period"]]
        units = grouped(
            ({"stage": row.get("tank"), "copy": 0} | row for row in own), "stage", "copy"
        )
        spans.append({})
        for (name, copy), batches in units.items():
            entries = Entries.of(batches)
            spans[-1][name, copy] = float(entries.start.min()), float(entries.end.max())
            taken[name] += len(entries)
    laps = 2 + max((n // taken[name] for name, n in copies.items() if taken[name]), default=0)
    for lap in range(laps if repeats else 1):
        for campaign, uses in zip(path, spans, strict=True):
            turned = {
                (name, (copy + lap * taken[name]) % copies[name] if name in copies else copy): span
                for (name, copy), span in uses.items()
            }
            yield campaign, lap, turned
