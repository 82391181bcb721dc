"""`scheduling.utilities`: trains of steps that repeat every cycle, and what they draw on."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from batchfw.sdk import Count, Measure, Name, NonNegative, Positive, Spec, UniqueNames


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
    unit: str = ""
    limit: Annotated[
        list[SupplyLimit],
        Field(max_length=1000),
        BeforeValidator(_limits, json_schema_input_type=list[SupplyLimit] | float),
    ] = []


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
