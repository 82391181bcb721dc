"""The two charts that every job draws: bars on rows, and a level over time.

Both draw on axes that the caller made, so that they can be stacked on one time axis:

    top, bottom = new_figure(4).subplots(2, sharex=True)

This module loads matplotlib, so import it only from a `pictures` module.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.text import Text

from batchfw.sdk import colour

_HALF_BAR = 0.36
_FONT_SIZE = 8
_INK = "#333333"
_LIMIT_INK = "#AA3333"
# Outlines would turn bars narrower than this share of the axis into a black smear.
_THINNEST_OUTLINED = 0.004
_THINNEST_LABELLED = 0.008
_LEGEND_ROWS = 12
_HATCHES = ("////", "....", "xxxx", "----", "||||")

Limit = float | tuple[Sequence[float], Sequence[float]]
"""One value throughout, or (times, values) where each value holds until the next time."""


@dataclass(frozen=True)
class Bar:
    row: str
    start: float
    end: float
    category: str
    """Gives the colour and the legend's entry."""
    label: str = ""
    """Written on the bar if it fits."""
    short_label: str = ""
    """Tried next."""


def gantt_height(rows: int) -> float:
    """Inches for a Gantt chart of so many rows, with its axis."""
    return 0.9 + 0.3 * max(rows, 2)


def draw_gantt(
    axes: Axes,
    rows: Sequence[str],
    bars: Iterable[Bar],
    *,
    categories: Sequence[str] = (),
    idle: Sequence[str] = (),
    span: tuple[float, float] | None = None,
    time_label: str = "time (h)",
    legend: bool = True,
) -> None:
    """Draw `bars` on `rows`, the first row at the top.

    `categories` fixes the order of the colours, so that several charts agree. Those in
    `idle`, such as change-overs, are hatched grey. `span` is the stretch of time shown.
    """
    bars = list(bars)
    if span is None:
        span = min((b.start for b in bars), default=0.0), max((b.end for b in bars), default=1.0)
    first, last = span if span[1] > span[0] else (span[0], span[0] + 1)
    bars = [bar for bar in bars if bar.end > first and bar.start < last]
    place = {row: number for number, row in enumerate(rows)}
    by_category: dict[str, list[Bar]] = defaultdict(list)
    for bar in bars:
        by_category[bar.category].append(bar)
    working = [c for c in dict.fromkeys([*categories, *by_category]) if c not in idle]
    fills = {category: colour(number) for number, category in enumerate(working)}
    fills |= dict.fromkeys(idle, "#EEEEEE")

    entries: dict[str, Artist] = {}
    for category, fill in fills.items():
        if not (own := by_category.get(category)):
            continue
        hatch = _HATCHES[idle.index(category) % len(_HATCHES)] if category in idle else None
        outlines = [0.5 * (b.end - b.start > _THINNEST_OUTLINED * (last - first)) for b in own]
        boxes = [_corners(bar, place[bar.row]) for bar in own]
        axes.add_collection(
            PolyCollection(boxes, facecolor=fill, edgecolor=_INK, linewidths=outlines, hatch=hatch)
        )
        entries[category] = Patch(facecolor=fill, edgecolor=_INK, linewidth=0.5, hatch=hatch)

    axes.set_xlim(first, last)
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axes.set_yticks(range(len(rows)), rows, parse_math=False)
    axes.tick_params(axis="y", length=0)
    _dress(axes, time_label)
    axes.add_artist(_Labels(axes, bars, place, fills))
    if legend:
        _legend(axes, entries)


def draw_levels(
    axes: Axes,
    levels: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    *,
    limits: Mapping[str, Limit] | None = None,
    steps: bool = False,
    level_label: str = "",
    span: tuple[float, float] | None = None,
    time_label: str = "time (h)",
    legend: bool = True,
    tint: str | None = None,
) -> None:
    """Draw each named (times, values) as a line, and each named limit as a dashed one.

    Points are joined by straight lines, so give a time twice for a jump. With `steps`, each
    value holds until the next time.
    """
    entries: dict[str, Artist] = {}
    for number, (name, (times, values)) in enumerate(levels.items()):
        style = "steps-post" if steps else "default"
        ink = tint or colour(number)
        (entries[name],) = axes.plot(times, values, color=ink, drawstyle=style)
        if len(levels) == 1:
            step = "post" if steps else None
            axes.fill_between(times, values, step=step, color=ink, alpha=0.3, lw=0)  # type: ignore[arg-type]
    for number, (name, limit) in enumerate((limits or {}).items()):
        dashes = ("--", ":", "-.")[number % 3]
        if isinstance(limit, tuple):
            (entries[name],) = axes.step(*limit, where="post", color=_LIMIT_INK, ls=dashes, lw=1)
        else:
            entries[name] = axes.axhline(limit, color=_LIMIT_INK, ls=dashes, lw=1)
    axes.margins(x=0)
    lowest, highest = min(axes.dataLim.y0, 0.0), max(axes.dataLim.y1, 0.0)
    axes.set_ylim(lowest, highest + 0.08 * (highest - lowest) if highest > lowest else 1.0)
    if span and span[1] > span[0]:
        axes.set_xlim(span)
    axes.set_ylabel(level_label, parse_math=False)
    _dress(axes, time_label)
    if legend:
        _legend(axes, entries)


class _Labels(Artist):
    """The bars' labels. Which of them fit is known only once the figure is laid out."""

    zorder = 3

    def __init__(
        self, axes: Axes, bars: Iterable[Bar], place: Mapping[str, int], fills: Mapping[str, str]
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._to_page = axes.transData
        self._texts: list[tuple[int, float, float, Text]] = []
        first, last = axes.get_xlim()
        for bar in sorted((bar for bar in bars if bar.label), key=lambda bar: bar.start):
            start, end, row = max(bar.start, first), min(bar.end, last), place[bar.row]
            if end - start < _THINNEST_LABELLED * (last - first):
                continue
            ink = "black" if sum(to_rgb(fills[bar.category])) > 1.5 else "white"
            for label in filter(None, (bar.label, bar.short_label)):  # only one will find room
                text = Text((start + end) / 2, row, label, color=ink, parse_math=False)
                text.set(ha="center", va="center_baseline", fontsize=_FONT_SIZE)
                text.set(figure=axes.get_figure(), transform=axes.transData)
                self._texts.append((row, start, end, text))

    def draw(self, renderer: RendererBase) -> None:
        written_to: dict[int, float] = {}
        for row, start, end, text in self._texts:
            (left, _), (right, _) = self._to_page.transform([(start, row), (end, row)])
            box = text.get_window_extent(renderer).padded(1)
            if box.x0 >= max(left, written_to.get(row, left)) and box.x1 <= right:
                text.draw(renderer)
                written_to[row] = box.x1


def _corners(bar: Bar, row: int) -> list[tuple[float, float]]:
    top, bottom = row - _HALF_BAR, row + _HALF_BAR
    return [(bar.start, top), (bar.end, top), (bar.end, bottom), (bar.start, bottom)]


def _dress(axes: Axes, time_label: str) -> None:
    axes.set_xlabel(time_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x", color="#DDDDDD", linewidth=0.5)
    axes.set_axisbelow(True)


def _legend(axes: Axes, entries: Mapping[str, Artist]) -> None:
    if not entries:
        return
    legend = axes.legend(
        entries.values(),
        entries.keys(),
        loc="upper left",
        bbox_to_anchor=(1.0, 1.0),
        borderaxespad=0.3,
        frameon=False,
        fontsize=_FONT_SIZE,
        ncols=1 + (len(entries) - 1) // _LEGEND_ROWS,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
