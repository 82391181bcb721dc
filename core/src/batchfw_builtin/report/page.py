"""One self-contained HTML page, for a report or a study."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources

import jinja2

from batchfw_builtin.report.formatting import printable
from batchfw_builtin.report.svg import Drawn
from batchfw_builtin.report.tables import Shown

MOST_ROWS = 500
PRINTED_WHOLE, PRINTED_SAMPLE = 60, 10
"""In print, a detailed table longer than the first shows only so many rows as the second."""


@dataclass(frozen=True)
class Panel:
    """A statement in a box, with its figures. The `status` of a result gives it a colour."""

    headline: str
    status: str
    figures: Mapping[str, str]
    lines: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Remarks:
    title: str
    remarks: Sequence[str]


@dataclass(frozen=True)
class Facts:
    title: str
    facts: Sequence[tuple[str, str]]


def render_page(
    *,
    title: str,
    warnings: Sequence[str] = (),
    parts: Sequence[Panel | Remarks | Facts | Drawn | Shown],
    details: Sequence[Shown],
    workbook: str,
    files: Sequence[str],
) -> bytes:
    """`parts` are always in view. `details` are folded away, and cut short in print."""
    arguments = locals()
    from batchfw import __version__

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = environment.from_string(source)
    page = template.render(
        arguments, version=__version__, whole=PRINTED_WHOLE, sample=PRINTED_SAMPLE
    )
    return printable(page).encode()
