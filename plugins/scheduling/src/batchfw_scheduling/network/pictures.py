"""Each period's schedule, stock levels and use of utilities."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from textwrap import shorten
from typing import Any

from matplotlib.figure import Figure

from batchfw.sdk import Picture, Result, new_figure
from batchfw_scheduling.charts import Bar, Limit, draw_gantt, draw_levels, gantt_height

MOST_PERIODS = 12
MOST_PANELS = 24
_COLUMNS = 3
_MOST_IN_LEGEND = 24
_IDLE = ("down", "waiting", "change-over", "pause", "late")
"""In the order of drawing, as the later ones may lie on top of downtime."""
_Row = dict[str, Any]


def draw(result: Result) -> Iterator[Picture]:
    batches, stops, shipments, stocks, utilities = (
        _grouped(result.rows(f"network_{name}"), "period")
        for name in ("batches", "stops", "shipments", "stocks", "utilities")
    )
    repeats = {row["period"]: row["repeats"] for row in result.rows("network_runs")}
    for number, (period, rows) in enumerate(list(batches.items())[:MOST_PERIODS], start=1):
        suffix = f" in period {period}" if repeats else ""
        caption = f"Each bar gives its batch in {result.units['mass']}."
        if repeats:
            caption += f" The schedule is run {repeats[period]:,} time(s) in the period."
        if number == MOST_PERIODS < len(batches):
            caption += " Later periods are in the tables."
        page = _Page(result)
        late = [row for row in shipments.get(period, ()) if row.get("late")]
        if late:
            caption += " A late delivery runs from when it is due to when it leaves."
        yield Picture(f"Schedule{suffix}", page.gantt(rows, stops.get(period, []), late), caption)
        # A stock that stays empty says nothing, unless a vessel was built for it.
        by_place = _grouped(stocks.get(period, ()), "material", "vessel").values()
        held = [p for p in by_place if any(r["vessel"] or r["before"] or r["after"] for r in p)]
        if held:
            caption = "A dashed line is the capacity."
            if len(held) > MOST_PANELS:
                caption += " The other stocks are in the tables."
            yield Picture(f"Stock levels{suffix}", page.stocks(held[:MOST_PANELS]), caption)
        if used := list(_grouped(utilities.get(period, ()), "utility").values()):
            yield Picture(f"Use of utilities{suffix}", page.utilities(used[:MOST_PANELS]))


def _grouped(rows: Iterable[_Row], *columns: str) -> dict[Any, list[_Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[itemgetter(*columns)(row)].append(row)
    return groups


class _Page:
    """The figures of one result, on one time axis and with one colour a task."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._end = max(row["end"] for row in result.rows("network_batches"))
        # Under a makespan, the horizon is only an upper limit.
        shown = {"stops": "end", "stocks": "time", "utilities": "end"} if not result.goal else {}
        for table, column in (shown | {"shipments": "time"}).items():
            self._end = max([self._end, *(row[column] for row in result.rows(f"network_{table}"))])
        self._time_label = f"time ({result.units['time']})"

    def gantt(self, rows: list[_Row], stops: list[_Row], late: list[_Row]) -> Figure:
        every = self._result.rows("network_batches")
        working = {row["unit"] for row in every}
        units = [item.name for item in self._result.equipment if item.name in working]
        bars = [bar for row in rows for bar in _pieces(row, stops)]
        bars += [
            Bar(s["unit"], s["start"], s["end"], s["kind"]) for s in stops if s["unit"] in working
        ]
        for row in late:
            due = row["time"] - row["late"]
            bars.append(Bar(f"delivery of {row['material']}", due, row["time"], "late"))
        units = list(dict.fromkeys([*units, *(bar.row for bar in bars)]))
        tasks = sorted({row["task"] for row in every})
        entries = len({bar.category for bar in bars})
        figure = new_figure(gantt_height(max(len(units), min(entries, 12) * 2 // 3)))
        draw_gantt(
            figure.subplots(),
            units,
            bars,
            categories=tasks,
            idle=[kind for kind in _IDLE if kind not in tasks],
            span=(0.0, self._end),
            time_label=self._time_label,
            legend=entries <= _MOST_IN_LEGEND,
        )
        return figure

    def stocks(self, places: list[list[_Row]]) -> Figure:
        columns = min(len(places), _COLUMNS)
        lines = math.ceil(len(places) / columns)
        figure = new_figure(0.4 + 1.6 * lines)
        margin = 0.04 * self._end  # so that the stocks before the start and after the end show
        for number, rows in enumerate(places):
            first, axes = rows[0], figure.add_subplot(lines, columns, number + 1)
            rows = [row for row in rows if row["time"] <= self._end]
            times = [-margin, *(row["time"] for row in rows), self._end + margin]
            levels = [first["before"], *(row["after"] for row in rows), rows[-1]["after"]]
            draw_levels(
                axes,
                {"stock": (times, levels)},
                limits={} if first["capacity"] is None else {"capacity": first["capacity"]},
                steps=True,
                level_label=self._result.units["mass"] if number % columns == 0 else "",
                time_label=self._time_label if number + columns >= len(places) else "",
                legend=False,
            )
            title = first["material"] + (f" in {first['vessel']}" if first["vessel"] else "")
            axes.set_title(shorten(title, 38, placeholder="..."), fontsize=9, parse_math=False)
        return figure

    def utilities(self, utilities: list[list[_Row]]) -> Figure:
        figure = new_figure(0.4 + 1.5 * len(utilities))
        for number, rows in enumerate(utilities, start=1):
            rows = [row for row in rows if row["start"] < self._end] or rows
            times, rows = [*(row["start"] for row in rows), rows[-1]["end"]], [*rows, rows[-1]]
            limits: dict[str, Limit] = {}
            if any(row["limit"] is not None for row in rows):
                limits["limit"] = (
                    times,
                    [math.nan if r["limit"] is None else r["limit"] for r in rows],
                )
            draw_levels(
                figure.add_subplot(len(utilities), 1, number),
                {rows[0]["utility"]: (times, [row["rate"] for row in rows])},
                limits=limits,
                steps=True,
                level_label=rows[0]["unit"] or "rate",
                time_label=self._time_label if number == len(utilities) else "",
            )
        return figure


def _pieces(batch: _Row, stops: list[_Row]) -> Iterator[Bar]:
    """A batch, cut at its pauses."""
    times = [batch["start"], batch["end"]]
    for stop in stops:
        if (stop["kind"], stop["unit"]) == ("pause", batch["unit"]) and times[0] < stop[
            "start"
        ] < times[1]:
            times += [stop["start"], stop["end"]]
    times.sort()
    amount = _amount(batch["amount"])
    for start, end in zip(times[::2], times[1::2], strict=True):
        yield Bar(batch["unit"], start, end, batch["task"], f"{batch['task']}: {amount}", amount)


def _amount(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
