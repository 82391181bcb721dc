"""The picture of a study: the objective of each scenario, coloured by its design."""

from __future__ import annotations

from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from batchfw.sdk import Picture, colour, new_figure
from batchfw_builtin.report.formatting import cell, heading, label
from batchfw_builtin.report.tables import as_typed
from batchfw_builtin.study.comparison import Comparison
from batchfw_builtin.study.study import Scenario

MOST_BARS = 36
MOST_COLUMNS = 8
_LIGHT_COLOURS = 9


def chart(comparison: Comparison) -> Picture:
    scenarios, paths = comparison.scenarios, comparison.study.paths
    axes = [list(dict.fromkeys(_value(s, path) for s in scenarios)) for path in paths]
    pairs = {tuple(_value(s, path) for path in paths) for s in scenarios}
    lengths = sorted(map(len, axes))
    is_grid = len(axes) == 2 and len(pairs) == len(scenarios) == lengths[0] * lengths[1]
    if is_grid and 1 < lengths[0] <= MOST_COLUMNS and lengths[1] <= MOST_BARS:
        figure = _map(comparison, dict(zip(paths, axes, strict=True)))
    else:
        figure = _bars(comparison) if len(scenarios) <= MOST_BARS else _dots(comparison)
    caption = (
        "A letter and its colour stand for one choice of items and copies; a number after the "
        "letter tells its sizes apart. An answer marked * is not proved optimal."
    )
    return Picture("Where the design changes", figure, caption)


def _value(scenario: Scenario, path: str) -> str:
    return as_typed(scenario.values[path]) if path in scenario.values else "as in the file"


def _look(comparison: Comparison, scenario: Scenario) -> tuple[str, str, str]:
    """A scenario's colour, design and answer."""
    if scenario.solution is None:
        return "white", "", scenario.status.replace("_", " ")
    design = comparison.designs[scenario.number]
    answer = cell(scenario.solution.objective) + ("" if scenario.status == "optimal" else "*")
    return colour(design.family % _LIGHT_COLOURS), design.name, answer


def _measure(comparison: Comparison) -> str:
    return label(heading(comparison.goal, comparison.unit), 50, 1)


def _bars(comparison: Comparison) -> Figure:
    scenarios, paths = comparison.scenarios, comparison.study.paths
    paths = ["name"] if "name" in paths else paths
    figure = new_figure(1.1 + 0.25 * len(scenarios))
    axes = figure.subplots()
    colours, designs, answers = zip(*(_look(comparison, s) for s in scenarios), strict=True)
    lengths = [s.solution.objective or 0.0 if s.solution else 0.0 for s in scenarios]
    bars = axes.barh(range(len(scenarios)), lengths, 0.72, color=colours)
    texts = [f"{d}: {answer}" if d else answer for d, answer in zip(designs, answers, strict=True)]
    axes.bar_label(bars, texts, padding=4, fontsize=9)
    for position, (above, below) in enumerate(pairwise(designs)):
        if above != below:
            axes.axhline(position + 0.5, color="#888888", linewidth=0.6, linestyle="--")
    names = [label(", ".join(_value(s, path) for path in paths), 40, 1) for s in scenarios]
    axes.set_yticks(range(len(scenarios)), names, fontsize=9)
    axes.set(ylim=(len(scenarios) - 0.5, -0.5), xlabel=_measure(comparison))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.margins(x=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(label("By " + ", ".join(paths), 110), fontsize=10, x=0.01, ha="left")
    return figure


def _map(comparison: Comparison, values: dict[str, list[str]]) -> Figure:
    down, across = values
    if len(values[across]) > MOST_COLUMNS:
        down, across = across, down
    rows, columns = values[down], values[across]
    tall = len(rows) <= 18
    figure = new_figure(1.4 + (0.46 if tall else 0.25) * len(rows))
    axes = figure.subplots(subplot_kw={"xlim": (0, len(columns)), "ylim": (len(rows), 0)})
    for scenario in comparison.scenarios:
        x, y = columns.index(_value(scenario, across)), rows.index(_value(scenario, down))
        fill, design, answer = _look(comparison, scenario)
        axes.add_patch(Rectangle((x, y), 1, 1, facecolor=fill, edgecolor="#555555", linewidth=0.6))
        text = ("\n" if tall else ": ").join(filter(None, (design, answer)))
        size = 9 if tall or len(columns) < 6 else 6.5
        axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", fontsize=size)
    names = [label(name, 76 // len(columns)) for name in columns]
    axes.set_xticks([x + 0.5 for x in range(len(columns))], names, fontsize=9)
    names = [label(name, 20, 2 if tall else 1) for name in rows]
    axes.set_yticks([y + 0.5 for y in range(len(rows))], names, fontsize=9)
    axes.tick_params(length=0)
    title = f"{_measure(comparison)} by {down} (down) and {across} (across)"
    figure.suptitle(label(title, 110), fontsize=10, x=0.01, ha="left")
    return figure


def _dots(comparison: Comparison) -> Figure:
    figure = new_figure(4.5)
    axes = figure.subplots()
    groups: dict[int, list[Scenario]] = {}
    for scenario in (s for s in comparison.scenarios if s.solution):
        family = comparison.designs[scenario.number].family
        groups.setdefault(min(family, 2 * _LIGHT_COLOURS), []).append(scenario)
    for family, members in groups.items():
        letter = comparison.designs[members[0].number].letter
        axes.scatter(
            [s.number for s in members],
            [s.solution.objective or 0.0 for s in members if s.solution],
            color=colour(family % _LIGHT_COLOURS),
            marker="os^"[family // _LIGHT_COLOURS],
            edgecolors="#333333",
            linewidths=0.4,
            label=letter if family < 2 * _LIGHT_COLOURS else "others",
        )
    if unsolved := [s.number for s in comparison.scenarios if not s.solution]:
        foot = axes.get_xaxis_transform()
        axes.plot(unsolved, [0.02] * len(unsolved), "kx", transform=foot, label="no answer")
    axes.set(xlabel="Scenario", ylabel=_measure(comparison))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    figure.legend(loc="outside right upper", title="Design", fontsize=8, frameon=False)
    return figure
