"""The cells of a table file, and where its header is."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Self

from batchfw.sdk import InputError, Mistake
from batchfw_builtin.tables.limits import MAX_CELLS
from batchfw_builtin.units.numerals import readings

TOO_MANY_CELLS = f"has more than {MAX_CELLS:,} cells, the limit; keep only the table in it"
_DELIMITERS = "\t;|,"
_ROWS_SAMPLED = 50


class Formatted(float):
    """A number that a spreadsheet shows with a unit or a percent sign."""

    text: str

    def __new__(cls, number: float, text: str) -> Self:
        formatted = super().__new__(cls, number)
        formatted.text = text
        return formatted


class Merge(NamedTuple):
    """Merged cells, by line numbers and by positions in a line."""

    rows: range
    columns: range


class Line(NamedTuple):
    """A row that is not empty. Its cells end with the last one that is filled."""

    number: int
    cells: list[str | float]

    @property
    def filled(self) -> int:
        return sum(cell != "" for cell in self.cells)

    @property
    def numbers(self) -> int:
        return sum(not isinstance(cell, str) or bool(readings(cell)) for cell in self.cells)


def line_of(number: int, cells: Sequence[str | float]) -> Line | None:
    kept = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    while kept and kept[-1] == "":
        kept.pop()
    return Line(number, kept) if kept else None


def unmerged(lines: Sequence[Line], header: int, merges: Sequence[Merge]) -> list[Line]:
    """Each merged cell's value in all its places, but for those that are merged only to be wide."""
    cells = {line.number: dict(enumerate(line.cells)) for line in lines}
    alone = {line.number for line in lines if line.filled == 1}
    top = lines[header].number
    for rows, columns in sorted(merges, key=lambda merge: merge.rows[0]):  # the header's go first
        value = cells.get(rows[0], {}).get(columns[0], "")
        if value == "" or (rows[0] in alone and len(columns) > 1 and rows[0] > top):  # a footnote
            continue
        for row in (row for row in rows if row in cells):
            for n in columns:
                if n == columns[0] or row < top or (row > top and cells[top].get(n, "") != ""):
                    cells[row][n] = value
    return [
        Line(number, [own.get(n, "") for n in range(max(own) + 1)]) for number, own in cells.items()
    ]


def find_header(lines: Sequence[Line]) -> int:
    """The position of the header, below any title and captions."""
    top = lines[:_ROWS_SAMPLED]
    if top and top[0].filled == 1 and all(line.filled == 1 for line in top[1:]):
        words = next((n for n, line in enumerate(top) if line.numbers), 0)
        return max(words - 1, 0)  # one column: the last words above its numbers
    start = next((n for n, line in enumerate(top) if line.filled > 1), 0)
    for n in range(start + 1, len(top) - 1):
        caption, line = top[start], top[n]
        if (len(line.cells), line.filled) > (len(caption.cells), caption.filled):
            apart = line.number > top[n - 1].number + 1 and len(line.cells) > len(caption.cells)
            if line.numbers and not apart:
                break
            start = n
    return start


def read_csv(text: str, file: str) -> tuple[list[Line], str]:
    """The rows, and the delimiter that parts their cells ("" for a single column)."""
    if stated := re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE):  # Excel's own hint
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        scores = {d: _score(text[:100_000], d, file) for d in _DELIMITERS}
        delimiter = max(scores, key=scores.__getitem__) if max(scores.values()) > 0 else ""
    lines, cells = [], 0
    for line in _lines(text, delimiter or "\x1f", file, strict=True):
        if (cells := cells + len(line.cells)) > MAX_CELLS:
            raise InputError(Mistake(TOO_MANY_CELLS, file))
        lines.append(line)
    return lines, delimiter


def _score(text: str, delimiter: str, file: str) -> int:
    """How many rows this delimiter fits under a header of several columns."""
    lines = list(islice(_lines(text, delimiter, file, strict=False), _ROWS_SAMPLED))
    if not any(len(line.cells) > 1 for line in lines) or max(len(x.cells) for x in lines) > 2000:
        return int(delimiter in text.partition("\n")[0] and len(lines) > 1)
    header, *body = lines[find_header(lines) :]
    if len(header.cells) == 1:
        return 0
    if header.numbers == len(header.cells):  # with commas, one column of decimals
        return int(delimiter != ",")
    return 2 + sum(1 < len(line.cells) <= len(header.cells) for line in body)


def _lines(text: str, delimiter: str, file: str, strict: bool) -> Iterator[Line]:
    if delimiter in '" ':
        raise InputError(Mistake("`sep=` must name a comma, semicolon, tab or bar", file, 1))
    text = re.sub(rf'" ++(?={re.escape(delimiter)}|\n)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 1
    try:
        for cells in reader:
            if any(cells) and not cells[0].startswith("# ") and (line := line_of(number, cells)):
                yield line
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            message = f"is not valid CSV ({error}); close the quotes, and double any inside a cell"
            raise InputError(Mistake(message, file, number)) from None
