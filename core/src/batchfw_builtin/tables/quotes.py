"""The lines of a vendor's list, from a plant file or a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, ValidationError

from batchfw.host import MAX_SIZES, Finding, enclosing, findings, notify, within
from batchfw.sdk import (
    InputError,
    Measure,
    Name,
    NonNegative,
    Positive,
    Sheet,
    Spec,
    TableFile,
    suggest,
)
from batchfw_builtin.syntax.text import UnknownCodePage
from batchfw_builtin.tables import lookup
from batchfw_builtin.tables.cells import Cell, own_words
from batchfw_builtin.tables.names import first_column, owner_names

_HEADINGS = {
    "size": ("size", "volume", "capacity", "area"),
    "price": ("price", "cost", "quote"),
    "model": ("model", "model name", "type", "name"),
}
_MONEY = Measure("currency")


class Quote(Spec):
    """One line of a vendor's list."""

    size: Positive
    price: Annotated[NonNegative | None, _MONEY] = Field(None, description="Of one")
    model: Name | None = Field(None, description="The vendor's name for it")


class Mistaken(Exception):
    def __init__(self, *found: Finding) -> None:
        self.found = list(found)


def checked_quotes(key: str, rows: list[tuple[Any, dict[str, Any]]], file: str = "") -> list[Quote]:
    """Each row comes with its place under `key`, or with its line in `file`."""
    if len(rows) > MAX_SIZES:
        raise Mistaken(((key,), f"lists {len(rows):,} sizes, and the limit is {MAX_SIZES:,}"))
    quotes, found = [], list[Finding]()
    for at, row in rows:
        try:
            quotes.append(Quote.model_validate(row))
        except ValidationError as error:
            for place, message in findings(error):
                in_file = (key,), f"{file}:{at}: {place[0]} {message}"
                found.append(in_file if file else ((key, at, *place), message))
    if found:
        raise Mistaken(*found)
    return quotes


def quotes_in_table(key: str, raw: Any) -> list[Quote]:
    try:
        table = TableFile.named_by(raw)
    except ValidationError as error:
        raise Mistaken(*(((key, *place), text) for place, text in findings(error))) from None
    if table is None:
        return []
    rows, line = [], 0
    try:
        for line, cells in cells_of_sizes(table, key):
            row: dict[str, Any] = {"size": cells["size"].written()}
            if "price" in cells and not cells["price"].is_blank:
                with within(_MONEY):
                    row["price"] = cells["price"].written()
            if "model" in cells and not cells["model"].is_blank:
                row["model"] = cells["model"].text
            rows.append((line, row))
        if not rows:
            raise LookupError("has no rows with a size; add some under its header")
    except InputError as error:
        raise Mistaken(*(((key,), str(mistake)) for mistake in error.mistakes)) from None
    except LookupError as error:
        raise Mistaken(((key,), f"{table.file} {error}")) from None
    except ValueError as error:
        raise Mistaken(((key,), f"{table.file}:{line}: {error}")) from None
    return checked_quotes(key, rows, table.file)


def cells_of_sizes(table: TableFile, key: str) -> Iterator[tuple[int, dict[str, Cell]]]:
    """The line and cells of each size. Rows of units or notes hold no number."""
    sheet, unknown_page = _in_any_code_page(table)
    chosen = {"size" if key == "size" else "price": (table.column,)} if table.column else {}
    columns = {}
    for what, names in (_HEADINGS | chosen).items():
        if found := first_column(sheet, names) or (what not in chosen and _mentioning(sheet, what)):
            columns[what] = found
        elif what == "size" or what in chosen:
            raise LookupError(f"has no column '{names[0]}': {suggest(names[0], sheet.columns)}")
    has_accents = "model" in columns and not all(r[columns["model"]].isascii() for r in sheet.texts)
    if unknown_page and has_accents:
        raise unknown_page
    if "price" not in columns and "cost" not in enclosing(dict)[0]:
        notify(f"{table.file} has no column 'price', and no `cost` goes with it")
    for n in lookup.rows_of_owner(sheet):
        cells = {
            what: Cell(
                sheet, n, column, names=own_words(table.column), by_unit_column=what == "size"
            )
            for what, column in columns.items()
        }
        if any(cells[what].holds_a_number for what in cells.keys() - {"model"}):
            yield sheet.lines[n], cells


def _in_any_code_page(table: TableFile) -> tuple[Sheet, UnknownCodePage | None]:
    """Excel saves `m³` and `€` in a code page. Which one matters only to names."""
    try:
        return table.read(), None
    except UnknownCodePage as unknown:
        with suppress(UnknownCodePage):
            return table.read(owner_names()), unknown
        return table.read([]), unknown


def _mentioning(sheet: Sheet, what: str) -> str | None:
    """The one heading that holds a usual word, such as `List price` or `Working volume`."""
    words = "model" if what == "model" else "|".join(_HEADINGS[what])
    found = [c for c in sheet.columns if re.search(rf"\b({words})\b", Sheet.fold(c))]
    if found[1:] and what != "model":
        raise LookupError(f"has both '{found[0]}' and '{found[1]}'; call the one to use '{what}'")
    return found[0] if found else None
