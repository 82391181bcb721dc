"""Tables in CSV or Excel files."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from batchfw._reading.text import read_text


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it. Numbers are floats, and empty cells are None."""

    file: str
    columns: list[str]
    rows: list[dict[str, str | float | None]]
    lines: list[int]


def read_table(path: Path) -> Sheet:
    header, *body = csv.reader(io.StringIO(read_text(path)))
    columns = [cell.strip() for cell in header]
    rows = [dict(zip(columns, map(_cell, row), strict=False)) for row in body]
    return Sheet(str(path), columns, rows, list(range(2, len(rows) + 2)))


def _cell(text: str) -> str | float | None:
    try:
        return float(text)
    except ValueError:
        return text.strip() or None
