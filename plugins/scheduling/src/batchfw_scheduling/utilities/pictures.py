"""The trains around one cycle, above the use of each utility."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from batchfw.sdk import Picture, Result, new_figure
from batchfw_scheduling.charts import Bar, Limit, draw_gantt, draw_levels, gantt_height

_LEVEL_HEIGHT = 1.6
_MOST_LANES = 4


def draw(result: Result) -> Iterator[Picture]:
    if not (uses := result.rows("utility_use")):
        return
    cycle, peaks = uses[-1]["end"], result.rows("utility_peaks")
    time = f"time in the cycle ({result.units['time']})"
    bars = list(_bars(result, cycle))
    rows = list(dict.fromkeys(bar.row for bar in bars))
    heights = [gantt_height(len(rows)) - 0.6, *[_LEVEL_HEIGHT] * len(peaks)]
    figure = new_figure(sum(heights) + 0.5)
    top, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    draw_gantt(top, rows, bars, span=(0, cycle), time_label="", legend=False)
    for axes, peak in zip(panels, peaks, strict=True):
        own = [row for row in uses if row["utility"] == peak["utility"]]
        times, own = [*(row["start"] for row in own), cycle], [*own, own[-1]]
        limits: dict[str, Limit] = {f"peak, {peak['peak']:,.5g}": peak["peak"]}
        if own[0]["limit"] is not None:
            limits["supply limit"] = (times, [row["limit"] for row in own])
        draw_levels(
            axes,
            {peak["utility"]: (times, [row["rate"] for row in own])},
            limits=limits,
            steps=True,
            level_label=f"use ({peak['unit']})" if peak["unit"] else "use",
            span=(0, cycle),
            time_label=time if peak is peaks[-1] else "",
        )
    caption = "A train that outlasts the cycle has a row for each batch under way."
    shown = caption if len(rows) > len(result.rows("train_starts")) else ""
    yield Picture("Trains and utilities", figure, shown, file_name="schedule.svg")


def _bars(result: Result, cycle: float) -> Iterator[Bar]:
    starts = {row["train"]: row["start"] for row in result.rows("train_starts")}
    for step in result.rows("train_steps"):
        origin = starts[step["train"]]
        for lane in range(_MOST_LANES):
            yield from _in_lane(step, lane, origin + lane * cycle, cycle)


def _in_lane(step: dict[str, Any], lane: int, opens: float, cycle: float) -> Iterator[Bar]:
    """Lane n shows the part of a batch that is n whole cycles old."""
    start, end = max(step["start"], opens), min(step["end"], opens + cycle)
    if end - start > 1e-9 * cycle:
        row = step["train"] + (f" (cycle {lane + 1})" if lane else "")
        label = step["name"] or str(step["step"])
        for shift in (lane * cycle, (lane + 1) * cycle):
            yield Bar(row, start - shift, end - shift, step["train"], label)
