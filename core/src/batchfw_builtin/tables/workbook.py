"""The cells of one sheet of an Excel workbook."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from batchfw.host import as_name
from batchfw.sdk import InputError, Mistake, suggest
from batchfw_builtin.tables.grid import TOO_MANY_CELLS, Formatted, Line, Merge, line_of
from batchfw_builtin.tables.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from batchfw_builtin.units.conversion import is_unit
from batchfw_builtin.units.spelling import SCALES

_SAVE_AS = "save it as .xlsx or CSV, with no password"
_MOST_BLANKS = 20 * MAX_CELLS


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(raw: bytes, file: str, sheet: str | None) -> tuple[list[Line], list[Merge]]:
    try:
        has_formulas = _inspect(raw, file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            return _read(raw, file, sheet, has_formulas)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its zip and XML parsers' errors through
        message = f"is not an Excel workbook that can be read; {_SAVE_AS}"
        raise InputError(Mistake(message, file)) from error


def _inspect(raw: bytes, file: str) -> bool:
    """Refuse a workbook that is too large before parsing it, and say if it has formulas."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            message = f"unpacks to more than {MAX_UNPACKED_BYTES:,} bytes, the limit"
            raise InputError(Mistake(f"{message}; keep only the tables in it", file))
        sheets = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/" in n)
    if sheets.count(b"</c>") + sheets.count(b":c>") > MAX_CELLS:
        raise InputError(Mistake(TOO_MANY_CELLS, file))
    return re.search(rb"[<:]f[ >]", sheets) is not None


def _read(
    raw: bytes, file: str, name: str | None, has_formulas: bool
) -> tuple[list[Line], list[Merge]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    sheet = _choose(book.worksheets, name, file)
    if has_formulas:
        formulas = load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)[sheet.title]
        _check_calculated(sheet, formulas, _part(raw, "workbook.xml"), file)
    return list(_lines(sheet, file)), _merges(_part(raw, sheet._worksheet_path), file)


def _part(raw: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return b"".join(archive.read(n) for n in archive.namelist() if n.endswith(name))


def _check_calculated(values: Any, formulas: Any, settings: bytes, file: str) -> None:
    """A program that cannot calculate stores nothing or 0, and asks Excel to do it on opening."""
    put_off = re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings)
    stale = re.search(rb"""calcCompleted=["'](0|false)""", settings)
    for (number, row), (_, written) in zip(_rows(values, file), _rows(formulas, file), strict=True):
        for cell, formula in zip(row, written, strict=True):
            blank = cell.value is None and cell.data_type == "n"
            if formula.data_type == "f" and (
                blank or stale or (put_off and cell.value in (0, "0"))
            ):
                message = (
                    "holds a formula with no stored value, as it was never calculated; "
                    "open the workbook, recalculate it and save it"
                )
                raise InputError(Mistake(message, file, number, f"cell {formula.coordinate}"))


def _merges(xml: bytes, file: str) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    merges = []
    for reference in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""", xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))
    if sum(len(merge.rows) * len(merge.columns) for merge in merges) > _MOST_BLANKS:
        raise InputError(Mistake(TOO_MANY_CELLS, file))
    return merges


def _choose(sheets: list[Any], name: str | None, file: str) -> Any:
    if name is not None:
        for sheet in sheets:
            if as_name(sheet.title).casefold() == name.casefold():
                return sheet
        remedy = suggest(name, [sheet.title for sheet in sheets])
        raise InputError(Mistake(f"has no sheet '{name}': {remedy}", file))
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if any(_lines(sheet, file))]
    # A sheet with no numbers, beside one that has some, is only notes.
    filled = [s for s in filled if any(line.numbers for line in _lines(s, file))] or filled
    if len(filled) > 1:
        titles = ", ".join(sheet.title for sheet in filled)
        remedy = "keep one, or in a plant file name it: {file: ..., sheet: ...}"
        raise InputError(Mistake(f"has several sheets ({titles}); {remedy}", file))
    return (filled or sheets)[0]


def _lines(sheet: Any, file: str) -> Iterator[Line]:
    for number, row in _rows(sheet, file):
        if line := line_of(number, [_value(cell) for cell in row]):
            yield line


def _rows(sheet: Any, file: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # other programs store wrong ones
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if (cells := cells + 1 + len(row)) > _MOST_BLANKS:
            raise InputError(Mistake(TOO_MANY_CELLS, file))
        if row:
            yield number, row


def _value(cell: Any) -> str | float:
    value = cell.value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _as_shown(float(value), cell.number_format or "")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 60:.15g} min"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _as_shown(number: float, number_format: str) -> float:
    """A cell's format may show it as a percentage, or with a unit: `0.0 "t"`."""
    positive = number_format.partition(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", positive):
        return Formatted(number, f"{number * 100:.15g}%")
    if suffix := re.search(r'[0#]((?: |\\.|"[^"]*")+)$', positive):
        unit = re.sub(r'["\\]', "", suffix[1]).strip()
        if re.match(r"[^\W\d]", unit) and is_unit(unit) and unit not in SCALES:
            return Formatted(number, f"{number:.15g} {unit}")
    return number
