"""Finding one quantity's cells in a table, whichever way round. A `LookupError` says why not."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from batchfw.host import DEFAULT, notify
from batchfw.sdk import Sheet, suggest
from batchfw_builtin.tables.cells import Cell, own_words
from batchfw_builtin.tables.names import (
    Names,
    first_column,
    owner_names,
    stage_column,
    words_of_plant,
)

_PRODUCT = ("product", "material", "raw material")
_QUANTITY = ("factor", "quantity", "key")
_ALIKE = 0.8


def by_period(
    sheet: Sheet, name: str, key: str, column: str | None, periods: Sequence[str]
) -> list[tuple[str, Cell]]:
    """A table has a row for each period, a column for each period, or a row for each pair."""
    labels = [column] if column else [f"{name} {key}", f"{key} {name}", name]
    names = [name, *own_words(column)]
    owner = first_column(sheet, _PRODUCT)
    rows: Sequence[int] = range(len(sheet.rows))
    if owner and sheet.column("period"):
        labels, rows = [column or key], rows_called(sheet, owner, [name])
    elif first_column(sheet, periods) and not first_column(sheet, labels):
        return _across(sheet, owner or sheet.columns[0], labels, periods, names)
    heading = _heading(sheet, labels)
    period = first_column(sheet, ("period", "name")) or _period_column(sheet, periods)
    if period == heading:
        raise LookupError("has no column 'period'; add one that names the period of each row")
    said = [sheet.texts[n][owner] if owner else "" for n in rows]
    return [
        (sheet.texts[n][period], Cell(sheet, n, heading, label, names))
        for n, label in zip(rows, said, strict=True)
    ]


def _period_column(sheet: Sheet, periods: Sequence[str]) -> str:
    """The first that names a period. Numbers may be amounts, so they count only in the first."""
    first, names = sheet.columns[0], Names([*periods, DEFAULT])
    for column in sheet.columns:
        for row, texts in zip(sheet.rows, sheet.texts, strict=True):
            if (column == first or isinstance(row[column], str)) and names.meant_by(texts[column]):
                return column
    return first


def by_product(
    sheet: Sheet, key: str, column: str | None, products: Sequence[str]
) -> Iterator[tuple[str, str, Cell]]:
    """A stage's factor or a change-over table, as (product, period or next product, cell)."""
    owners, products = owner_names(), [*products, DEFAULT]
    names = [*products, *owners, *own_words(column)]
    labels = [text for own in owners for text in (f"{own} {key}", f"{key} {own}", own)] + [key]
    labels = [column] if column else labels
    product = first_column(sheet, (*_PRODUCT, "from")) or sheet.columns[0]
    stage = stage_column(sheet)
    rows: Sequence[int] = range(len(sheet.rows))
    across = {name: found for name in products if (found := sheet.column(name))}
    if across and (stage or not _rows(sheet, product, products)):
        if quantity := first_column(sheet, _QUANTITY):
            rows = rows_called(sheet, quantity, [key])
        found_ = _across(sheet, stage or sheet.columns[0], labels, products, names, rows)
        yield from ((name, DEFAULT, cell) for name, cell in found_)
        return
    if not across:
        if stage and stage != product:
            rows = _rows_in_any_spelling(sheet, stage, owners or [key])
        across = {DEFAULT: _heading(sheet, [*labels, *_short(key, column)], labels[-2:][0])}
    second = first_column(sheet, ("period", "to"))
    for n in rows:
        label = sheet.texts[n][product]
        for inner, heading in across.items():
            inner = (second and sheet.texts[n][second]) or inner
            yield label, inner, Cell(sheet, n, heading, label, names)


def rows_of_owner(sheet: Sheet) -> Sequence[int]:
    """All of them, unless the table serves several stages."""
    column, owners = stage_column(sheet), owner_names()
    if column and owners:
        return _rows_in_any_spelling(sheet, column, owners)
    return range(len(sheet.rows))


def _rows_in_any_spelling(sheet: Sheet, column: str, owners: Sequence[str]) -> list[int]:
    """Other stages' rows are passed over, so a slip in a name could lose one without a word."""
    texts, found = [row[column] for row in sheet.texts], rows_called(sheet, column, owners)
    own, taken = Sheet.fold(texts[found[0]]), {texts[n] for n in found}
    for text in dict.fromkeys(texts):
        folded = Sheet.fold(unicodedata.normalize("NFKC", text))
        if text in taken or _is_in_plant(text):
            continue
        if folded == own:
            taken.add(text)
        elif folded.startswith(own) or get_close_matches(folded, [own], cutoff=_ALIKE):
            notify(f"{sheet.file}: the rows for '{text}' are not used for '{texts[found[0]]}'")
    return [n for n, text in enumerate(texts) if text in taken]


def _is_in_plant(label: str) -> bool:
    """A table may call an item `stage.item`, and a tank `stage tank`."""
    words = words_of_plant()
    return label in words or words.issuperset(label.removesuffix(" tank").split("."))


def rows_called(sheet: Sheet, column: str, labels: Sequence[str]) -> list[int]:
    for label in labels:
        if found := _rows(sheet, column, [label]):
            return found
    wanted = min(labels, key=len)
    remedy = suggest(wanted, dict.fromkeys(row[column] for row in sheet.texts))
    raise LookupError(f"has no row for '{wanted}': {remedy}")


def _rows(sheet: Sheet, column: str, labels: Sequence[str]) -> list[int]:
    texts, names = [row[column] for row in sheet.texts], Names(labels)
    folded = set(map(Sheet.fold, labels))
    return (
        [n for n, text in enumerate(texts) if text in labels]
        or [n for n, text in enumerate(texts) if Sheet.fold(text) in folded]
        or [n for n, text in enumerate(texts) if names.meant_by(text)]
    )


def _across(
    sheet: Sheet,
    owner: str,
    labels: Sequence[str],
    headings: Sequence[str],
    names: Sequence[str],
    among: Sequence[int] | None = None,
) -> list[tuple[str, Cell]]:
    """The cells of the one row that `labels` name."""
    rows = [n for n in rows_called(sheet, owner, labels) if among is None or n in among]
    if not rows:
        raise LookupError(f"has no row for '{labels[0]}'; add one")
    label = sheet.texts[rows[0]][owner]
    if rows[1:]:
        raise LookupError(f"has two rows for '{label}'; remove line {sheet.lines[rows[1]]}")
    if quantity := first_column(sheet, _QUANTITY):
        label += f" {sheet.texts[rows[0]][quantity]}"
    return [
        (name, Cell(sheet, rows[0], found, label, [*names, name]))
        for name in headings
        if (found := sheet.column(name))
    ]


def _heading(sheet: Sheet, labels: Sequence[str], usual: str | None = None) -> str:
    if (heading := first_column(sheet, labels)) is None:
        usual = usual or labels[-1]
        raise LookupError(f"has no column '{usual}': {suggest(usual, sheet.columns)}")
    return heading


def _short(key: str, column: str | None) -> list[str]:
    """A change-over table may head its `changeover_time` just `time`."""
    return [key.partition("_")[2]] if key.startswith("changeover_") and not column else []
