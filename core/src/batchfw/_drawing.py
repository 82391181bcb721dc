"""What a plugin hands to the report, and one look for every picture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from batchfw._result import Result

PAGE_WIDTH = 9.0
# Paul Tol's "light" scheme, then his "muted" one: black text reads on the first nine.
_COLOURS = (
    *("#77AADD", "#EE8866", "#44BB99", "#EEDD88", "#FFAABB", "#99DDFF", "#BBCC33", "#AAAA00"),
    *("#DDDDDD", "#CC6677", "#332288", "#117733", "#882255", "#AA4499"),
)


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def product_colours(result: Result) -> dict[str, str]:
    """The colour that each product has in every picture of this result."""
    rows = [row for table in ("production", *result.tables) for row in result.rows(table)]
    names = dict.fromkeys(row["product"] for row in rows if "product" in row)
    return {name: colour(number) for number, name in enumerate(names)}


def new_figure(height: float = 3.5) -> Figure:
    """A figure as wide as the report's page; `height` is in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(PAGE_WIDTH, height), layout="constrained")


@dataclass(frozen=True)
class Picture:
    """A figure in the page. With `file_name`, it is also written as that SVG file."""

    title: str
    figure: Figure
    caption: str = ""
    file_name: str | None = None


@dataclass(frozen=True)
class Attachment:
    """An extra file beside the report."""

    file_name: str
    content: bytes
