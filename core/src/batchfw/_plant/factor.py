"""A number that may differ by product and by period."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import GetCoreSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from batchfw._errors import suggest
from batchfw._plant.fields import MOST_SUGGESTIONS, Finding, _number, known_names, validate_with
from batchfw._result import Result

DEFAULT = "default"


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
    """Written as `2`, `{A: 2, B: 4}` or `{A: {default: 2, summer: 2.4}, default: 4}`."""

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
            _read_factor, json_schema_input_schema=written
        )


def _read_factor(value: Any, info: ValidationInfo) -> Factor:
    if isinstance(value, Factor):
        return value
    found: list[Finding] = []

    def number(raw: Any, *place: str) -> float:
        try:
            if (read := _number(raw)) < 0:
                raise ValueError(f"must be at least 0, not {raw}")
        except ValueError as error:
            found.append((place, str(error)))
            return 0.0
        return read

    if isinstance(value, list):
        raise ValueError("must be one number, or go by name, such as {A: 2, B: 4}")
    if not isinstance(value, dict):
        factor = Factor(number(value))
    else:
        factor = Factor(
            {
                product: {period: number(v, product, period) for period, v in raw.items()}
                if isinstance(raw, dict) and raw
                else number(raw, product)
                for product, raw in value.items()
            }
        )
        found += _product_mistakes(value, info)
    validate_with(lambda _: None, value, found)
    return factor


def _product_mistakes(given: Mapping[str, Any], info: ValidationInfo) -> list[Finding]:
    products = known_names(info, "product")
    if products is None:
        return []
    known = {*products, DEFAULT}
    found: list[Finding] = [
        ((name,), f"there is no product '{name}': {suggest(name, products)}")
        for name in [name for name in given if name not in known][:MOST_SUGGESTIONS]
    ]
    skipped = (info.context or {}).get("skipped", ())
    missing = [name for name in products if name not in given and name not in skipped]
    if missing and DEFAULT not in given:
        remedy = "give a value (0 if it does not apply), or a `default`"
        some = ", ".join(missing[:10]) + (", ..." if len(missing) > 10 else "")
        found.append(((), f"has no value for product {some}; {remedy}"))
    return found
