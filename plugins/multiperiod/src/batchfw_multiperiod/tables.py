"""Finding one quantity's values in a CSV or Excel table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pydantic import Field

from batchfw.sdk import Name, Sheet, Spec, suggest

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_OWNERS = ("product", "material", "raw material")


class TableFile(Spec):
    file: Name = Field(description="A CSV or Excel file, found from the plant file's folder")
    sheet: Name | None = Field(None, description="Needed if a workbook has several")
    column: Name | None = Field(None, description="Needed if its heading is not the usual one")
    decimal: Literal[".", ","] | None = Field(None, description="Needed if 1,234 is ambiguous")
    encoding: Name | None = Field(None, description="Of a CSV file that is not Unicode")


class Cell(NamedTuple):
    period: str
    value: str | float | None
    line: int


def names_a_table(raw: Any) -> bool:
    """A product or a period may itself be called `file`, but then it holds no file name."""
    if isinstance(raw, dict):
        return isinstance(raw.get("file"), str) and "." in raw["file"]
    return isinstance(raw, str) and raw.strip().lower().endswith(SUFFIXES)


def period_column(sheet: Sheet) -> str:
    return sheet.column("period") or sheet.column("name") or sheet.columns[0]


def is_total(label: str) -> bool:
    return Sheet.fold(label).rstrip(":") in ("total", "totals", "sum")


def find_cells(
    sheet: Sheet, name: str, key: str, column: str | None, periods: Sequence[str]
) -> list[Cell]:
    """The values of `key` for the product or material `name`, or a LookupError that says why not.

    A table has a row for each period, a column for each period, or a row for each pair.
    """
    labels = [column] if column else [f"{name} {key}", f"{key} {name}", name]
    owner = next(filter(None, map(sheet.column, _OWNERS)), None)
    numbers: Sequence[int] = range(len(sheet.rows))
    if owner and sheet.column("period"):
        labels, numbers = [column or key], _rows_called(sheet, owner, [name])
    elif any(map(sheet.column, periods)) and not any(map(sheet.column, labels)):
        owner = owner or sheet.columns[0]
        first, *others = _rows_called(sheet, owner, labels)
        if others:
            raise LookupError(f"has two rows for '{name}'; remove line {sheet.lines[others[0]]}")
        found = filter(None, map(sheet.column, periods))
        return [Cell(c, sheet.rows[first][c], sheet.lines[first]) for c in found]
    heading = next(filter(None, map(sheet.column, labels)), None)
    if heading is None:
        raise LookupError(f"has no column '{labels[-1]}': {suggest(labels[-1], sheet.columns)}")
    period = period_column(sheet)
    if period == heading:
        raise LookupError("has no column 'period'; add one that names the period of each row")
    return [Cell(sheet.texts[n][period], sheet.rows[n][heading], sheet.lines[n]) for n in numbers]


def _rows_called(sheet: Sheet, column: str, labels: Sequence[str]) -> list[int]:
    names = [row[column] for row in sheet.texts]
    for label in labels:
        for same in (str, Sheet.fold):  # an exact match first, as `a` and `A` may both be products
            if found := [n for n, name in enumerate(names) if same(name) == same(label)]:
                return found
    raise LookupError(f"has no row for '{labels[-1]}': {suggest(labels[-1], dict.fromkeys(names))}")
