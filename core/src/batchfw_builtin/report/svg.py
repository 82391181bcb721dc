"""Figures as SVG in which every name is plain text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from matplotlib import style, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from batchfw.sdk import Picture
from batchfw_builtin.report.formatting import printable

_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",  # the browser has fonts for scripts that matplotlib lacks
    "svg.hashsalt": "batchfw",
}


@dataclass(frozen=True)
class Drawn:
    title: str
    caption: str
    svg: bytes


@contextmanager
def house_style() -> Iterator[None]:
    """Make and render figures in here, so that a user's matplotlibrc changes nothing."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def render(picture: Picture) -> Drawn:
    _without_formulas(picture.figure)
    text = io.StringIO()
    picture.figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return Drawn(str(picture.title), str(picture.caption), printable(text.getvalue()).encode())


def _without_formulas(figure: Figure) -> None:
    """Wrapped text and the ticks of a logarithmic axis use formulas even when they are off."""
    for text in figure.findobj(Text):
        if text.get_text().count("$") > 1:
            text.set_wrap(False)
    for axis in figure.findobj(Axis):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
            axis.set_minor_formatter(ticker.LogFormatter())
