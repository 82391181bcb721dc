"""`scheduling.schemes`: stages that switch between operation schemes, with tanks between them."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from batchfw.sdk import (
    Cost,
    Count,
    FactorReader,
    Measure,
    Name,
    NonNegative,
    Positive,
    Size,
    Spec,
    TableFile,
    UniqueNames,
    demand_factor,
)
from batchfw_scheduling.capacity import check_size_and_cost

TANK_ACCOUNT = "tanks"
RATE_RANGE = 1e3
"""A rate over so many times the least may stand for "no limit", so it sets no scale."""
Rates = Annotated[dict[Name, NonNegative], Measure("mass/time")]


class Tank(Spec):
    min: NonNegative = 0.0
    max: NonNegative | None = None
    initial: NonNegative
    final: NonNegative = Field(0.0, description="The least stock to end with")
    size: Annotated[Size | None, Measure("mass")] = Field(
        None, description="In place of `max`: one size, a catalogue, or {min, max}"
    )
    cost: Cost | None = None

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        check_size_and_cost(self.size, self.cost)
        if self.size and self.max is not None:
            raise ValueError("has a `max` and a `size`; keep `max` only for a tank that exists")
        for key in ("min", "initial", "final"):
            if getattr(self, key) > self.most:
                limit = "the largest size" if self.size else "max"
                raise ValueError(f"{key} {getattr(self, key):g} is above {limit} {self.most:g}")
        if self.initial < self.min:
            raise ValueError(f"initial {self.initial:g} is below min {self.min:g}")
        return self

    @property
    def most(self) -> float:
        if self.size:
            return self.size.most
        return math.inf if self.max is None else self.max


class DemandPeriod(Spec):
    name: Name
    length: Annotated[Positive, Measure("time")]
    demand: Rates = Field({}, description="Drawn from the tanks, per unit time")
    supply: Rates = Field({}, description="Delivered to the tanks, per unit time")

    @field_validator("demand")
    @classmethod
    def _scaled(cls, rates: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        return {material: rate * demand_factor(info) for material, rate in rates.items()}


class Length(Spec):
    min: NonNegative = 0.0
    max: Positive | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        return self


RunLength = Annotated[
    Length,
    BeforeValidator(
        lambda value: value if isinstance(value, dict) else {"min": value, "max": value},
        json_schema_input_type=Length | float,
    ),
    Measure("time"),
]


class Scheme(Spec):
    name: Name
    produces: Rates = Field({}, description="Per unit time, at full rate")
    consumes: Rates = Field({}, description="Per unit time, at full rate")
    operating_cost: Annotated[NonNegative, Measure("currency/time")] = Field(
        0.0, description="Per unit time, whatever the rate"
    )
    variable_cost: Annotated[NonNegative, Measure("currency/time")] = Field(
        0.0, description="Per unit time at full rate; falls with it"
    )
    turndown: Annotated[NonNegative, Field(le=1), Measure("")] = Field(
        1.0, description="Least share of rate"
    )
    run_length: RunLength = Length()


class PinnedRun(Spec):
    scheme: Name
    length: RunLength = Length()


Pin = Annotated[
    PinnedRun,
    BeforeValidator(
        lambda value: value if isinstance(value, dict) else {"scheme": value},
        json_schema_input_type=PinnedRun | str | float,
    ),
]
OTHERS = "default"


def _for_all(value: Any) -> Any:
    return value if isinstance(value, dict) else {OTHERS: value}


_Row = Annotated[
    dict[Name, NonNegative],
    BeforeValidator(_for_all, json_schema_input_type=dict[str, float] | float),
]
PairTable = Annotated[
    dict[Name, _Row],
    BeforeValidator(
        _for_all,
        json_schema_input_type=dict[str, dict[str, float] | float] | float | TableFile | str,
    ),
]
"""One number, {from: number}, {from: {to: number}} or a table."""


def between(table: dict[str, dict[str, float]], old: str, new: str) -> float:
    row = table[old if old in table else OTHERS]
    return row[new if new in row else OTHERS]


class SchemeStage(Spec):
    name: Name
    schemes: Annotated[list[Scheme], UniqueNames, Field(min_length=1, max_length=50)]
    changeover_cost: Annotated[PairTable, Measure("currency")] = {OTHERS: {OTHERS: 0.0}}
    changeover_time: Annotated[PairTable, Measure("time")] = {OTHERS: {OTHERS: 0.0}}
    order: Annotated[list[Pin], Field(max_length=500)] = Field([], description="All the runs")
    begins_with: Annotated[list[Pin], Field(max_length=500)] = Field([], description="First runs")
    max_runs: Count | None = None

    @field_validator("changeover_cost", "changeover_time", mode="before")
    @classmethod
    def _from_table(cls, value: Any, info: ValidationInfo) -> Any:
        if TableFile.named_by(value) is None:
            return value
        key, schemes = info.field_name or "", info.data.get("schemes")
        names = [scheme.name for scheme in schemes] if schemes else None
        reader = FactorReader("time" if key == "changeover_time" else "currency", names)
        table, found = reader.read(value, key)
        if found:
            raise ValueError("; ".join(message for _, message in found[:5]))
        return table.values

    @property
    def pinned(self) -> list[PinnedRun]:
        return self.order or self.begins_with


class Schemes(Spec):
    periods: Annotated[list[DemandPeriod], UniqueNames, Field(min_length=1, max_length=400)]
    tanks: Annotated[dict[Name, Tank], Field(min_length=1, max_length=500), Measure("mass")]
    unlimited: list[Name] = Field([], description="Feeds and by-products that need no tank")
    stages: Annotated[list[SchemeStage], UniqueNames, Field(min_length=1, max_length=50)]

    @property
    def horizon(self) -> float:
        return sum(period.length for period in self.periods)

    def throughput(self, material: str) -> float:
        """About what can flow through its tank, which sets the scale of rounding errors."""
        tables = [rates for p in self.periods for rates in (p.demand, p.supply)]
        tables += [
            r for stage in self.stages for s in stage.schemes for r in (s.produces, s.consumes)
        ]
        rates = [table[material] for table in tables if table.get(material)] or [0.0]
        return self.horizon * min(max(rates), RATE_RANGE * min(rates))
