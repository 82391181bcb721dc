"""The runs of every stage, and the level of every tank."""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import Picture, Result, new_figure
from batchfw_scheduling.charts import Bar, Limit, draw_gantt, draw_levels, gantt_height

_TANKS_A_PICTURE = 6
_CHANGEOVER = "change-over"


def draw(result: Result) -> Iterator[Picture]:
    if not (runs := result.rows("scheme_runs")):
        return
    time = f"time ({result.units['time']})"
    span = (0.0, max(run["end"] for run in runs))
    stages = list(dict.fromkeys(run["stage"] for run in runs))
    bars = [Bar(r["stage"], r["start"], r["end"], r["scheme"], r["scheme"]) for r in runs]
    bars += [
        Bar(row["stage"], row["start"], row["end"], _CHANGEOVER)
        for row in result.rows("scheme_changeovers")
        if row["end"] > row["start"]
    ]
    figure = new_figure(max(gantt_height(len(stages)), 2.2))
    categories = sorted({run["scheme"] for run in runs})
    draw_gantt(
        figure.subplots(),
        stages,
        bars,
        categories=categories,
        idle=[_CHANGEOVER],
        span=span,
        time_label=time,
    )
    yield Picture("Operation schemes", figure, file_name="schedule.svg")
    yield from _loads(result, span, time)
    yield from _levels(result, span, time)


def _loads(result: Result, span: tuple[float, float], time: str) -> Iterator[Picture]:
    rows = result.rows("scheme_loads")
    stages = list(dict.fromkeys(row["stage"] for row in rows if row["load"] < 1 - 1e-9))
    if not stages:
        return
    figure = new_figure(0.5 + 1.2 * len(stages))
    panels = figure.subplots(len(stages), sharex=True, squeeze=False)[:, 0]
    for axes, stage in zip(panels, stages, strict=True):
        own = [row for row in rows if row["stage"] == stage]
        times = [row[key] for row in own for key in ("start", "end")]
        loads = [value for row in own for value in (100 * row["load"], 0.0)]
        label = time if stage == stages[-1] else ""
        draw_levels(
            axes,
            {stage: (times, loads)},
            steps=True,
            level_label="load (%)",
            span=span,
            time_label=label,
        )
    yield Picture("Turndown", figure, "The share of the full rate at which each stage runs.")


def _levels(result: Result, span: tuple[float, float], time: str) -> Iterator[Picture]:
    tanks = result.rows("scheme_tanks")
    for first in range(0, len(tanks), _TANKS_A_PICTURE):
        shown = tanks[first : first + _TANKS_A_PICTURE]
        figure = new_figure(0.5 + 1.2 * len(shown))
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, tank in zip(panels, shown, strict=True):
            own = [row for row in result.rows("scheme_levels") if row["tank"] == tank["tank"]]
            limits: dict[str, Limit] = {key: tank[key] for key in ("max", "min") if tank[key]}
            draw_levels(
                axes,
                {f"tank {tank['tank']}": ([r["time"] for r in own], [r["level"] for r in own])},
                limits=limits,
                level_label=f"level ({result.units['mass']})",
                span=span,
                time_label=time if tank is shown[-1] else "",
            )
        yield Picture("Tank levels" + (", continued" if first else ""), figure)
