"""A number that may differ by product and by period."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field, GetCoreSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from batchfw._built_in import built_in
from batchfw._plant.fields import Finding, Name, Spec, known_names, validate_with
from batchfw._reading.sheet import Sheet
from batchfw._result import Result

DEFAULT = "default"
IN_SCENARIO = " › "  # noqa: RUF001
"""Joins the names of a scenario and of one of its periods."""
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True, eq=False)
class Tuned:
    """A factor between `low` (above 0) and `high` that the optimiser sets.

    The plugin that makes it ties `problem.log_of(tuned)` to its own variables. `recompute` gives
    its value from a result, for verification.
    """

    name: str
    low: float
    high: float
    recompute: Callable[[Result], float]


Value = float | Tuned


class Factor:
    """Written as `2`, `{A: 2, B: 4}`, `{A: {default: 2, summer: 2.4}, default: 4}` or a table."""

    def __init__(self, values: Value | Mapping[str, Value | Mapping[str, Value]] = 0.0) -> None:
        by_product = values if isinstance(values, Mapping) else {DEFAULT: values}
        self.values: dict[str, dict[str, Value]] = {
            product: dict(value) if isinstance(value, Mapping) else {DEFAULT: value}
            for product, value in by_product.items()
        }

    def __repr__(self) -> str:
        return f"Factor({self.values!r})"

    def by_period(self, product: str) -> dict[str, Value]:
        return self.values.get(product) or self.values.get(DEFAULT) or {DEFAULT: 0.0}

    def at(self, product: str, period: str = DEFAULT) -> Value:
        by_period = self.by_period(product)
        if period not in by_period:
            period = period.partition(IN_SCENARIO)[2]
        return by_period[period] if period in by_period else by_period[DEFAULT]

    def number(self, product: str, period: str = DEFAULT, result: Result | None = None) -> float:
        """The value as a number. A tuned one needs the result."""
        value = self.at(product, period)
        if not isinstance(value, Tuned):
            return value
        if result is None:
            raise ValueError(f"{value.name} has no value before the solve")
        return value.recompute(result)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        written = handler.generate_schema(float | dict[str, float | dict[str, float]])
        return core_schema.with_info_plain_validator_function(
            _read_factor, json_schema_input_schema=written, metadata={"or_table": True}
        )


class TableFile(Spec):
    """Written as the name of the file, or as these keys."""

    file: Name = Field(description="A CSV or Excel file, found from the plant file's folder")
    sheet: Name | None = Field(None, description="Needed if a workbook has several")
    column: Name | None = Field(None, description="Needed if its heading is not the usual one")
    decimal: Literal[".", ","] | None = Field(None, description="Needed if 1,234 is ambiguous")
    encoding: Name | None = Field(None, description="Of a CSV file that is not Unicode")

    @classmethod
    def named_by(cls, raw: Any) -> TableFile | None:
        """A product or a period may itself be called `file`, but then it holds no file name."""
        if isinstance(raw, str) and raw.strip().lower().endswith(_TABLE_SUFFIXES):
            raw = {"file": raw}
        named = isinstance(raw, dict) and re.search(r"\.[A-Za-z]\w*\s*$", str(raw.get("file")))
        return cls.model_validate(raw) if named else None

    def read(self, names: Sequence[str] | None = None) -> Sheet:
        """Like `read_table`, once for each plant. A table with no rows is a mistake."""
        sheet: Sheet = built_in("tables").open_table(self, names)
        return sheet


@dataclass(frozen=True)
class FactorReader:
    """Reads a factor in any of its forms, tables included, where more is known than a field says.

    Given the `periods`, it checks their names and takes a list by period; `()` allows only one
    number for each product. `absent` is the value of a product that is left out, which is otherwise
    a mistake. With `share_of`, a percentage is a share of that factor.
    """

    dimension: str | None = None
    products: Sequence[str] | None = None
    periods: Sequence[str] | None = None
    absent: float | None = None
    most: float = math.inf
    unlimited: bool = False
    share_of: Factor | None = None

    def read(self, raw: Any, key: str, skipped: Sequence[str] = ()) -> tuple[Factor, list[Finding]]:
        """The factor, and each mistake with its place below `key`."""
        values, found = built_in("tables").read_factor(self, raw, key, skipped)
        return Factor(values), found


def _read_factor(value: Any, info: ValidationInfo) -> Factor:
    if isinstance(value, Factor):
        return value
    reader, skipped = FactorReader(None, known_names(info, "product")), known_names(info, "skipped")
    factor, found = reader.read(value, info.field_name or "", skipped or ())
    validate_with(lambda _: None, value, found)
    return factor
