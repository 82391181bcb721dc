"""One cell as a quantity, with a unit of its own, from a heading, or from a row of units."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from batchfw.host import as_number, notify, within
from batchfw.sdk import Measure, Sheet
from batchfw_builtin.tables.names import WIDE_BRACKETS, stage_column
from batchfw_builtin.tables.remarks import is_remark
from batchfw_builtin.units.conversion import is_unit
from batchfw_builtin.units.quantities import factor_of, rounded, split
from batchfw_builtin.units.spelling import Unit, is_common_unit, parse_unit

_BRACKETED = re.compile(r"[(\[](?:in )?((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_TRAILING = re.compile(r"(?:,|/| in ) ?(.+)$")
_MARKED = re.compile(r"[(\[\uff08\u3010,/]| in ")
_NO_UNIT = re.compile(r"|-|–|1|(?:19|20)[0-9]{2}(?:[-/–][0-9]{2,4})?")
"""A dash marks a pure number, and a year is only a year."""
Factors = dict[tuple[object, ...], float | None]


class Cell(NamedTuple):
    """`label` is the heading of its row. Brackets that belong to one of `names` hold no unit."""

    sheet: Sheet
    row: int
    column: str
    label: str = ""
    names: Sequence[str] = ()
    by_unit_column: bool = True

    @property
    def text(self) -> str:
        return self.sheet.texts[self.row][self.column]

    @property
    def line(self) -> int:
        return self.sheet.lines[self.row]

    @property
    def is_blank(self) -> bool:
        return self.text in ("", "-", "–", "—")

    @property
    def holds_a_number(self) -> bool:
        value = self.sheet.rows[self.row][self.column]
        return isinstance(value, float) or (value is not None and split(value) is not None)

    def written(self, known: Factors | None = None) -> str | float | None:
        """As a plant file would have it, such as `70 t`. A bad heading is a `LookupError`.

        The cells of one quantity may share `known`.
        """
        value = self.sheet.rows[self.row][self.column]
        if isinstance(value, float) and self.text[0].isdigit() and self.text[-1].isdigit():
            factor = self._factor({} if known is None else known)
            if factor is not None:
                return value if factor == 1 else rounded(value * factor)
        if value is None or not self.holds_a_number:
            return value
        number, unit = _number_and_unit(value, self.text)
        own = parse_unit(unit) if unit else Unit()
        if own is None:
            return value  # such as `1 h 45 min`
        if not own.powers:
            unit = f"{unit} {self._stated_unit() or self._captioned_unit()}".strip()
        if not unit:
            return number if isinstance(value, float) else value
        return f"{number:.15g} ({unit})" if re.match("[0-9']", unit) else f"{number:.15g} {unit}"

    def _factor(self, known: Factors) -> float | None:
        """For a bare number, or None for a percentage. Cells under like headings share the work."""
        sheet, column = self.sheet, self.column
        beside, first = sheet.column("unit") or sheet.column("units"), sheet.rows[0][column]
        key = (
            *(text if _MARKED.search(text) else "" for text in (column, self.label)),
            beside and sheet.texts[self.row][beside],
            isinstance(first, str) and first,
            *sheet.captions.get(column, ()),
        )
        if key not in known:
            unit = self._stated_unit() or self._captioned_unit()
            known[key] = None if unit == "%" else factor_of(unit, unit) if unit else 1.0
        return known[key]

    def stated_units(self) -> dict[str, str]:
        """Each with the heading that states it."""
        sheet, stated = self.sheet, dict[str, str]()
        for heading in (self.column, self.label):
            stated |= dict.fromkeys(_units_in(heading, self.names), heading)
        beside = sheet.column("unit") or sheet.column("units")
        if beside and not is_unit(sheet.texts[self.row][beside]) and beside == stage_column(sheet):
            beside = None
        for text in (
            sheet.texts[self.row][beside] if beside and self.by_unit_column else "",
            sheet.texts[0][self.column] if has_row_of_units(sheet) else "",
        ):
            if not _NO_UNIT.fullmatch(unit := (_BRACKETED.findall(text) or [text])[0]):
                stated.setdefault(unit, text)
        return stated

    def _stated_unit(self) -> str:
        stated, factors = self.stated_units(), set()
        for unit, heading in list(stated.items()):
            try:
                if parse_unit(unit) is None:
                    raise ValueError("it is not a known unit; reword it")
                factors.add(1.0 if unit == "%" else factor_of(unit, unit))
            except ValueError as error:
                if not is_remark(unit):
                    raise LookupError(
                        f"has a unit in '{heading}' that cannot be used: {error}"
                    ) from None
                notify(f"{self.sheet.file}: '{unit}' is read as a remark, and not as a unit")
                del stated[unit]
        if len(factors) > 1:
            raise LookupError(f"gives a value two units, {' and '.join(stated)}; keep one")
        return next(iter(stated), "")

    def _captioned_unit(self) -> str:
        """A title or the corner cell may speak of some columns only, so its unit has to fit."""
        sheet, unfit = self.sheet, []
        heading, first = Sheet.fold(self.column), sheet.columns[0]
        if heading == "hours":  # the name of a key, which is in the file's unit of time
            return ""
        captions = list(sheet.captions.get(self.column, ()))
        if first not in (self.column, sheet.column("period")) and _BRACKETED.search(first):
            captions.insert(0, first)
        if _is_unit_word(self.column) and heading not in map(Sheet.fold, self.names):
            captions.insert(0, f"({self.column})")
        for caption in captions:
            for unit in filter(is_unit, _units_in(caption, self.names)):
                try:
                    factor_of(unit, unit)
                    return unit
                except ValueError:
                    unfit.append(caption)
        for caption in unfit[:1]:
            notify(f"{sheet.file}: the unit in '{caption}' does not fit every key that reads it")
        return ""


def read_cell(sheet: Sheet, row: int, column: str, dimension: str, name: str | None) -> float:
    with within(Measure(dimension)):
        try:
            return as_number(Cell(sheet, row, column, names=own_words(name)).written())
        except LookupError as error:
            raise ValueError(str(error)) from None


def own_words(column: str | None) -> list[str]:
    """A heading that the user chose is all name, unless it holds a known unit."""
    units = list(_units_in(column or "", ()))
    if column is None or _is_unit_word(column) or any(map(is_unit, units)):
        return []
    if units and _BRACKETED.search(column):
        notify(
            f"'{units[0]}' in the column '{column}' is not a known unit, so nothing is converted"
        )
    return [column]


def _is_unit_word(heading: str) -> bool:
    """Such as a column headed `tonnes`. A lone letter is more likely a name."""
    return len(heading) > 1 and is_common_unit(heading)


def has_row_of_units(sheet: Sheet) -> bool:
    first = sheet.texts[0]
    named = Sheet.fold(first[sheet.columns[0]]).strip("[]():") not in ("", "unit", "units")
    if any(Cell(sheet, 0, column).holds_a_number for column in sheet.columns):
        return False
    return not named or all(is_unit(text.strip("[]()")) for text in first.values() if text)


def _units_in(heading: str, names: Sequence[str]) -> Iterator[str]:
    for name in sorted((n for n in names if _MARKED.search(n)), key=len, reverse=True):
        heading = re.sub(
            "[-_ ]*".join(map(re.escape, Sheet.fold(name).split())), "", heading, flags=re.I
        )
    heading = heading.translate(WIDE_BRACKETS)
    for unit in _BRACKETED.findall(heading) or _TRAILING.findall(heading):
        if not _NO_UNIT.fullmatch(unit := unit.strip()):
            yield unit


def _number_and_unit(value: str | float, text: str) -> tuple[float, str]:
    typed = split(text)
    if isinstance(value, float):  # the table's reader took off any percent or currency sign
        unit = typed.unit if typed else ""
        if unit in tuple("$€£¥₹"):
            try:
                factor_of(unit, unit)
            except ValueError as error:
                notify(f"a currency sign in a table is ignored: {error}")
            return value, ""
        return (value * 100, "%") if text.endswith("%") else (value, unit)
    assert typed is not None
    if len(set(typed.numbers.values())) > 1:
        raise ValueError(
            f"is ambiguous: the mark in {text} may part thousands or decimals; "
            "drop the separator or add a decimal place"
        )
    return min(typed.numbers.values()), typed.unit
