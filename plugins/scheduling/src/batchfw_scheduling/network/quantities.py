"""The kinds of number in a network's file."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from batchfw.sdk import Measure, NonNegative, Positive, Spec

MAX_ENTRIES = 1000
FEW = Field(max_length=MAX_ENTRIES)

Share = Annotated[Positive, Field(le=1), Measure("")]
Fill = Annotated[NonNegative, Field(le=1), Measure("")]
Time = Annotated[NonNegative, Measure("time")]
Duration = Annotated[Positive, Measure("time")]
TimePerMass = Annotated[NonNegative, Measure("time/mass")]
Mass = Annotated[NonNegative, Measure("mass")]
Money = Annotated[NonNegative, Measure("currency")]
MoneyPerMass = Annotated[NonNegative, Measure("currency/mass")]
MoneyPerMassAndTime = Annotated[NonNegative, Measure("currency/mass/time")]


def short_for(spec: type[Spec], *keys: str) -> BeforeValidator:
    """Let one number stand for these keys."""

    def spell_out(value: Any) -> Any:
        return value if isinstance(value, dict | spec) else dict.fromkeys(keys, value)

    return BeforeValidator(spell_out, json_schema_input_type=spec | float)


class AmountRange(Spec):
    min: Mass = 0.0
    max: Mass | None = None

    @property
    def most(self) -> float:
        return math.inf if self.max is None else self.max

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min > self.most:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


Amount = Annotated[AmountRange, short_for(AmountRange, "min", "max")]


class Interval(Spec):
    start: Time = Field(0.0, alias="from")
    until: Duration | None = Field(None, description="Default: for ever")
    every: Duration | None = Field(None, description="It comes back at this interval")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.until is not None and self.until <= self.start:
            raise ValueError("`until` must be later than `from`")
        if self.every is not None and self.until is None:
            raise ValueError("needs an `until`, to come back `every` so often")
        if self.every and self.until and self.until - self.start > self.every * (1 + 1e-9):
            raise ValueError("lasts longer than its `every`; shorten it, or raise `every`")
        return self
