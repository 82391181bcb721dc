"""How a file states an item's size, cost and number of copies."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from batchfw._plant.fields import Count, Measure, NonNegative, Positive, Spec

MAX_COPIES = 100
MAX_SIZES = 1000


class SizeRange(Spec):
    """Any size from `min` to `max`, or one from a catalogue."""

    min: NonNegative = 0.0
    max: Positive | None = None
    catalogue: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_SIZES)] | None = (
        None
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.catalogue and (self.min or self.max):
            raise ValueError("give a catalogue, or min and max, but not both")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self

    @property
    def options(self) -> tuple[float, ...] | None:
        """The sizes on offer in rising order, or None if the size is continuous."""
        if self.catalogue:
            return tuple(sorted(set(self.catalogue)))
        return (self.min,) if self.min == self.max else None

    @property
    def least(self) -> float:
        return min(self.catalogue) if self.catalogue else self.min

    @property
    def most(self) -> float:
        return max(self.catalogue) if self.catalogue else self.max or float("inf")

    def model_of(self, size: float) -> str | None:
        """The vendor's name for a catalogue size."""
        return None


def _size(value: Any) -> Any:
    if isinstance(value, dict | SizeRange):
        return value
    if isinstance(value, list) and len(value) > MAX_SIZES:
        raise ValueError(f"lists {len(value):,} sizes, and the limit is {MAX_SIZES:,}; use a range")
    return {"catalogue": value if isinstance(value, list | tuple) else [value]}


Size = Annotated[
    SizeRange, BeforeValidator(_size, json_schema_input_type=SizeRange | list[float] | float)
]
"""Written as one number, a list of catalogue sizes, or {min, max}."""


class CostLaw(Spec):
    """One unit costs fixed + coefficient * size ** exponent."""

    fixed: Annotated[NonNegative, Measure("currency")] = 0.0
    coefficient: Annotated[NonNegative, Measure("currency/size^exponent")] = 0.0
    exponent: Annotated[NonNegative, Field(le=5), Measure("")] = 1.0

    def price(self, size: float) -> float:
        """Of one unit. Always ask this: a catalogue's quoted prices follow no law."""
        return float(self.fixed + self.coefficient * size**self.exponent)


def _cost(value: Any) -> Any:
    return value if isinstance(value, dict | CostLaw) else {"fixed": value}


Cost = Annotated[CostLaw, BeforeValidator(_cost, json_schema_input_type=CostLaw | float)]
"""Written as one number (a fixed price), {fixed, coefficient, exponent}, or a price list."""


class CopyRange(Spec):
    min: Annotated[Count, Field(le=MAX_COPIES)] = 1
    max: Annotated[Count, Field(le=MAX_COPIES)] = 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max}); raise max")
        return self


def _copies(value: Any) -> Any:
    return value if isinstance(value, dict | CopyRange) else {"max": value}


Copies = Annotated[CopyRange, BeforeValidator(_copies, json_schema_input_type=CopyRange | int)]
"""Written as the most copies allowed, or {min, max}."""
