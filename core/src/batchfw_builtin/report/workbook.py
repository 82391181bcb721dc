"""Tables as Excel and CSV files in which text can never become a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from batchfw.sdk import Table
from batchfw_builtin.report.formatting import decimals, heading, money_decimals, printable
from batchfw_builtin.report.tables import as_typed, is_number, total_label, total_row

_FORMULA_STARTS = ("=", "+", "-", "@")
_CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST = 70
_LONGEST_NAME = 31
_SHARES = {"share": "0.0%", "gap": "0.000%"}
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="E4E9F0")
_INDEX = "Index"


class Book:
    """Cells hold unrounded numbers; their formats show the digits that the page shows."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self._book, self._units = Workbook(), units
        self._book.remove(self._book.active)
        self._contents: list[dict[str, Any]] = []

    def add_summary(self, blocks: Mapping[str, Sequence[tuple[str, Any, str]]]) -> None:
        """Under each heading, lines of (name, value, unit)."""
        sheet, line = self._new_sheet("Summary"), 0
        for title, facts in blocks.items():
            if not (facts := [fact for fact in facts if fact[1] is not None]):
                continue
            line += 2 if line else 1
            for column in (1, 2, 3):
                _as_heading(_put(sheet.cell(line, column), title if column == 1 else None))
            for name, value, unit in facts:
                line += 1
                _put(sheet.cell(line, 1), name).alignment = Alignment(
                    wrap_text=True, vertical="top"
                )
                cell = _put(sheet.cell(line, 2), value)
                if is_number(cell.value):
                    cell.number_format = self._format([value], unit)
                    _put(sheet.cell(line, 3), None if unit in _SHARES else unit)
                else:
                    sheet.merge_cells(start_row=line, end_row=line, start_column=2, end_column=3)
                    sheet.row_dimensions[line].height = 15 * (1 + len(str(value)) // _WIDEST)
        for letter, width in zip("ABC", (38, 16, _WIDEST - 6), strict=True):
            sheet.column_dimensions[letter].width = width

    def add_table(
        self, table: Table, name: str = "", *, key: str = "", exact: bool = False
    ) -> None:
        """One row of headings, the rows, and any totals. `key` is its name in result.json."""
        title = re.sub(r" \(.*\)$", "", table.title) if key else table.title
        name = name or (heading(key) if key and len(title) > _LONGEST_NAME else title)
        sheet = self._new_sheet(_sheet_name(name, self._book.sheetnames))
        self._fill(sheet, table, exact)
        entry = {"sheet": sheet.title, "holds": table.title, "rows": len(table.rows)}
        self._contents.append(entry | {"name_in_result.json": key or None})

    def add_index(self) -> None:
        """It comes second, with a link to each table."""
        sheet = self._new_sheet(_INDEX, 1)
        columns = dict.fromkeys(self._contents[0], "")
        self._fill(sheet, Table(title=_INDEX, columns=columns, rows=self._contents), exact=False)
        for line, entry in enumerate(self._contents, start=2):
            cell = sheet.cell(line, 1)
            cell.hyperlink = Hyperlink("", location=f"{quote_sheetname(entry['sheet'])}!A1")
            cell.font = Font(color="0563C1", underline="single")

    def save(self) -> bytes:
        file = io.BytesIO()
        self._book.save(file)
        return file.getvalue()

    def _new_sheet(self, name: str, position: int | None = None) -> Any:
        sheet = self._book.create_sheet(name, position)
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
        return sheet

    def _fill(self, sheet: Any, table: Table, exact: bool) -> None:
        sums, last = total_row(table), len(table.rows) + 1
        styles = {} if exact else self._formats(table)
        for number, (column, unit) in enumerate(table.columns.items(), start=1):
            head = _as_heading(_put(sheet.cell(1, number), heading(column, unit)))
            values = [row.get(column) for row in table.rows]
            style = styles.get(column, "General")
            if sums:
                values.append(sums.get(column, total_label(table) if number == 1 else None))
            width = len(head.value) + 3
            for line, value in enumerate(values, start=2):
                cell = _put(sheet.cell(line, number), value)
                if is_number(cell.value):
                    cell.number_format = style
                    width = max(width, len(f"{value:,.0f}") + len(style.partition(".")[2]) + 1)
                else:
                    width = max(width, len(str(cell.value)))
                if line > last:
                    cell.font = _BOLD
            sheet.column_dimensions[get_column_letter(number)].width = min(_WIDEST, width + 2)
        if table.columns:  # sorting must leave the totals where they are
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{last}"
            sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"

    def _formats(self, table: Table) -> dict[str, str]:
        """Columns of one unit share a format, so that their figures can be compared by eye."""
        kinds, figures = {}, defaultdict[tuple[str, bool], list[float]](list)
        for column, unit in table.columns.items():
            if own := [v for row in table.rows if is_number(v := _storable(row.get(column)))]:
                kinds[column] = unit, all(isinstance(value, int) for value in own)
                figures[kinds[column]] += own
        formats = {kind: self._format(values, kind[0]) for kind, values in figures.items()}
        return {column: formats[kind] for column, kind in kinds.items()}

    def _format(self, values: Sequence[float], unit: str) -> str:
        if unit in _SHARES:
            return _SHARES[unit]
        largest = max(map(abs, values))
        if unit and unit == self._units.get("currency"):
            places = money_decimals(largest)
        else:  # small values among large ones get the digits that they need, up to seven in all
            places = max(decimals(value, unit == self._units.get("time")) for value in values)
            room = 7 - len(f"{largest:.0f}") if largest >= 1 else places
            places = 0 if largest >= 1e4 and unit != self._units.get("time") else min(places, room)
        return "#,##0" + ("." + "0" * places if places > 0 else "")


def _as_heading(cell: Any) -> Any:
    cell.font, cell.fill = _BOLD, _SHADE
    return cell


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
        cell.value = _CHARACTER_CODE.sub("_x005F_", value)  # or Excel reads _x0041_ as "A"
        cell.data_type = "s"
        if value.startswith(_FORMULA_STARTS):
            cell.quotePrefix = True  # so it stays text even after the cell is edited
        if len(value) > _WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _sheet_name(wanted: str, taken: list[str]) -> str:
    legal = re.sub(r"[\[\]:*?/\\'\s]+", " ", _CHARACTER_CODE.sub(" ", printable(wanted)))
    base = legal.strip()[:_LONGEST_NAME].strip() or "Table"
    used = {
        name.lower() for name in ("History", _INDEX, *taken)
    }  # Excel keeps "History" for itself
    names = [base, *(f"{base[:26]} {number}" for number in range(2, len(used) + 2))]
    return next(name for name in names if name.lower() not in used)
