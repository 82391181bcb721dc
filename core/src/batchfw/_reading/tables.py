"""Tables in CSV or Excel files."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass, field
from pathlib import Path

from batchfw._reading.text import read_text


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it. Numbers are floats, and empty cells are None."""

    file: str
    columns: list[str]
    rows: list[dict[str, str | float | None]]
    lines: list[int]
    texts: list[dict[str, str]] = field(default_factory=list)

    @staticmethod
    def fold(label: str) -> str:
        return " ".join(label.replace("_", " ").casefold().split())

    def column(self, name: str) -> str | None:
        return next((c for c in self.columns if self.fold(c) == self.fold(name)), None)


def read_table(
    path: Path, *, sheet: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> Sheet:
    header, *body = csv.reader(io.StringIO(read_text(path)))
    columns = [cell.strip() for cell in header]
    rows = [dict(zip(columns, map(_cell, row), strict=False)) for row in body]
    texts = [dict(zip(columns, row, strict=False)) for row in body]
    return Sheet(str(path), columns, rows, list(range(2, len(rows) + 2)), texts)


def _cell(text: str) -> str | float | None:
    try:
        return float(text)
    except ValueError:
        return text.strip() or None
