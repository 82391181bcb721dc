"""Tables as Excel and CSV files in which text can never become a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from batchfw.sdk import Table
from batchfw_builtin.report.formatting import heading, printable
from batchfw_builtin.report.tables import as_typed, is_number

_FORMULA_STARTS = ("=", "+", "-", "@")
_WIDEST = 70


def to_xlsx(tables: Iterable[tuple[str, Table]], currency: str | None = None) -> bytes:
    """One sheet a table, under one row of headings with units."""
    book = Workbook()
    book.remove(book.active)
    for name, table in tables:
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        for number, (column, unit) in enumerate(table.columns.items(), start=1):
            head = _put(sheet.cell(1, number), heading(column, unit))
            head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="E4E9F0")
            width = len(head.value) + 3
            for line, row in enumerate(table.rows, start=2):
                cell = _put(sheet.cell(line, number), row.get(column))
                if not is_number(cell.value):
                    width = max(width, len(str(cell.value)))
                elif unit == "share":
                    cell.number_format = "0.0%"
                elif unit and unit == currency:
                    cell.number_format = "#,##0.00"
                    width = max(width, 16)
            sheet.column_dimensions[get_column_letter(number)].width = min(_WIDEST, width + 2)
        if table.columns:
            sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def to_csv(table: Table) -> bytes:
    """CSV has no types, so text that a spreadsheet would run gets a leading apostrophe."""

    def guarded(value: Any) -> Any:
        value = _storable(value)
        risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if risky else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(guarded(heading(column, unit)) for column, unit in table.columns.items())
    writer.writerows([guarded(row.get(column)) for column in table.columns] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8


def _storable(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if is_number(value) and abs(value) < 1e300 and not math.isnan(value):
        return value
    return printable(as_typed(value))


def _put(cell: Any, value: Any) -> Any:
    cell.value = value = _storable(value)
    if isinstance(value, str):
        cell.data_type = "s"
        if value.startswith(_FORMULA_STARTS):
            cell.quotePrefix = True  # so it stays text even after the cell is edited
        if len(value) > _WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _sheet_name(wanted: str, taken: list[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\'\s]", "_", printable(wanted))[:31] or "table"
    used = {"history", *(name.lower() for name in taken)}  # Excel keeps "History" for itself
    names = [base, *(f"{base[:26]}_{number}" for number in range(2, len(used) + 2))]
    return next(name for name in names if name.lower() not in used)
