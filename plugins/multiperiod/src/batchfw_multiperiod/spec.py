"""The `multiperiod` section, as it is written."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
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

from batchfw.sdk import Count, InputError, Name, NonNegative, Positive, Spec, UniqueNames, suggest
from batchfw_multiperiod.tables import TableFile, is_total, names_a_table, period_column
from batchfw_multiperiod.values import DEFAULT, Calendar, Place, Reader, Rule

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


def _calendar(info: ValidationInfo) -> Calendar:
    """The one that all keys of this section share."""
    context = {} if info.context is None else info.context
    calendar: Calendar = context.setdefault(Calendar, Calendar(context.get("folder", Path())))
    return calendar


class NamedPeriod(Spec):
    name: Name
    hours: Positive = Field(description="Time available for production")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")


class EqualPeriods(Spec):
    count: Annotated[Count, Field(le=MAX_PERIODS)] = Field(description="Named 1, 2, 3, ...")
    hours: Positive = Field(description="Of each")
    repeats: Count | None = Field(None, description="Runs of a multipurpose plant's schedule")
    cycle: Count | None = Field(None, description="Data cover this many periods, then start again")


_Listed = Annotated[list[NamedPeriod], UniqueNames, Field(min_length=1, max_length=MAX_PERIODS)]


@cache
def _listed() -> TypeAdapter[list[NamedPeriod]]:
    return TypeAdapter(_Listed)


def _periods_in_table(raw: Any, calendar: Calendar) -> list[NamedPeriod]:
    table = TableFile.model_validate(raw if isinstance(raw, dict) else {"file": raw})
    try:
        sheet = calendar.open(table)
    except InputError as error:
        _raise(((), str(mistake)) for mistake in error.mistakes)
    wanted, name, repeats = table.column or "hours", period_column(sheet), sheet.column("repeats")
    if (hours := sheet.column(wanted)) is None:
        raise ValueError(f"{table.file} has no column '{wanted}': {suggest(wanted, sheet.columns)}")
    if hours == name:
        raise ValueError(f"{table.file} has no column 'period'; add one that names each row")
    lines: dict[tuple[Any, ...], int] = {}  # a table by period and product repeats each period
    for row, text, line in zip(sheet.rows, sheet.texts, sheet.lines, strict=True):
        is_units = not text[name] and not isinstance(row[hours], float)
        if not is_units and not is_total(text[name]):
            lines.setdefault((text[name], row[hours], row[repeats] if repeats else None), line)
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
    calendar, cycle = _calendar(info), None
    if names_a_table(raw):
        periods = _periods_in_table(raw, calendar)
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
    calendar.names = names if cycle is None else [str(number + 1) for number in range(cycle)]
    return periods


@dataclass(frozen=True)
class Written:
    """A value as the file has it. Its numbers can be read once the products are known."""

    raw: Any
    rule: Rule
    calendar: Calendar

    def reader(self, key: str) -> Reader:
        return Reader(self.calendar, key, self.rule)


def _written(rule: Rule, by_product: bool, raw: Any, info: ValidationInfo) -> Written:
    """Read it once now, so that its mistakes come together with the rest of the file's."""
    written = Written(raw, rule, _calendar(info))
    reader, products = written.reader(info.field_name or ""), (info.context or {}).get("product")
    if by_product:
        reader.by_product(raw, products or None)
    elif not names_a_table(raw):
        reader.by_period(raw, "")
    _raise(reader.found)
    return written


_One = float | Literal["unlimited"]
_ByPeriod = _One | list[_One] | dict[str, _One] | str | TableFile


def _by_period(rule: Rule) -> PlainValidator:
    return PlainValidator(partial(_written, rule, False), json_schema_input_type=_ByPeriod)


def _by_product(rule: Rule) -> PlainValidator:
    one = _ByPeriod if rule.by_period else float
    written = one | dict[str, one]  # type: ignore[valid-type]
    return PlainValidator(partial(_written, rule, True), json_schema_input_type=written)


_LIMIT = Rule(absent=math.inf, is_limit=True)


def _key(default: float, description: str) -> Any:
    raw = "unlimited" if default == math.inf else default
    return Field(raw, validate_default=True, description=description)


class RawMaterial(Spec):
    use: Annotated[Written, _by_product(Rule())] = Field(description="Per unit mass of product")
    price: Annotated[Written, _by_period(Rule())] = Field(description="Per unit mass bought")
    max_supply: Annotated[Written, _by_period(_LIMIT)] = _key(math.inf, "Most bought in a period")
    opening_stock: NonNegative = Field(0.0, description="Already paid for")
    closing_stock: NonNegative = Field(0.0, description="Least left at the end of the plan")
    max_stock: Annotated[Written, _by_period(_LIMIT)] = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, _by_period(Rule())] = _key(0, "Per unit mass and time")
    loss: Annotated[Written, _by_period(Rule(most=1))] = _key(0, "Share of the stock carried in")


class Multiperiod(Spec):
    periods: Annotated[
        list[NamedPeriod],
        PlainValidator(_periods, json_schema_input_type=_Listed | EqualPeriods | TableFile | str),
    ]
    price: Annotated[Written, _by_product(Rule(absent=None))] = Field(
        description="Per unit mass sold"
    )
    max_demand: Annotated[Written, _by_product(Rule(absent=None, is_limit=True))] = Field(
        description="Most that can be sold in a period"
    )
    min_demand: Annotated[Written, _by_product(Rule())] = _key(0, "Least to sell in a period")
    max_production: Annotated[Written, _by_product(_LIMIT)] = _key(math.inf, "In a period")
    campaign_cost: Annotated[Written, _by_product(Rule())] = _key(0, "In each period it is made")
    opening_stock: Annotated[Written, _by_product(Rule(by_period=False))] = _key(0, "Of product")
    closing_stock: Annotated[Written, _by_product(Rule(by_period=False))] = _key(
        0, "Least left at the end of the plan"
    )
    max_stock: Annotated[Written, _by_product(_LIMIT)] = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, _by_product(Rule())] = _key(0, "Per unit mass and time")
    raw_materials: Annotated[dict[Name, RawMaterial], Field(max_length=500)] = {}
    charge_opening_stock: bool = Field(True, description="Whether it bears holding cost")
    discount_rate: Annotated[NonNegative, Field(le=1)] = Field(
        0.0, description="0.08 is 8 % a year"
    )
    hours_per_year: Positive | None = Field(None, description="Period time that makes a year")

    @model_validator(mode="after")
    def _year_is_stated(self) -> Self:
        if self.discount_rate and self.hours_per_year is None:
            remedy = "needs `hours_per_year`: how many of the periods' hours make a year"
            _raise([(("discount_rate",), remedy)])
        return self
