"""The lines of a vendor's list, from a plant file or a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, ValidationError

from batchfw.host import MAX_SIZES, Finding, findings, within
from batchfw.sdk import InputError, Measure, Name, NonNegative, Positive, Spec, TableFile, suggest
from batchfw_builtin.tables import lookup
from batchfw_builtin.tables.cells import Cell, own_words
from batchfw_builtin.tables.names import first_column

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
        for line, cells in cells_of_sizes(table):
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


def cells_of_sizes(table: TableFile) -> Iterator[tuple[int, dict[str, Cell]]]:
    """The line and cells of each size. Rows of units or notes hold no number."""
    sheet = table.read()
    wanted = _HEADINGS | ({"size": (table.column,)} if table.column else {})
    columns = {key: found for key, names in wanted.items() if (found := first_column(sheet, names))}
    if "size" not in columns:
        usual = wanted["size"][0]
        raise LookupError(f"has no column '{usual}': {suggest(usual, sheet.columns)}")
    for n in lookup.rows_of_owner(sheet):
        cells = {
            key: Cell(sheet, n, column, names=own_words(table.column), by_unit_column=key == "size")
            for key, column in columns.items()
        }
        if any(cells[key].holds_a_number for key in cells.keys() - {"model"}):
            yield sheet.lines[n], cells
