"""The `multiperiod` section, as it is written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import InitErrorDetails

from batchfw.sdk import (
    Count,
    Factor,
    FactorReader,
    InputError,
    Measure,
    Name,
    NonNegative,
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


def _raise(found: Iterable[tuple[Place, str]]) -> None:
    details = [
        InitErrorDetails(type="value_error", loc=place, input=None, ctx={"error": message})
        for place, message in dict.fromkeys(found)
    ]
    if details:
        raise ValidationError.from_exception_data("multiperiod", details)


class NamedPeriod(Spec):
    name: Name
    hours: Hours = Field(description="Time available for production")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")


class EqualPeriods(Spec):
    count: Annotated[Count, Field(le=MAX_PERIODS)] = Field(description="Named 1, 2, 3, ...")
    hours: Hours = Field(description="Of each")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")
    cycle: Count | None = Field(None, description="Data cover this many periods, then start again")


_Listed = Annotated[list[NamedPeriod], UniqueNames, Field(min_length=1, max_length=MAX_PERIODS)]


@cache
def _listed() -> TypeAdapter[list[NamedPeriod]]:
    return TypeAdapter(_Listed)


def _periods_in_table(table: TableFile) -> list[NamedPeriod]:
    try:
        sheet = table.read()
    except InputError as error:
        _raise(((), str(mistake)) for mistake in error.mistakes)
    name = sheet.column("period") or sheet.column("name") or sheet.columns[0]
    wanted, repeats = table.column or "hours", sheet.column("repeats")
    if (column := sheet.column(wanted)) is None:
        raise ValueError(f"{table.file} has no column '{wanted}': {suggest(wanted, sheet.columns)}")
    if column == name:
        raise ValueError(f"{table.file} has no column 'period'; add one that names each row")
    lines: dict[tuple[Any, ...], int] = {}  # a table by period and product repeats each period
    for n, (row, text, line) in enumerate(zip(sheet.rows, sheet.texts, sheet.lines, strict=True)):
        label = Sheet.fold(text[name]).rstrip(":")
        is_units = label in ("", "unit", "units") and not isinstance(row[column], float)
        if is_units or label in ("total", "totals", "sum"):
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
        _raise(found)
        raise


def _periods(raw: Any, info: ValidationInfo) -> list[NamedPeriod]:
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
        _raise([(("cycle",), f"must be at most {MAX_PERIODS}")])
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
            return factor, [(place[1:], message) for place, message in found]
        if reader not in self._read:  # a long table takes a while
            self._read[reader] = reader.read(self.raw, key)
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
        found = [f for f in found if f[1].startswith(("must be a", "there is no product"))]
    _raise(found)
    return written


_One = float | Literal["unlimited"]
_ByPeriod = _One | list[_One] | dict[str, _One] | str | TableFile


def _by_period(dimension: str, **rule: Any) -> PlainValidator:
    read = partial(_written, FactorReader(dimension, **rule), False)
    return PlainValidator(read, json_schema_input_type=_ByPeriod)


def _by_product(dimension: str, absent: float | None = 0.0, **rule: Any) -> PlainValidator:
    one = float | str | TableFile if "periods" in rule else _ByPeriod
    written = one | dict[str, one]  # type: ignore[valid-type]
    read = partial(_written, FactorReader(dimension, absent=absent, **rule), True)
    return PlainValidator(read, json_schema_input_type=written)


_Limit = Annotated[Written, _by_product("mass", math.inf, unlimited=True)]
_MaterialLimit = Annotated[Written, _by_period("mass", unlimited=True)]
_Stock = Annotated[Written, _by_product("mass", periods=())]
_MaterialStock = Annotated[NonNegative, Measure("mass")]


def _key(default: float, description: str) -> Any:
    raw = "unlimited" if default == math.inf else default
    return Field(raw, validate_default=True, description=description)


class RawMaterial(Spec):
    use: Annotated[Written, _by_product("mass/mass")] = Field(
        description="Per unit mass of product"
    )
    price: Annotated[Written, _by_period("currency/mass")] = Field(
        description="Per unit mass bought"
    )
    max_supply: _MaterialLimit = _key(math.inf, "Most bought in a period")
    opening_stock: _MaterialStock = Field(0.0, description="Already paid for")
    closing_stock: _MaterialStock = Field(0.0, description="Least left at the end of the plan")
    max_stock: _MaterialLimit = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, _by_period("currency/mass/time")] = _key(
        0, "Per unit mass and time"
    )
    loss: Annotated[Written, _by_period("", most=1)] = _key(0, "Share of the stock carried in")


class Multiperiod(Spec):
    periods: Annotated[
        list[NamedPeriod],
        PlainValidator(_periods, json_schema_input_type=_Listed | EqualPeriods | TableFile | str),
    ]
    price: Annotated[Written, _by_product("currency/mass", None)] = Field(
        description="Per unit mass sold"
    )
    max_demand: Annotated[Written, _by_product("mass", None, unlimited=True)] = Field(
        description="Most that can be sold in a period"
    )
    min_demand: Annotated[Written, _by_product("mass", share_of=Factor(1.0))] = _key(
        0, "Least to sell in a period, or a share of `max_demand` such as 80%"
    )
    max_production: _Limit = _key(math.inf, "In a period")
    campaign_cost: Annotated[Written, _by_product("currency")] = _key(
        0, "In each period it is made"
    )
    opening_stock: _Stock = _key(0, "Of product")
    closing_stock: _Stock = _key(0, "Least left at the end of the plan")
    max_stock: _Limit = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, _by_product("currency/mass/time")] = _key(
        0, "Per unit mass and time"
    )
    raw_materials: Annotated[dict[Name, RawMaterial], Field(max_length=500)] = {}
    charge_opening_stock: bool = Field(True, description="Whether it bears holding cost")
    discount_rate: Annotated[NonNegative, Field(le=1), Measure("")] = Field(
        0.0, description="0.08 is 8 % a year"
    )
    hours_per_year: Hours | None = Field(None, description="Period time that makes a year")

    @model_validator(mode="after")
    def _year_is_stated(self) -> Self:
        if self.discount_rate and self.hours_per_year is None:
            remedy = "needs `hours_per_year`: how many of the periods' hours make a year"
            _raise([(("discount_rate",), remedy)])
        return self
