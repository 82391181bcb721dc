"""Where each tuned variable lies in its range: one at a limit suggests widening that limit."""

from __future__ import annotations

from batchfw.sdk import Picture, Result, new_figure, product_colours
from batchfw_series_duplication.recipe.results import VARIABLES

MOST_ROWS = 40


def recipe_pictures(result: Result) -> list[Picture]:
    colours = product_colours(result)
    free = [row for row in result.rows(VARIABLES) if row["min"] < row["max"]]
    if not (rows := free[:MOST_ROWS]):
        return []
    figure = new_figure(0.5 + 0.42 * len(rows))
    axes = figure.add_subplot()
    for line, row in enumerate(rows):
        share = (row["value"] - row["min"]) / (row["max"] - row["min"])
        tint = colours[row["product"]]
        axes.plot([0, 1], [line, line], color=tint, linewidth=4, solid_capstyle="butt")
        axes.plot([share], [line], "o", color="black", markersize=6)
        value = f"{row['value']:.4g} {row['unit'] or ''}".strip()
        for text, x, offset, side in (
            (value, share, (0, 10), "center"),
            (f"{row['min']:g}", 0, (-8, 0), "right"),
            (f"{row['max']:g}", 1, (8, 0), "left"),
        ):
            axes.annotate(
                text,
                (x, line),
                xytext=offset,
                textcoords="offset points",
                ha=side,
                va="center",
                fontsize=9,
                color="black" if side == "center" else "dimgray",
                parse_math=False,
            )
    labels = [f"{row['product']}: {row['variable']}" for row in rows]
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    axes.set(xlim=(-0.1, 1.1), ylim=(len(rows) - 0.5, -0.8), xticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    caption = "Each bar runs from a variable's min to its max. At an end, a wider range may pay."
    if len(free) > len(rows):
        caption += f" The first {len(rows)} of {len(free)} are shown."
    return [Picture("The tuned recipe", figure, caption)]
