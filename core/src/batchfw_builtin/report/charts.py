"""The core's charts: where the money goes, and how hard each stage works."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from batchfw.sdk import Picture, Result, new_figure
from batchfw_builtin.report.formatting import heading, label, money

MOST_BARS = 14
MOST_PRODUCTS = 10
STAGES_A_PICTURE = 24
_SHARES = {"volume_use": "Volume", "time_use": "Time"}
_EARNED, _SPENT, _CAPITAL = "#4F7F5B", "#8C6D62", "#6B7C93"
"""Muted, since the bright colours stand for products."""
_SHADES = LinearSegmentedColormap.from_list("use", ["white", "#A9B7C9"])


def cost_breakdown(result: Result) -> Iterator[Picture]:
    currency = result.units.get("currency", "")
    earned = [(name, amount, _EARNED) for name, amount in _largest(result.revenues)]
    spent = [(name, amount, _SPENT) for name, amount in _largest(result.costs)]
    capital = _largest({item.name: item.cost for item in result.equipment})
    panels = {
        "Revenues, in green, and costs" if earned else "Costs by account": earned + spent,
        "Capital by item": [(name, amount, _CAPITAL) for name, amount in capital],
    }
    panels = {title: bars for title, bars in panels.items() if len(bars) > 1}
    if not panels:
        return
    rows = max(map(len, panels.values()))
    figure = new_figure(0.6 + 0.34 * rows)
    for number, (title, bars) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), number)
        names, amounts, colours = zip(*bars, strict=True)
        drawn = axes.barh(range(len(bars)), amounts, 0.7, color=colours)
        axes.bar_label(drawn, [money(a, max(amounts)) for a in amounts], padding=3, fontsize=9)
        axes.set_yticks(range(len(bars)), [label(name, 24) for name in names], fontsize=9)
        axes.set_title(label(heading(title, currency), 46), fontsize=10, loc="left")
        axes.set(ylim=(rows - 0.5, -0.5), xticks=[])
        axes.margins(x=0.35)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    caption = "Capital is the price of all copies of an item, before the capital charge."
    yield Picture("Cost breakdown", figure, caption if "Capital by item" in panels else "")


def _largest(amounts: Mapping[str, float]) -> list[tuple[str, float]]:
    ranked = sorted(((n, a) for n, a in amounts.items() if abs(a) > 1e-7), key=lambda p: -abs(p[1]))
    if len(ranked) <= MOST_BARS:
        return ranked
    kept, rest = ranked[: MOST_BARS - 1], ranked[MOST_BARS - 1 :]
    return [*kept, (f"{len(rest)} others", sum(amount for _, amount in rest))]


def stage_use(result: Result) -> Iterator[Picture]:
    rows = result.rows("stage_use")
    highest: dict[str, dict[tuple[str, str], float]] = {share: {} for share in _SHARES}
    for row in rows:
        for share, found in highest.items():
            if row.get(share) is not None:
                place = row["stage"], row["product"]
                found[place] = max(row[share], found.get(place, 0.0))
    highest = {share: found for share, found in highest.items() if found}
    if not highest:
        return
    caption = (
        "Volume is the share of a unit that a batch fills, and time the share of the cycle for "
        "which a unit is busy. A stage at 100% limits the product."
    )
    if len({row.get("period") for row in rows}) > 1:
        caption += " Each figure is the highest of any period."
    products = list(dict.fromkeys(row["product"] for row in rows))
    if len(products) > MOST_PRODUCTS:
        made: Counter[str] = Counter()
        for row in result.rows("production"):
            made[row["product"]] += row["amount"]
        products = sorted(products, key=lambda name: -made[name])[:MOST_PRODUCTS]
        caption += f" These are the {MOST_PRODUCTS} largest products; the tables have all."
    stages = list(dict.fromkeys(row["stage"] for row in (*result.rows("stages"), *rows)))
    for start in range(0, len(stages), STAGES_A_PICTURE):
        some = stages[start : start + STAGES_A_PICTURE]
        figure = new_figure(1.0 + 0.32 * len(some))
        for number, (share, found) in enumerate(highest.items(), start=1):
            axes = figure.add_subplot(1, len(highest), number)
            _draw_shares(axes, found, some, products)
            axes.set_title(_SHARES[share], fontsize=10, loc="left")
            axes.tick_params(length=0, labelleft=number == 1)
        yield Picture("Use of volume and time", figure, caption)


def _draw_shares(
    axes: Axes, shares: Mapping[tuple[str, str], float], stages: list[str], products: list[str]
) -> None:
    grid = [[shares.get((s, p), math.nan) for p in products] for s in stages]
    axes.pcolormesh(grid, cmap=_SHADES, vmin=0, vmax=1, edgecolors="white", linewidth=1.5)
    for y, row in enumerate(grid):
        for x, share in enumerate(row):
            axes.text(
                x + 0.5,
                y + 0.5,
                "–" if math.isnan(share) else f"{share:.0%}",
                ha="center",
                va="center",
                fontsize=9 if len(products) < 7 else 7,
                fontweight="bold" if share >= 0.995 else "normal",
            )
    width = 40 // len(products)
    upright = max(map(len, products)) <= width or width >= 10
    axes.set_xticks(
        [x + 0.5 for x in range(len(products))],
        [label(name, width) if upright else label(name, 14, 1) for name in products],
        fontsize=9,
        rotation=0 if upright else 90,
    )
    axes.set_yticks(
        [y + 0.5 for y in range(len(stages))], [label(name, 24) for name in stages], fontsize=9
    )
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
