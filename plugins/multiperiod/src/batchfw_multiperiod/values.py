"""Numbers that may differ by period and by product, however the file writes them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from batchfw.sdk import InputError, Number, Sheet, read_table, suggest
from batchfw_multiperiod.tables import TableFile, find_cells, is_total, names_a_table

DEFAULT = "default"
UNLIMITED = "unlimited"
Series = tuple[float, ...]
"""One number for each period."""
Place = tuple[str | int, ...]


@dataclass
class Calendar:
    """The periods that data are given for, and the tables that have been opened."""

    folder: Path
    names: list[str] | None = None
    """None if the periods are themselves mistaken."""
    sheets: dict[Hashable, Sheet | InputError] = field(default_factory=dict)

    def open(self, table: TableFile, names: Sequence[str] | None = None) -> Sheet:
        """`names` are all the text that will be looked for, if that is known."""
        accented = None if names is None else tuple(name for name in names if not name.isascii())
        key = (table.file, table.sheet, table.decimal, table.encoding, accented)
        if key not in self.sheets:
            path = self.folder / table.file.replace("\\", "/")
            try:
                self.sheets[key] = read_table(
                    path,
                    sheet=table.sheet,
                    decimal=table.decimal,
                    encoding=table.encoding,
                    names=accented,
                )
            except InputError as error:
                self.sheets[key] = error
        if isinstance(sheet := self.sheets[key], InputError):
            raise sheet
        return sheet


@dataclass(frozen=True)
class Rule:
    """What a quantity may be. `absent` is its value for a product that is left out."""

    absent: float | None = 0.0
    most: float = math.inf
    is_limit: bool = False
    by_period: bool = True


@cache
def _numbers() -> TypeAdapter[float]:
    return TypeAdapter(Number)


class Reader:
    """Reads the value of one key, and gathers every mistake in `found`."""

    def __init__(self, calendar: Calendar, key: str, rule: Rule) -> None:
        self.calendar, self.key, self.rule = calendar, key, rule
        self.periods = (calendar.names or []) if rule.by_period else [""]
        self.found: list[tuple[Place, str]] = []

    def by_product(self, raw: Any, products: Sequence[str] | None) -> dict[str, Series]:
        """With no `products` to go by, only what the file mentions is checked."""
        if not isinstance(raw, dict) or names_a_table(raw):
            unnamed = [] if names_a_table(raw) else [DEFAULT]
            return {name: self.by_period(raw, name) for name in products or unnamed}
        known = [name for name in raw if name != DEFAULT] if products is None else products
        for name in (name for name in raw if name != DEFAULT and name not in known):
            remedy = suggest(name, known)
            if name in self.periods:
                remedy = f"for all products by period, write {{default: {{{name}: ...}}}}"
            self._complain((name,), f"there is no product '{name}': {remedy}")
        given = {name: name if name in raw else DEFAULT for name in known}
        if (missing := [n for n in known if given[n] not in raw]) and self.rule.absent is None:
            self._complain((), f"has no value for product {_some(missing)}; add it, or a `default`")
        if DEFAULT in raw and DEFAULT not in given.values() and not names_a_table(raw[DEFAULT]):
            self.by_period(raw[DEFAULT], DEFAULT, (DEFAULT,))
        return {
            name: self.by_period(raw[key], name, (key,))
            if key in raw
            else (self.rule.absent or 0.0,) * len(self.periods)
            for name, key in given.items()
        }

    def by_period(self, raw: Any, name: str, place: Place = ()) -> Series:
        if self.rule.by_period and names_a_table(raw):
            return self._from_table(raw, name, place)
        if self.rule.by_period and isinstance(raw, dict):
            values = {period: self._number(v, (*place, period)) for period, v in raw.items()}
            for period in (p for p in raw if self.periods and p not in (DEFAULT, *self.periods)):
                remedy = suggest(period, self.periods)
                self._complain((*place, period), f"there is no period '{period}': {remedy}")
            return self._in_order(
                values, place, "has no value for period {}; add it, or a `default`"
            )
        if self.rule.by_period and isinstance(raw, list):
            if self.periods and len(raw) != len(self.periods):
                count = f"lists {len(raw)} values for {len(self.periods)} periods"
                self._complain(place, f"{count}; give one for each, or one number for all")
            return tuple(self._number(v, (*place, n)) for n, v in enumerate(raw))
        return (self._number(raw, place),) * len(self.periods)

    def _from_table(self, raw: Any, name: str, place: Place) -> Series:
        try:
            table = TableFile.model_validate(raw if isinstance(raw, dict) else {"file": raw})
        except ValidationError as error:
            for e in error.errors():
                self._complain((*place, *e["loc"]), str(e.get("ctx", {}).get("error", e["msg"])))
            return ()
        try:
            sheet = self.calendar.open(table, [table.column or name, *self.periods])
            if not self.periods:
                return ()
            cells = find_cells(sheet, name, self.key, table.column, self.periods)
        except InputError as error:
            for mistake in error.mistakes:
                self._complain(place, str(mistake))
            return ()
        except LookupError as error:
            self._complain(place, f"{table.file} {error}")
            return ()
        periods = {Sheet.fold(p): p for p in self.periods} | {p: p for p in self.periods}
        values: dict[str, float] = {}
        for cell in cells:
            where = f"{table.file}:{cell.line}: "
            period = periods.get(cell.period) or periods.get(Sheet.fold(cell.period))
            if period in values:
                self._complain(place, f"{where}period '{period}' appears twice; remove one")
            elif period is not None:
                values[period] = self._number(cell.value, place, f"{where}{name} in {period} ")
            elif isinstance(cell.value, float) and not is_total(cell.period):  # nor units or notes
                remedy = suggest(cell.period, self.periods)
                self._complain(place, f"{where}there is no period '{cell.period}': {remedy}")
        return self._in_order(values, place, table.file + " has no value for period {}; add it")

    def _in_order(self, values: dict[str, float], place: Place, lacks: str) -> Series:
        if DEFAULT not in values and (missing := [p for p in self.periods if p not in values]):
            self._complain(place, lacks.replace("{}", _some(missing)))
        return tuple(values.get(period, values.get(DEFAULT, 0.0)) for period in self.periods)

    def _number(self, raw: Any, place: Place, where: str = "") -> float:
        if self.rule.is_limit and isinstance(raw, str) and raw.lower() == UNLIMITED:
            return math.inf
        try:
            number = _numbers().validate_python(raw)
        except ValidationError as error:
            hint = f"; for no limit write `{UNLIMITED}`" if self.rule.is_limit else ""
            self._complain(place, f"{where}{error.errors()[0]['ctx']['error']}{hint}")
            return 0.0
        if number < 0:
            self._complain(place, f"{where}must be at least 0, not {number:g}")
        elif number > self.rule.most:
            self._complain(place, f"{where}must be at most {self.rule.most:g}, not {number:g}")
        return number

    def _complain(self, place: Place, message: str) -> None:
        self.found.append((place, message))


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
