"""The `recipe` of the section."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from batchfw.sdk import Measure, Name, Number, Spec, suggest
from batchfw_series_duplication.factors import DEFAULT
from batchfw_series_duplication.recipe.language import Tree, check_name, parse

T = TypeVar("T")


def _formula(value: Any) -> Tree:
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a formula, such as 2 * E + 1, or a number")
    if not abs(value) <= 1e300:
        raise ValueError(f"must be a finite number, not {value}")
    return float(value)


def _product(name: str, info: ValidationInfo) -> str:
    products = (info.context or {}).get("product")
    if products is not None and name not in (*products, DEFAULT):
        raise ValueError(f"there is no product '{name}': {suggest(name, products)}")
    return name


def _by_product(written: Any) -> BeforeValidator:
    def spread(value: Any) -> Any:
        return value if isinstance(value, dict) else {DEFAULT: value}

    return BeforeValidator(spread, json_schema_input_type=written | dict[str, written])


_Product = Annotated[Name, AfterValidator(_product)]
_Formula = Annotated[Any, PlainValidator(_formula, json_schema_input_type=str | float)]
Symbol = Annotated[Name, AfterValidator(check_name)]
Numbers = Annotated[dict[_Product, Number], _by_product(float)]
Formulas = Annotated[dict[_Product, _Formula], _by_product(str | float)]
"""One for all products, or one for each, with a `default` if wanted."""


def for_product(values: dict[str, T], product: str) -> T | None:
    return values.get(product, values.get(DEFAULT))


class Limit(Spec):
    min: Numbers = {}
    max: Numbers = {}

    def ends(self, product: str) -> tuple[float, float]:
        low, high = for_product(self.min, product), for_product(self.max, product)
        return -math.inf if low is None else low, math.inf if high is None else high

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for product in {**self.min, **self.max}:
            low, high = self.ends(product)
            if low > high:
                whose = "" if product == DEFAULT else f" for {product}"
                raise ValueError(f"min ({low:g}) is above max ({high:g}){whose}; swap them")
        return self


class Variable(Limit):
    fixed: Numbers = Field({}, description="Hold it at this value")
    unit: Name | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        for product in {**self.min, **self.max, **self.fixed} or [DEFAULT]:
            (low, high), held = self.ends(product), for_product(self.fixed, product)
            whose = "" if product == DEFAULT else f" for {product}"
            if held is not None and not low <= held <= high:
                raise ValueError(f"is fixed at {held:g}{whose}, outside its min and max")
        if not self.fixed and not (self.min and self.max):
            raise ValueError("needs a `min` and a `max`, or a `fixed` value")
        return self

    def range(self, product: str) -> tuple[float, float] | None:
        """None if the product has no such variable."""
        held, (low, high) = for_product(self.fixed, product), self.ends(product)
        if held is not None:
            return held, held
        return (low, high) if math.isfinite(high - low) else None


class Factors(Spec):
    """Formulas that take the place of a stage's or an item's own factors."""

    size_factor: Formulas = {}
    duty: Formulas = {}
    cost_per_batch_per_size: Formulas = {}
    time: Formulas = {}
    time_per_kg: Formulas = {}
    cost_per_batch: Formulas = {}
    cost_per_kg: Formulas = {}

    @property
    def given(self) -> dict[str, dict[str, Tree]]:
        return {key: formulas for key, formulas in self if formulas}


class Recipe(Spec):
    parameters: Annotated[dict[Symbol, Numbers], Field(max_length=500), Measure("")] = {}
    variables: Annotated[dict[Symbol, Variable], Field(max_length=30), Measure("unit")] = {}
    formulas: Annotated[dict[Symbol, Formulas], Field(max_length=300)] = {}
    limits: Annotated[dict[Symbol, Limit], Measure("")] = Field(
        {}, description="On the values of formulas"
    )
    factors: dict[Name, Factors] = Field({}, description="By stage, or by stage.item")
