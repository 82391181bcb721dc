"""Production, sales, purchases, stocks and hours by period, drawn from the result alone."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from batchfw.sdk import Period, Picture, Result, colour, new_figure, product_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Row = dict[str, Any]
PANELS_PER_PICTURE = 6
MOST_PANELS = 24
MOST_BANDS = 9
MOST_SCENARIOS = 30
CHARACTERS_ACROSS = 110
_INK = "#222222"
_OWED = "#B2182B"
_GREYS = ("#999999", "#BBBBBB", "#777777")
"""For what is not a product."""


def draw_plan(result: Result) -> list[Picture]:
    """With scenarios: their profits, and the plan of the likeliest."""
    if not (scenarios := result.rows("scenarios")):
        return _draw_one_plan(result)
    name = max(scenarios, key=lambda row: row["probability"])["scenario"]
    pictures = _draw_one_plan(_only(result, name))
    titled = [replace(p, title=f"{p.title}, in scenario {name}") for p in pictures]
    return [_profits(result), *titled]


def _only(result: Result, scenario: str) -> Result:
    tables, prefix = dict(result.tables), Period("", 0).in_scenario(scenario, 1).name
    for name in tables.keys() & {"plan", "purchases", "periods", "reserved_time"}:
        rows = [
            row | {"period": row["period"].removeprefix(prefix)}
            for row in tables[name].rows
            if row.get("scenario") == scenario or row["period"].startswith(prefix)
        ]
        tables[name] = tables[name].model_copy(update={"rows": rows})
    return result.model_copy(update={"tables": tables})


def _profits(result: Result) -> Picture:
    rows = sorted(result.rows("scenarios"), key=lambda row: row["profit"])
    figure = new_figure(1.4 + 0.24 * min(len(rows), MOST_SCENARIOS))
    axes, places = figure.subplots(), range(len(rows))
    axes.barh(places, [row["profit"] for row in rows], 0.65, color=colour(0), label="this design")
    if "with_forecast_design" in rows[0]:
        others = [row["with_forecast_design"] for row in rows]
        axes.plot(others, places, "D", color=_INK, markersize=5, label="the forecast's design")
    axes.axvline(result.objective or 0.0, color=_INK, linestyle="--", linewidth=1, label="expected")
    step = math.ceil(len(rows) / MOST_SCENARIOS)
    names = [f"{_short(row['scenario'], 30)} ({100 * row['probability']:.3g}%)" for row in rows]
    axes.set_yticks(places[::step], names[::step], parse_math=False)
    axes.set_xlabel(f"Profit ({result.units.get('currency', '')})", parse_math=False)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="x", nbins=6)
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    _legend(figure, *axes.get_legend_handles_labels())
    return Picture("Profit in each scenario", figure)


def _draw_one_plan(result: Result) -> list[Picture]:
    periods = [row["period"] for row in result.rows("periods")]
    if not periods:
        return []
    mass = result.units.get("mass", "")
    products, materials = _by(result, "plan", "product"), _by(result, "purchases", "material")
    product = partial(_product, product_colours(result))
    return [
        *_panels("Production, sales and stocks", products, product, periods, mass),
        *_panels("Raw materials bought, used and in stock", materials, _material, periods, mass),
        _hours(result, periods),
    ]


def _by(result: Result, table: str, column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in result.rows(table):
        groups[row[column]].append(row)
    return groups


def _panels(
    title: str,
    groups: dict[str, list[Row]],
    draw: Callable[[Axes, list[Row]], None],
    periods: list[str],
    mass: str,
) -> Iterator[Picture]:
    names = list(groups)[:MOST_PANELS]
    for start in range(0, len(names), PANELS_PER_PICTURE):
        shown = names[start : start + PANELS_PER_PICTURE]
        figure = new_figure(0.9 + 1.4 * len(shown))
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, shown, strict=True):
            draw(axes, groups[name])
            axes.set_title(_short(name, 80), loc="left", fontsize=10, parse_math=False)
            _dress(axes, mass)
        _name_periods(figure, panels[-1], periods)
        _legend(figure, *panels[0].get_legend_handles_labels())
        caption = "Each period's stock runs from its opening to its closing level."
        if len(groups) > MOST_PANELS:
            caption += f" The first {MOST_PANELS} of {len(groups)} are drawn; the tables have all."
        yield Picture(f"{title} (continued)" if start else title, figure, caption)


def _product(colours: dict[str, str], axes: Axes, rows: list[Row]) -> None:
    _flows(axes, rows, ("made", "sold"), colours[rows[0]["product"]])
    edges = [t - 0.5 for t in range(len(rows) + 1)]
    for column, label, style in (("max_demand", "greatest", "--"), ("min_demand", "least", ":")):
        levels = [row[column] or math.nan for row in rows]
        axes.plot(
            edges,
            [*levels, levels[-1]],
            drawstyle="steps-post",
            color="#555555",
            linestyle=style,
            linewidth=1,
            label=f"{label} demand",
        )
    if "owed" in rows[0]:
        axes.plot(edges, [0, *(row["owed"] for row in rows)], "-.", color=_OWED, label="owed")


def _material(axes: Axes, rows: list[Row]) -> None:
    _flows(axes, rows, ("bought", "used"), _GREYS[1])


def _flows(axes: Axes, rows: list[Row], columns: tuple[str, str], fill: str) -> None:
    """Two bars a period, the second paler and hatched, and the stock."""
    few = len(rows) <= 40
    for second, column in enumerate(columns):
        left = [t - 0.35 + 0.35 * second for t in range(len(rows))]
        axes.stairs(  # one artist, where a bar for each of 1,000 periods would take seconds
            [height for row in rows for height in (row[column], 0.0)][:-1],
            [edge for x in left for edge in (x, x + 0.35)],
            fill=True,
            facecolor=(fill, 0.4 if second else 1.0),
            edgecolor=_INK,
            linewidth=0,
            hatch="////" if second and few else None,
            label=column,
        )
    stock = [rows[0]["opening_stock"], *(row["closing_stock"] for row in rows)]
    edges = [t - 0.5 for t in range(len(stock))]
    axes.plot(edges, stock, color=_INK, marker="o" if few else "", markersize=3, label="stock")


def _hours(result: Result, periods: list[str]) -> Picture:
    bands: dict[tuple[str, bool], defaultdict[str, float]] = {}
    products = list(dict.fromkeys(row["product"] for row in result.rows("plan")))
    drawn = set(products if len(products) <= MOST_BANDS else products[: MOST_BANDS - 1])
    for row in (*result.rows("plan"), *result.rows("reserved_time")):
        name = row.get("use") or (row["product"] if row["product"] in drawn else "other products")
        if (row["hours"] or 0) > 0:
            bands.setdefault((name, "use" in row), defaultdict(float))[row["period"]] += row[
                "hours"
            ]
    figure = new_figure(3.0)
    axes = figure.subplots()
    edges = [edge for t in range(len(periods)) for edge in (t - 0.35, t + 0.35)]
    floor, handles = [0.0] * (len(edges) - 1), []
    colours = product_colours(result)
    # Campaigns that overlap win time back, which comes off the top.
    used = [height for row in result.rows("periods") for height in (row["hours_used"], 0.0)]
    for number, ((name, reserved), hours) in enumerate(bands.items()):
        heights = [height for period in periods for height in (hours[period], 0.0)]
        top = [min(low + h, most) for low, h, most in zip(floor, heights, used, strict=False)]
        fill = colours[name] if name in drawn and not reserved else _GREYS[number % len(_GREYS)]
        style: Row = {"facecolor": fill, "hatch": "////" if reserved else None}
        handles.append(axes.stairs(top, edges, baseline=floor, fill=True, linewidth=0, **style))
        floor = top
    available = [row["hours"] for row in result.rows("periods")]
    whole = [t - 0.5 for t in range(len(periods) + 1)]
    handles.append(axes.stairs(available, whole, baseline=None, color=_INK, linestyle="--"))
    _dress(axes, result.units.get("time", ""))
    _name_periods(figure, axes, periods)
    limit = "before overtime" if "overtime" in result.tables["periods"].columns else "available"
    _legend(figure, handles, [*(name for name, _ in bands), limit])
    return Picture("Use of each period's time", figure)


def _dress(axes: Axes, unit: str) -> None:
    axes.set_ylabel(unit, parse_math=False)
    axes.set_ylim(0, max(axes.dataLim.y1 * 1.08, 1e-3))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="y", nbins=4)
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def _name_periods(figure: Figure, axes: Axes, periods: list[str]) -> None:
    """Names that do not fit side by side are turned upright, and then thinned."""
    names = [_short(name, 24) for name in periods]
    width = max(map(len, names)) + 2
    upright = width > 6 and width * len(names) > CHARACTERS_ACROSS
    step = math.ceil((2.2 if upright else width) * len(names) / CHARACTERS_ACROSS)
    if upright:
        figure.set_figheight(figure.get_figheight() + 0.07 * width)
    axes.set_xticks(
        range(0, len(names), step), names[::step], rotation=90 * upright, parse_math=False
    )
    axes.set_xlim(-0.55, len(names) - 0.45)
    axes.set_xlabel("Period")


def _legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    names = [_short(label, 30) for label in labels]
    columns = min(len(names), CHARACTERS_ACROSS // (max(map(len, names)) + 6))
    legend = figure.legend(
        handles, names, loc="outside upper center", ncols=columns, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _short(name: str, width: int) -> str:
    return name if len(name) <= width else name[: width - 1] + "…"
