"""`scheduling.utilities`: trains of steps that repeat every cycle, and what they draw on."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from batchfw.sdk import Cost, Count, Measure, Name, NonNegative, Positive, Size, Spec, UniqueNames
from batchfw_scheduling.capacity import Capacity, check_size_and_cost

PLANT_ACCOUNT = "utility plant"


class SupplyLimit(Spec):
    start: Annotated[NonNegative, Measure("time")] = Field(
        alias="from", description="It holds until the next one"
    )
    rate: Annotated[NonNegative, Measure("unit")]


def _limits(value: Any) -> Any:
    return value if isinstance(value, list) else [{"from": 0, "rate": value}]


class Supply(Spec):
    weight: Annotated[NonNegative, Measure("currency/unit")] = Field(
        1.0, description="Cost of one unit of its peak"
    )
    peak_cost: Annotated[NonNegative | None, Measure("currency/unit")] = Field(
        None, description="Paid once on the highest rate; in place of `weight`"
    )
    size: Annotated[Size | None, Measure("unit")] = Field(
        None, description="Of the plant that supplies it: one size, a catalogue, or {min, max}"
    )
    cost: Cost | None = Field(None, description="Of that plant")
    unit: str = ""
    limit: Annotated[
        list[SupplyLimit],
        Field(max_length=1000),
        BeforeValidator(_limits, json_schema_input_type=list[SupplyLimit] | float),
    ] = []

    @model_validator(mode="after")
    def _priced_once(self) -> Self:
        check_size_and_cost(self.size, self.cost)
        if self.peak_cost is not None and "weight" in self.model_fields_set:
            raise ValueError("has a `weight` and a `peak_cost`, which mean the same; keep one")
        return self

    @property
    def peak_price(self) -> float:
        """The default weight holds only where nothing else gives the peak a price."""
        if self.peak_cost is not None:
            return self.peak_cost
        return self.weight if self.size is None or "weight" in self.model_fields_set else 0.0

    def capacity(self, capital_charge: float) -> Capacity | None:
        return Capacity(self.size, self.cost, capital_charge) if self.size and self.cost else None


class Step(Spec):
    name: Name | None = None
    duration: Annotated[Positive, Measure("time")]
    uses: Annotated[dict[Name, NonNegative], Measure("unit", by_name=True)] = Field(
        {}, description="The rate of each supply"
    )
    holds: list[Name] = Field([], description="Shared units that it occupies")


class Window(Spec):
    """With `latest` before `earliest`, it runs over the end of the cycle."""

    earliest: NonNegative
    latest: NonNegative


def _window(value: Any) -> Any:
    return value if isinstance(value, dict) else {"earliest": value, "latest": value}


StartWindow = Annotated[Window, BeforeValidator(_window, json_schema_input_type=Window | float)]


class Train(Spec):
    name: Name
    steps: Annotated[list[Step], Field(min_length=1, max_length=200)]
    start: Annotated[StartWindow | None, Measure("time")] = None


class Utilities(Spec):
    cycle: Annotated[Positive, Measure("time")]
    supplies: Annotated[dict[Name, Supply], Field(min_length=1, max_length=50)]
    shared_units: Annotated[dict[Name, Count], Field(max_length=200)] = {}
    trains: Annotated[list[Train], UniqueNames, Field(min_length=1, max_length=300)]
