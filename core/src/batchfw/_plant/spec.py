"""The top-level keys that belong to the core."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from batchfw._line.spec import Product, Stage
from batchfw._plant.fields import Name, NonNegative, Positive, Spec, UniqueNames

DEFAULT_GAP = 1e-4
DEFAULT_TIME_LIMIT = 600.0


class Units(Spec):
    """Labels for reports. Nothing is converted."""

    currency: Name = "$"
    mass: Name = "kg"
    time: Name = "h"
    volume: Name = "L"
    length: Name = "m"


class SolveSettings(Spec):
    gap: Annotated[NonNegative, Field(le=1)] = DEFAULT_GAP
    time_limit: Positive = Field(DEFAULT_TIME_LIMIT, description="Seconds for the whole solve")
    without: list[Name] = Field([], description="Speed-ups to switch off, or [all]")


class PlantSpec(Spec):
    format: Literal[1] = 1
    name: Name = "Unnamed plant"
    source: Name | None = Field(None, description="Where the data come from")
    plugins: list[Name] = []
    units: Units = Units()
    solve: SolveSettings = SolveSettings()
    horizon: Positive | None = Field(None, description="Time available for production")
    capital_charge: NonNegative = Field(1.0, description="Multiplies every capital cost")
    products: Annotated[dict[Name, Product], Field(max_length=500)] = {}
    stages: Annotated[list[Stage], UniqueNames, Field(max_length=200)] = []
