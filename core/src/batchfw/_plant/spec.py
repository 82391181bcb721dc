"""The top-level keys that belong to the core."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from batchfw._plant.factor import DEFAULT
from batchfw._plant.fields import Count, Measure, Name, NonNegative, Positive, Spec, UniqueNames
from batchfw._plant.stage import Product, Stage
from batchfw._reading.scalars import as_name

DEFAULT_GAP = 1e-4
DEFAULT_TIME_LIMIT = 600.0
MAX_PRODUCTS = 500
MAX_STAGES = 200


class Units(Spec):
    """What bare numbers are in, and what those with a unit are converted to."""

    currency: Name = "$"
    mass: Name = "kg"
    time: Name = "h"
    volume: Name = "L"
    length: Name = "m"


class SolveSettings(Spec):
    gap: Annotated[NonNegative, Field(le=1), Measure("")] = DEFAULT_GAP
    time_limit: Annotated[Positive, Measure("s")] = Field(
        DEFAULT_TIME_LIMIT, description="Seconds for the whole solve"
    )
    without: list[Name] = Field([], description="Speed-ups to switch off, or [all]")


class HeldItem(Spec):
    size: Annotated[NonNegative, Measure("size")] = Field(description="Of one unit")
    in_phase: Count = 1
    out_of_phase: Count = 1


def _share_factor(factor: float, info: ValidationInfo) -> float:
    """The demands are read after it."""
    if info.context is not None:
        info.context["demand_factor"] = factor
    return factor


def _format(value: Any) -> Any:
    if isinstance(value, int) and value > 1:
        raise ValueError(f"{value} is newer than this batchfw reads; upgrade batchfw")
    return 1 if value == "1" else value


def _plugins(value: Any) -> Any:
    return [] if value is None else value


def _products(value: Any) -> Any:
    """Where a plan sets the demand, a product is only a name: `[A, B]`, or `A:` alone."""
    if isinstance(value, list) and all(isinstance(name, str | int | float) for name in value):
        names = [as_name(name) for name in value]
        if twice := next((name for n, name in enumerate(names) if name in names[:n]), None):
            raise ValueError(f"the name '{twice}' is used twice; rename one")
        value = dict.fromkeys(names)
    if not isinstance(value, dict):
        return value
    if DEFAULT in value:
        raise ValueError(f"no product may be called '{DEFAULT}'; rename it")
    return {name: {} if product is None else product for name, product in value.items()}


class PlantSpec(Spec):
    format: Annotated[Literal[1], BeforeValidator(_format)] = 1
    name: Name = "Unnamed plant"
    source: Name | None = Field(None, description="Where the data come from")
    plugins: Annotated[list[Name], BeforeValidator(_plugins)] = Field([], description="Turned on")
    units: Units = Units()
    solve: SolveSettings = SolveSettings()
    horizon: Annotated[Positive | None, Measure("time")] = Field(
        None, description="Time available for production"
    )
    capital_charge: Annotated[NonNegative, Measure("")] = Field(
        1.0, description="Multiplies every capital cost"
    )
    demand_factor: Annotated[NonNegative, Measure(""), AfterValidator(_share_factor)] = Field(
        1.0, description="Multiplies every demand: 1.4 is 40 % more"
    )
    held_design: dict[Name, HeldItem] | None = Field(
        None, description="Build exactly this equipment; `--design` fills it from a result"
    )
    products: Annotated[
        dict[Name, Product],
        BeforeValidator(_products, json_schema_input_type=dict[str, Product | None] | list[Name]),
    ] = {}
    stages: Annotated[list[Stage], UniqueNames, Field(max_length=MAX_STAGES)] = []
