"""The campaigns over the whole horizon, and a close-up of their first batches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from batchfw.sdk import Picture, Result, new_figure, product_colours
from batchfw_scheduling.campaigns.entries import Entries, Row, grouped, levels
from batchfw_scheduling.campaigns.turns import Turns
from batchfw_scheduling.charts import Bar, draw_gantt, draw_levels, gantt_height

_CHANGEOVER = "change-over"
_CYCLES_IN_CLOSE_UP = 8
_MOST_IN_CLOSE_UP = 400
_TANK_HEIGHT = 1.3


def draw(result: Result) -> Iterator[Picture]:
    campaigns = result.rows("campaigns")
    if not campaigns:
        return
    colours = product_colours(result)
    products = list(colours)
    periods = list(dict.fromkeys(row["period"] for row in result.rows("production")))
    units = Turns(result).names()
    shown, span = _close_up(result)
    tanks = list(dict.fromkeys(row["tank"] for row in result.rows("tank_transfers")))
    heights = [gantt_height(len(periods)) - 0.6, gantt_height(len(units)) - 0.6]
    heights += [_TANK_HEIGHT - 0.4] * len(tanks)
    figure = new_figure(sum(heights) + 1.6 + 0.3 * len(tanks))
    top, *lower = figure.subplots(len(heights), height_ratios=heights)

    time = f"time ({result.units['time']})"
    rows = periods if len(periods) > 1 else ["line"]
    bars = _overview(campaigns, dict(zip(periods, rows, strict=True)))
    label = time if len(periods) == 1 else f"time in the period ({result.units['time']})"
    draw_gantt(top, rows, bars, categories=products, idle=[_CHANGEOVER], time_label=label)
    top.set_title("Campaigns", loc="left", fontsize=10)

    title = f"The first batches of {shown['product']}"
    title += f" in {shown['period']}" if len(periods) > 1 else ""
    lower[0].set_title(title, loc="left", fontsize=10, parse_math=False)
    draw_gantt(
        lower[0],
        list(units.values()),
        _batches(result, shown, units),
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
            tint=colours[shown["product"]],
        )
    caption = "Above, the order of the campaigns. Below, numbered batches on each unit" + (
        ", and what each tank holds." if tanks else "."
    )
    yield Picture("Timetable", figure, caption, file_name="timetable.svg")


def _overview(campaigns: list[Row], rows: dict[str, str]) -> Iterator[Bar]:
    for campaign in campaigns:
        row, start, product = rows[campaign["period"]], campaign["start"], campaign["product"]
        count = campaign["batches"]
        label = product if count is None else f"{product}: {count:,} batch{'es' * (count > 1)}"
        yield Bar(row, start, campaign["end"], product, label, short_label=product)
        if campaign["changeover"]:
            yield Bar(row, start - campaign["changeover"], start, _CHANGEOVER)


def _close_up(result: Result) -> tuple[Row, tuple[float, float]]:
    """The first campaign, and the time from its start until it is in its stride."""
    first = result.rows("campaigns")[0]
    own = grouped(result.rows("timetable"), "period", "product")[first["period"], first["product"]]
    ends = []
    for rows in grouped(own, "stage").values():
        entries, copies = Entries.of(rows), len({row["copy"] for row in rows})
        if len(entries) > 1:
            ends.append(entries.end[: max(_CYCLES_IN_CLOSE_UP, 3 * copies)][-1])
    return first, (first["start"] - first["changeover"], max(ends, default=first["end"]))


def _batches(result: Result, campaign: Row, units: dict[tuple[str, int], str]) -> Iterator[Bar]:
    turns = Turns(result)
    start, product = campaign["start"], campaign["product"]
    for unit in units.values() if campaign["changeover"] else ():
        yield Bar(unit, start - campaign["changeover"], start, _CHANGEOVER)
    for row in grouped(result.rows("timetable"), "period", "product")[campaign["period"], product]:
        unit = units[row["stage"], row["copy"]]
        count = len(turns.of(row["stage"], product, campaign["period"]))
        for turn in range(min(row["repeats"], _MOST_IN_CLOSE_UP)):
            later, number = turn * (row["every"] or 0), row["batch"] + turn * count
            yield Bar(unit, row["start"] + later, row["end"] + later, product, str(number))


def _level(
    result: Result, campaign: Row, tank: str, span: tuple[float, float]
) -> tuple[list[float], list[float]]:
    flows = grouped(result.rows("tank_transfers"), "period", "product", "tank", "flow")
    inflow, outflow, stock = (
        Entries.of(flows[campaign["period"], campaign["product"], tank, flow], "volume")
        for flow in ("in", "out", "stock")
    )
    instant = 1e-9 * campaign["end"]
    times, gained = levels(inflow, outflow, instant)
    # Simultaneous transfers net out, so only the level before and after them is real.
    apart = np.diff(times, prepend=-np.inf, append=np.inf) > 4 * instant
    real = apart[:-1] | apart[1:]
    times, gained = times[real], gained[real]
    shown, opening = times.searchsorted(span[1]) + 1, float(stock.amount.sum())
    return [span[0], *times[:shown]], [opening, *(opening + gained[:shown])]
