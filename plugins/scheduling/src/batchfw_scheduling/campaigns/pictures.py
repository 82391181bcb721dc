"""The campaigns over the whole horizon, and a close-up of their batches."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from batchfw.sdk import Period, Picture, Result, new_figure, product_colours
from batchfw_scheduling.campaigns.entries import Entries, Row, grouped, levels
from batchfw_scheduling.campaigns.turns import Turns
from batchfw_scheduling.charts import Bar, draw_gantt, draw_levels, gantt_height

Span = tuple[float, float]

_CHANGEOVER = "change-over"
_CYCLES_IN_CLOSE_UP = 8
_MOST_IN_CLOSE_UP = 400
_OVERLAPS_IN_CLOSE_UP = 4
_TANK_HEIGHT = 1.3
_PERIOD_INK = "#666666"


def draw(result: Result) -> Iterator[Picture]:
    campaigns = result.rows("campaigns")
    if not campaigns:
        return
    colours = product_colours(result)
    products = list(colours)
    periods = list(dict.fromkeys(row["period"] for row in result.rows("production")))
    units = Turns(result).names()
    shared = "period_start" in result.tables["campaigns"].columns
    path = _first_path(result) if shared else []
    shown, span = _hand_over(path) or _close_up(result)
    tanks = list(dict.fromkeys(row["tank"] for row in result.rows("tank_transfers")))
    rows = products if shared else periods if len(periods) > 1 else ["line"]
    heights = [gantt_height(len(rows)) - 0.6, gantt_height(len(units)) - 0.6]
    heights += [_TANK_HEIGHT - 0.4] * len(tanks)
    figure = new_figure(sum(heights) + 1.6 + 0.3 * len(tanks))
    top, *lower = figure.subplots(len(heights), height_ratios=heights)

    time = f"time ({result.units['time']})"
    if shared:
        bars = _overview(path, [row["product"] for row in path])
        for begin in {row["period_start"] for row in path} - {0.0}:
            top.axvline(begin, color=_PERIOD_INK, linewidth=0.6, linestyle=":")
    else:
        bars = _overview(campaigns, [rows[periods.index(row["period"])] for row in campaigns])
    label = time if shared or len(periods) == 1 else f"time in the period ({result.units['time']})"
    draw_gantt(top, rows, bars, categories=products, idle=[_CHANGEOVER], time_label=label)
    top.grid(visible=not shared, axis="x")
    top.set_title("Campaigns", loc="left", fontsize=10)

    title = f"The first batches of {shown[0]['product']}"
    title += f" in {shown[0]['period']}" if len(periods) > 1 else ""
    title = "Where campaigns overlap most" if shown[1:] else title
    lower[0].set_title(title, loc="left", fontsize=10, parse_math=False)
    draw_gantt(
        lower[0],
        list(units.values()),
        _batches(result, shown, units, span),
        categories=products,
        idle=[_CHANGEOVER],
        span=span,
        time_label="" if tanks else time,
    )
    for axes, tank in zip(lower[1:], tanks, strict=True):
        draw_levels(
            axes,
            {tank: _level(result, shown, tank, span)},
            limits={"its size": result.item(tank).size or 0.0},
            level_label=result.units["volume"],
            span=span,
            time_label=time if tank == tanks[-1] else "",
            tint=_PERIOD_INK if shown[1:] else colours[shown[0]["product"]],
        )
    caption = "Above, the order of the campaigns. Below, numbered batches on each unit" + (
        ", and what each tank holds." if tanks else "."
    )
    yield Picture("Timetable", figure, caption, file_name="timetable.svg")


def _shift(campaign: Row) -> float:
    """Campaigns that share the line are drawn on one clock."""
    return float(campaign.get("period_start", 0.0))


def _first_path(result: Result) -> list[Row]:
    """The campaigns of the first scenario that has any."""
    campaigns = result.rows("campaigns")
    for scenario in filter(None, (row.get("scenario") for row in result.rows("periods"))):
        prefix = Period("", 0).in_scenario(scenario, 1).name
        if own := [row for row in campaigns if row["period"].startswith(prefix)]:
            return own
    return campaigns


def _overview(campaigns: list[Row], rows: list[str]) -> Iterator[Bar]:
    for campaign, row in zip(campaigns, rows, strict=True):
        start, product = campaign["start"] + _shift(campaign), campaign["product"]
        count = campaign["batches"]
        label = product if count is None else f"{product}: {count:,} batch{'es' * (count > 1)}"
        yield Bar(
            row, start, campaign["end"] + _shift(campaign), product, label, short_label=product
        )
        if campaign["changeover"]:
            yield Bar(row, start - campaign["changeover"], start, _CHANGEOVER)


def _hand_over(path: list[Row]) -> tuple[list[Row], Span] | None:
    """All campaigns, and the time around the longest overlap; of two products if there is one."""
    overlaps = [
        (a["product"] != b["product"], end - start, start)
        for a, b in pairwise(path)
        if (end := a["end"] + _shift(a)) > (start := b["start"] + _shift(b))
    ]
    if not overlaps:
        return None
    _, length, start = max(overlaps)
    margin = length * (_OVERLAPS_IN_CLOSE_UP - 1) / 2
    first, last = path[0]["start"] + _shift(path[0]), path[-1]["end"] + _shift(path[-1])
    return path, (max(first, start - margin), min(last, start + length + margin))


def _close_up(result: Result) -> tuple[list[Row], Span]:
    """The first campaign, and the time from its start until it is in its stride."""
    first = result.rows("campaigns")[0]
    own = grouped(result.rows("timetable"), "period", "product")[first["period"], first["product"]]
    ends = []
    for rows in grouped(own, "stage").values():
        entries, copies = Entries.of(rows), len({row["copy"] for row in rows})
        if len(entries) > 1:
            ends.append(entries.end[: max(_CYCLES_IN_CLOSE_UP, 3 * copies)][-1])
    start, end = first["start"] - first["changeover"], max(ends, default=first["end"])
    return [first], (start + _shift(first), end + _shift(first))


def _batches(
    result: Result, campaigns: list[Row], units: dict[tuple[str, int], str], span: Span
) -> Iterator[Bar]:
    turns, rows = Turns(result), grouped(result.rows("timetable"), "period", "product")
    unclean = dict.fromkeys(units.values(), 0.0)  # the change-overs that each has yet to go through
    for campaign in campaigns:
        product, period, shift = campaign["product"], campaign["period"], _shift(campaign)
        unclean = {unit: hours + campaign["changeover"] for unit, hours in unclean.items()}
        for row in rows[period, product]:
            unit, every = units[row["stage"], row["copy"]], row["every"] or math.inf
            start, end = row["start"] + shift, row["end"] + shift
            if hours := unclean[unit]:
                clean = start if "period_start" in campaign else campaign["start"]
                unclean[unit] = 0.0
                yield Bar(unit, clean - hours, clean, _CHANGEOVER)
            count = len(turns.of(row["stage"], product, period))
            unseen = max(0, int((span[0] - end) / every))
            for turn in range(unseen, min(row["repeats"], unseen + _MOST_IN_CLOSE_UP)):
                later, number = turn * (row["every"] or 0), row["batch"] + turn * count
                yield Bar(unit, start + later, end + later, product, str(number))


def _level(
    result: Result, campaigns: list[Row], tank: str, span: Span
) -> tuple[list[float], list[float]]:
    flows = grouped(result.rows("tank_transfers"), "period", "product", "tank", "flow")
    all_times, all_levels = [], []
    for campaign in campaigns:
        inflow, outflow, stock = (
            Entries.of(flows[campaign["period"], campaign["product"], tank, flow], "volume")
            for flow in ("in", "out", "stock")
        )
        instant = 1e-9 * max(campaign["end"], -campaign["start"])
        times, gained = levels(inflow, outflow, instant)
        # Simultaneous transfers net out, so only the level before and after them is real.
        apart = np.diff(times, prepend=-np.inf, append=np.inf) > 4 * instant
        real = apart[:-1] | apart[1:]
        all_times.append(times[real] + _shift(campaign))
        all_levels.append(float(stock.amount.sum()) + gained[real])
    times, level = np.concatenate(all_times), np.concatenate(all_levels)
    first = max(0, int(times.searchsorted(span[0])) - 1)
    shown = slice(first, times.searchsorted(span[1]) + 1)
    return [min(span[0], times[first]), *times[shown]], [level[first], *level[shown]]
