"""The names that a table's rows and columns go by."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from batchfw.host import Reading, Source, as_name, enclosing
from batchfw.sdk import Sheet

WIDE_BRACKETS = str.maketrans("\uff08\uff09\u3010\u3011", "()[]")
_STAGE = ("stage", "item", "equipment", "operation")


class Names:
    """Tells which name a label means. An exact match comes first: `a` and `A` may both be names."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names := list(names))
        self._folded = {Sheet.fold(name): name for name in names}

    def meant_by(self, label: str) -> str | None:
        if label in self._exact:
            return label
        bare = label[: max(0, *map(label.translate(WIDE_BRACKETS).rfind, "(["))]
        return self._folded.get(Sheet.fold(label)) or self._folded.get(Sheet.fold(bare))


def first_column(sheet: Sheet, names: Iterable[str]) -> str | None:
    return next(filter(None, map(sheet.column, names)), None)


def is_total(label: str) -> bool:
    return Sheet.fold(label).rstrip(":") in ("total", "totals", "sum")


def owner_names() -> list[str]:
    """What a table may call the stage, item or tank that is being read."""
    groups: list[dict[str, Any]] = [*enclosing(dict), {}, {}]
    group, parent = groups[:2]
    own = [as_name(group[key]) for key in ("name", "stage") if group.get(key) is not None]
    if "items" in parent:
        own = [f"{as_name(parent.get('name'))}.{name}" for name in own] + own
    if "after" in group:
        return own or [f"{group['after']} tank"]
    mappings = [mapping for mapping in parent.values() if isinstance(mapping, dict)]
    return own or [
        name
        for source in enclosing(Source)[:1]
        for mapping in mappings
        for name, entry in mapping.items()
        if entry is source.mapping
    ]


def words_of_plant() -> set[str]:
    """Every key and text of the plant file, and so every name that it gives."""
    words: set[str] = set()
    for reading in enclosing(Reading)[:1]:
        if words_of_plant not in reading.tables:
            reading.tables[words_of_plant] = set(_words(reading.data))
        words = reading.tables[words_of_plant]
    return words


def _words(data: object) -> Iterator[str]:
    if isinstance(data, dict | list):
        for part in [*data, *data.values()] if isinstance(data, dict) else data:
            yield from _words(part)
    elif isinstance(data, str | int):
        yield as_name(data)


def stage_column(sheet: Sheet) -> str | None:
    """A column headed `unit` may name pieces of equipment, or hold units of measure."""
    unit, owners = sheet.column("unit"), Names(owner_names())
    if column := first_column(sheet, _STAGE):
        return column
    return unit if unit and any(owners.meant_by(row[unit]) for row in sheet.texts) else None
