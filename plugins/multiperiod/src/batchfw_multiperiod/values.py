"""The periods, and values by product and period, in each form that a file may give them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WrapValidator,
)
from pydantic_core import InitErrorDetails

from batchfw.sdk import (
    Count,
    Factor,
    FactorReader,
    InputError,
    Measure,
    Name,
    Positive,
    Sheet,
    Spec,
    TableFile,
    UniqueNames,
    suggest,
)

DEFAULT = "default"
Place = tuple[str | int, ...]
Found = list[tuple[Place, str]]
Hours = Annotated[Positive, Measure("time")]
MAX_PERIODS = 1000
MAX_CELLS = 50_000
"""Periods times products and raw materials."""


def refuse(found: Iterable[tuple[Place, str]]) -> None:
    details = [
        InitErrorDetails(type="value_error", loc=place, input=None, ctx={"error": message})
        for place, message in dict.fromkeys(found)
    ]
    if details:
        raise ValidationError.from_exception_data("multiperiod", details)


def reworded(key: str, message: str) -> str:
    """A key that counts periods is easily taken for a time."""
    if key not in ("shelf_life", "count", "cycle") or "with no unit" not in message:
        return message
    return (
        f"counts periods, so it takes no unit{message.partition('with no unit')[2]}; "
        f"write a whole number, such as `{key}: 3` for three periods"
    )


def _count_periods(raw: Any, handler: Callable[[Any], int], info: ValidationInfo) -> int:
    try:
        return handler(raw)
    except ValidationError as error:
        message = str(error.errors()[0].get("ctx", {}).get("error", ""))
        if (better := reworded(info.field_name or "", message)) != message:
            raise ValueError(better) from None
        raise


_InPeriods = WrapValidator(_count_periods)


class NamedPeriod(Spec):
    name: Name
    hours: Hours = Field(description="Time available for production")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")


class EqualPeriods(Spec):
    count: Annotated[Count, Field(le=MAX_PERIODS), _InPeriods] = Field(
        description="Named 1, 2, 3, ..."
    )
    hours: Hours = Field(description="Of each")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")
    cycle: Annotated[Count, _InPeriods] | None = Field(
        None, description="Data cover this many periods, then start again"
    )


Listed = Annotated[list[NamedPeriod], UniqueNames, Field(min_length=1, max_length=MAX_PERIODS)]


@cache
def _listed() -> TypeAdapter[list[NamedPeriod]]:
    return TypeAdapter(Listed)


def is_units_or_total(name: str, cells: Iterable[str | float | None]) -> bool:
    label = Sheet.fold(name).rstrip(":")
    is_units = label in ("", "unit", "units") and not any(isinstance(c, float) for c in cells)
    return is_units or label in ("total", "totals", "sum")


def _periods_in_table(table: TableFile) -> list[NamedPeriod]:
    try:
        sheet = table.read()
    except InputError as error:
        refuse(((), str(mistake)) for mistake in error.mistakes)
    name = sheet.column("period") or sheet.column("name") or sheet.columns[0]
    wanted, repeats = table.column or "hours", sheet.column("repeats")
    if (column := sheet.column(wanted)) is None:
        raise ValueError(f"{table.file} has no column '{wanted}': {suggest(wanted, sheet.columns)}")
    if column == name:
        raise ValueError(f"{table.file} has no column 'period'; add one that names each row")
    lines: dict[tuple[Any, ...], int] = {}  # a table by period and product repeats each period
    for n, (row, text, line) in enumerate(zip(sheet.rows, sheet.texts, sheet.lines, strict=True)):
        if is_units_or_total(text[name], [row[column]]):
            continue
        try:
            hours = sheet.quantity(n, column, "time", table.column)
        except ValueError as error:
            raise ValueError(f"{table.file}:{line}: {wanted}: {error}") from None
        lines.setdefault((text[name], hours, row[repeats] if repeats else None), line)
    try:
        return _listed().validate_python(
            [dict(zip(NamedPeriod.model_fields, row, strict=True)) for row in lines]
        )
    except ValidationError as error:
        found: list[tuple[Place, str]] = []
        for e in error.errors():
            where = table.file
            if e["loc"]:
                where += f":{list(lines.values())[int(e['loc'][0])]}: {e['loc'][-1]}"
            found.append(((), f"{where}: {e.get('ctx', {}).get('error', e['msg'].lower())}"))
        refuse(found)
        raise


def read_periods(raw: Any, info: ValidationInfo) -> list[NamedPeriod]:
    cycle = None
    if table := TableFile.named_by(raw):
        periods = _periods_in_table(table)
    elif isinstance(raw, list):
        periods = _listed().validate_python(raw)
    elif isinstance(raw, dict):
        equal = EqualPeriods.model_validate(raw)
        cycle = equal.cycle
        periods = [
            NamedPeriod(name=str(number + 1), hours=equal.hours, repeats=equal.repeats)
            for number in range(equal.count)
        ]
    else:
        raise ValueError(
            "must be a list such as [{name: winter, hours: 3000}], "
            "or {count: 12, hours: 500}, or the name of a CSV or Excel file"
        )
    names = [period.name for period in periods]
    if DEFAULT in names:
        raise ValueError(f"no period may be called '{DEFAULT}'; rename it")
    if cycle is not None and cycle > MAX_PERIODS:
        refuse([(("cycle",), f"must be at most {MAX_PERIODS}")])
    if info.context is not None:
        info.context["period"] = names if cycle is None else [str(n + 1) for n in range(cycle)]
    return periods


@dataclass(frozen=True)
class Written:
    """A value as the file has it. Its numbers can be read once the products are known."""

    raw: Any
    reader: FactorReader
    by_product: bool
    _read: dict[FactorReader, tuple[Factor, Found]] = field(default_factory=dict, compare=False)

    def read(self, key: str, names: Sequence[str] | None, **more: Any) -> tuple[Factor, Found]:
        """`names` are those of the products, or that of the one raw material."""
        reader = replace(self.reader, products=None if names is None else tuple(names), **more)
        if not self.by_product:
            factor, found = reader.read({DEFAULT: self.raw}, key)
            return factor, [(place[1:], reworded(key, message)) for place, message in found]
        if reader not in self._read:  # a long table takes a while
            factor, found = reader.read(self.raw, key)
            self._read[reader] = factor, [(place, reworded(key, text)) for place, text in found]
        return self._read[reader]


def _written(reader: FactorReader, by_product: bool, raw: Any, info: ValidationInfo) -> Written:
    """Read it once now, so that its mistakes come together with the rest of the file's."""
    context = info.context or {}
    if reader.periods is None and "period" in context:
        reader = replace(reader, periods=tuple(context["period"]))
    written = Written(raw, reader, by_product)
    products = context.get("product") if by_product else None
    found = written.read(info.field_name or "", products or None)[1]
    if reader.periods is None:  # they are mistaken, so only numbers and names can be checked
        found = [
            f for f in found if f[1].startswith(("must be a", "counts", "there is no product"))
        ]
    refuse(found)
    return written


_One = float | Literal["unlimited"]
_ByPeriod = _One | list[_One] | dict[str, _One] | str | TableFile


def by_period(dimension: str, **rule: Any) -> PlainValidator:
    read = partial(_written, FactorReader(dimension, **rule), False)
    return PlainValidator(read, json_schema_input_type=_ByPeriod)


def by_product(dimension: str, absent: float | None = 0.0, **rule: Any) -> PlainValidator:
    one = float | str | TableFile if "periods" in rule else _ByPeriod
    written = one | dict[str, one]  # type: ignore[valid-type]
    read = partial(_written, FactorReader(dimension, absent=absent, **rule), True)
    return PlainValidator(read, json_schema_input_type=written)


def dimensions(spec: type[Spec]) -> dict[str, str]:
    """Of each key that has one."""
    found = {}
    for key, info in spec.model_fields.items():
        optional = [note for option in get_args(info.annotation) for note in get_args(option)]
        for note in (*info.metadata, *optional):
            if isinstance(note, PlainValidator) and isinstance(note.func, partial):
                found[key] = note.func.args[0].dimension
            elif isinstance(note, Measure):
                found[key] = note.dimension
    return found
