"""Tables in CSV or Excel files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from batchfw.host import (
    Reading,
    as_name,
    enclosing,
    read_bytes,
)
from batchfw.sdk import InputError, Mistake, Sheet, TableFile
from batchfw_builtin.syntax.text import UnknownCodePage, decode
from batchfw_builtin.tables.grid import (
    TOO_MANY_CELLS,
    Formatted,
    Line,
    find_header,
    read_csv,
    unmerged,
)
from batchfw_builtin.tables.limits import MAX_CELLS
from batchfw_builtin.tables.workbook import is_workbook, read_workbook
from batchfw_builtin.units.numerals import readings

_MOST_MISTAKES = 10
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "cp936", "cp949", "cp950", "cp850", "mac-roman"),
)


def open_table(table: TableFile, names: Sequence[str] | None) -> Sheet:
    """Behind `TableFile.read`."""
    reading = next(iter(enclosing(Reading)), None) or Reading({}, Path())
    accented = None if names is None else tuple(name for name in names if not name.isascii())
    key = table.file, table.sheet, table.decimal, table.encoding, accented
    if key not in reading.tables:
        path = reading.folder / table.file.replace("\\", "/")
        try:
            reading.tables[key] = read_table(path, *key[1:])
        except InputError as error:
            reading.tables[key] = error
    sheet: Sheet | InputError = reading.tables[key]
    if isinstance(sheet, InputError):
        raise sheet
    if not sheet.rows:
        raise InputError(Mistake("has no rows; add them under its header", sheet.file))
    return sheet


def read_table(
    path: Path,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
    names: Iterable[str] | None,
) -> Sheet:
    """Behind `batchfw.sdk.read_table`, which describes the arguments."""
    raw, file = read_bytes(path), str(path)
    if is_workbook(raw):
        (lines, merges), delimiter = read_workbook(raw, file, sheet), ""
    else:
        (lines, delimiter), merges = read_csv(_text(raw, file, encoding, names), file), []
    if not lines:
        raise InputError(Mistake("is empty; it needs a header, and rows under it", file))
    start = find_header(lines)
    lines = unmerged(lines, start, merges) if merges else lines
    above, (header, *body) = lines[:start][::-1], lines[start:]
    body = [line for line in body if line.cells != header.cells]  # repeated on each printed page
    columns = _columns(header, above, body, file)
    cells = {
        name: [line.cells[n] if n < len(line.cells) else "" for line in body]
        for name, n in columns.items()
    }
    numbers = [line.number for line in body]
    values = _values(cells, numbers, file, decimal, by_commas=delimiter == ",")
    return Sheet(
        file,
        list(columns),
        [{name: values[name][n] for name in columns} for n in range(len(body))],
        numbers,
        [{name: _typed(cells[name][n]) for name in columns} for n in range(len(body))],
        {name: _captions(above, n) for name, n in columns.items()},
    )


def _captions(above: list[Line], position: int) -> list[str]:
    """On each line, the nearest text at or before this column; a lone title serves all."""
    captions = []
    for line in above:
        cells = line.cells if line.filled == 1 else line.cells[: position + 1]
        captions += [_typed(cell) for cell in cells if cell != ""][-1:]
    return captions


def _text(raw: bytes, file: str, encoding: str | None, names: Iterable[str] | None) -> str:
    remedy = "in a plant file state the encoding: {file: ..., encoding: windows-1252}"
    try:
        return decode(raw, file, encoding, remedy)
    except UnknownCodePage:
        if names is None or (page := _code_page_spelling(raw, names)) is None:
            raise
        return decode(raw, file, page, remedy)


def _code_page_spelling(raw: bytes, names: Iterable[str]) -> str | None:
    """A code page in which the file holds all these names. Any will do for ASCII ones."""
    wanted = [name.casefold() for name in names if not name.isascii()]
    for page in (*_CODE_PAGES, "latin-1"):
        try:
            text = as_name(raw.decode(page)).casefold()
        except UnicodeDecodeError:
            continue
        if all(name in text for name in wanted):
            return page
    return None


def _typed(cell: str | float) -> str:
    if isinstance(cell, Formatted):
        return cell.text
    return as_name(cell) if isinstance(cell, str) else f"{cell:.15g}"


def _columns(header: Line, above: list[Line], body: list[Line], file: str) -> dict[str, int]:
    """Each heading's position. The first column, which often names the rows, may lack one."""
    if header.numbers == len(header.cells):
        message = "has no header; add a first row that names the columns"
        raise InputError(Mistake(message, file, header.number))
    headings = {n: " ".join(_typed(c).split()) for n, c in enumerate(header.cells) if c != ""}
    counts = Counter(headings.values())
    if above and len(set(above[0].cells) - {""}) > 1:  # a header of two rows
        for n in (n for n, heading in headings.items() if counts[heading] > 1):
            headings[n] = " ".join([headings[n], *_captions(above[:1], n)])
    first = min(next(n for n, c in enumerate(x.cells) if c != "") for x in (header, *body))
    headings = {first: ""} | headings
    mistakes = [
        Mistake(f"two columns are called '{name}'; rename one", file, header.number)
        for name, count in Counter(headings.values()).items()
        if count > 1
    ]
    for line in body:
        if stray := [c for n, c in enumerate(line.cells) if c != "" and n not in headings]:
            message = (
                f"'{_typed(stray[0]):.40}' is in a column with no heading; add one, or put "
                "quotes round any cell that holds the delimiter"
            )
            mistakes.append(Mistake(message, file, line.number))
    if len(headings) * len(body) > 10 * MAX_CELLS:
        mistakes = [Mistake(TOO_MANY_CELLS, file)]
    if mistakes:
        raise InputError(*mistakes[:_MOST_MISTAKES])
    return {name: n for n, name in headings.items()}


def _values(
    cells: dict[str, list[str | float]],
    lines: list[int],
    file: str,
    decimal: str | None,
    by_commas: bool,
) -> dict[str, list[str | float | None]]:
    """A number such as 1,234 is read by the decimal mark that the others prove, if they do."""
    texts = {cell for column in cells.values() for cell in column if isinstance(cell, str)}
    read = {text: readings(text) for text in texts}
    proved = {
        name: {
            m for c in set(column) if c in texts and len(read[str(c)]) == 1 for m in read[str(c)]
        }
        for name, column in cells.items()
    }
    # The first column proves nothing for the others: it holds names such as 01.2025.
    shared = set[str]().union(*list(proved.values())[1:])
    values: dict[str, list[str | float | None]] = {name: [] for name in cells}
    mistakes = []
    for name, column in cells.items():
        marks = proved[name] or shared
        known = decimal or (min(marks) if len(marks) == 1 else None)
        for line, cell in zip(lines, column, strict=True):
            mark = known or ("." if by_commas and not marks and "," not in str(cell) else None)
            options = read[cell] if isinstance(cell, str) else {decimal or ".": float(cell)}
            if mark in options:
                values[name].append(options[mark])
            elif decimal or not options:
                values[name].append(as_name(cell) or None)
            elif len(set(options.values())) == 1:
                values[name].append(min(options.values()))
            else:
                mistakes.append(Mistake(_ambiguous(str(cell), options), file, line, name))
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda m: m.line or 0)[:_MOST_MISTAKES])
    return values


def _ambiguous(text: str, options: dict[str, float]) -> str:
    low, high = sorted(options.values(), key=abs)
    return (
        f"{text} is ambiguous: {high:g} with a thousands separator, or {low:g} with a decimal "
        "mark; drop the separator or add a decimal place, or in a plant file state the mark: "
        "{file: ..., decimal: ','} or '.'"
    )
