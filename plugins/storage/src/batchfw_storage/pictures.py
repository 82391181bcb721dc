"""Each tank's level over a cycle, and the disturbances that a flexible tank survives."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from batchfw.sdk import Picture, Result, new_figure, product_colours
from batchfw_storage import levels, volume
from batchfw_storage.duty import ONE, STEADY, ZERO, Duty, Flow, Upset, common_multiple
from batchfw_storage.read import ROUNDING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Row = dict[str, Any]
MOST_PANELS = 12
MOST_BATCHES = 40


def draw_tanks(result: Result) -> Iterator[Picture]:
    names = ("tank_flows", "tank_timing", "tank_disturbances", "tank_tolerance")
    tables = [result.keyed(name) for name in names]
    rows = [{k: v for t in tables for k, v in t.get(key, {}).items()} for key in tables[0]]
    for tank in dict.fromkeys(row["tank"] for row in rows):
        size = result.item(tank).size or 0.0
        panels = _panels([row for row in rows if row["tank"] == tank])
        shown = dict(list(panels.items())[:MOST_PANELS])
        rest = f" The first {len(shown)} of {len(panels)} are shown." if shown != panels else ""
        yield Picture(
            f"Level in {tank}",
            _level_figure(result, shown, size),
            f"The planned level, with the first outflow at its earliest lag.{rest}",
        )
        if any("late" in row for row in shown.values()):
            yield Picture(
                f"Disturbances that {tank} survives",
                _tolerance_figure(result, shown, size),
                f"Sums of both sides' deviations since the campaign began.{rest}",
            )


def _panels(rows: list[Row]) -> dict[str, Row]:
    """One for each product, and for each period in which it runs differently."""
    distinct: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        distinct.setdefault(tuple(v for column, v in row.items() if column != "period"), row)
    products = [row["product"] for row in distinct.values()]
    return {
        row["product"] + (f", {row['period']}" if products.count(row["product"]) > 1 else ""): row
        for row in distinct.values()
    }


def _duty(row: Row) -> Duty:
    rate, into = Fraction(row["mean_rate"]), Fraction(row["volume_in"] or 0)
    out = Fraction(row["volume_out"] or 0)
    if row["ratio"]:
        out = into / Fraction(row["ratio"].replace(":", "/"))
    flows = [
        Flow(batch, min(rate / Fraction(pump), ONE) if pump else ZERO) if batch else STEADY
        for batch, pump in ((into, row["fill_rate"]), (out, row["draw_rate"]))
    ]
    stock = Fraction(row["opening_stock"]) * (1 + ROUNDING)
    return Duty(flows[0], flows[1], rate, stock, in_step=bool(row["ratio"]))


def _grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    across = 1 if count == 1 else 3 if count % 3 == 0 or count > 4 else 2
    down = -(-count // across)
    figure = new_figure(0.9 + height * down)
    return figure, [figure.add_subplot(down, across, n + 1) for n in range(count)]


def _finish(figure: Figure, across: str, up: str) -> Figure:
    figure.supxlabel(across, fontsize="medium", parse_math=False)
    figure.supylabel(up, fontsize="medium", parse_math=False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="outside upper right", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _level_points(row: Row) -> list[levels.Point]:
    """One full cycle, or the first batches where it is long or there is none."""
    duty = _duty(row)
    lag = Fraction(row["lag"])
    # Transfers that meet would miss by the lag's rounding, and show as a spike.
    beat = duty.measure / duty.rate
    if beat and abs(lag / beat - round(lag / beat)) < 1e-4:
        lag = round(lag / beat) * beat
    trains = levels.trains_of(duty, lag)
    shorter, longer = sorted(train.cycle for train in trains)
    length = common_multiple(shorter, longer) if duty.in_step else 4 * longer
    length = min(max(length, 2 * longer), max(MOST_BATCHES * shorter, longer))
    begin = max(lag, ZERO)
    return levels.trace(trains, duty.stock, begin, begin + length)


def _level_figure(result: Result, panels: dict[str, Row], size: float) -> Figure:
    unit = result.units.get("volume", "")
    figure, grid = _grid(len(panels), 1.9)
    colours = product_colours(result)
    for axes, (title, row) in zip(grid, panels.items(), strict=True):
        times, held = ([float(x) for x in xs] for xs in zip(*_level_points(row), strict=True))
        axes.fill_between(times, held, color=colours[row["product"]], linewidth=0)
        axes.plot(times, held, color="black", linewidth=0.9, label="level")
        axes.axhline(size, color="black", linestyle="--", label=f"tank: {size:,.5g} {unit}")
        top = max(size, 0.01 * (row["volume_in"] or 0))
        axes.set(xlim=(times[0], times[-1]), ylim=(0, 1.1 * top))
        ratio = f" (batches {row['ratio']})" if row["ratio"] else ""
        axes.set_title(title + ratio, fontsize="medium", parse_math=False, wrap=True)
    time = result.units.get("time", "")
    return _finish(figure, f"Time since the first inflow ({time})", f"Level ({unit})")


def _tolerance_figure(result: Result, panels: dict[str, Row], size: float) -> Figure:
    figure, grid = _grid(len(panels), 2.3)
    for axes, (title, row) in zip(grid, panels.items(), strict=True):
        duty, lag = _duty(row), Fraction(row["lag"])
        room = max(Fraction(size), Fraction(row["least_volume"])) * (1 + ROUNDING)
        margin = 0.2 * (row["shortfall"] + row["surplus"]) or 0.1 * size
        low, high = -row["shortfall"] - margin, row["surplus"] + margin
        extra = [low + (high - low) * n / 400 for n in range(401)]
        upsets = [Upset(shortfall=Fraction(-x), surplus=Fraction(x)) for x in extra]
        soonest = [float(lag - volume.latest_lag(duty, room, upset)) for upset in upsets]
        latest = [float(lag - volume.least_lag(duty, upset)) for upset in upsets]
        axes.fill_betweenx(
            extra,
            soonest,
            latest,
            where=[a <= b for a, b in zip(soonest, latest, strict=True)],
            color=product_colours(result)[row["product"]],
            linewidth=0,
            label="neither runs dry nor over",
        )
        left, right = -row["net_early"], row["net_late"]
        bottom, top = -row["net_shortfall"], row["net_surplus"]
        corners = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        axes.plot(*corners, color="black", linestyle="--", label="stated disturbances")
        axes.plot([0], [0], "k+", label="plan")
        axes.set_title(title, fontsize="medium", parse_math=False, wrap=True)
    time, unit = (result.units.get(name, "") for name in ("time", "volume"))
    return _finish(figure, f"Inflow late against the outflow ({time})", f"Surplus ({unit})")
