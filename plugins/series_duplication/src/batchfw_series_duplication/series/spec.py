"""The `operations` of the section."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from batchfw.sdk import (
    Copies,
    CopyRange,
    Count,
    Factor,
    Measure,
    Name,
    NonNegative,
    Positive,
    Spec,
    Stage,
    StageName,
    UniqueNames,
)

MAX_IN_SERIES = 12
Divisible = Literal["time", "time_per_kg", "duty", "size_factor"]


class Inoculum(Spec):
    """Each batch buys price x concentration x the first vessel's volume / dilution."""

    price: Annotated[NonNegative, Measure("currency/mass")] = Field(
        description="Per unit mass of inoculum"
    )
    concentration: Annotated[Factor, Measure("mass/volume")] = Field(
        Factor(1.0), description="Mass per unit volume of the seed"
    )


class WrittenConfiguration(Spec):
    name: Name
    stages: Annotated[list[Stage], UniqueNames, Field(min_length=1, max_length=MAX_IN_SERIES)]
    identical: bool = Field(False, description="All stages get the same sizes and copies")
    in_series: Annotated[Count, Field(le=100)] | None = Field(
        None, description="What formulas see; by default the units in its stages"
    )

    @model_validator(mode="after")
    def _comparable(self) -> Self:
        if self.identical and len({len(stage.parts) for stage in self.stages}) > 1:
            raise ValueError("identical stages need the same number of items, in the same order")
        return self

    @property
    def units(self) -> int:
        return self.in_series or sum(max(item.count for item in s.parts) for s in self.stages)


class Operation(Spec):
    stage: StageName
    in_series: Copies = Field(CopyRange(), description="Most units in series, or {min, max}")
    at_once: bool = Field(False, description="Equal units that work on one batch together")
    identical: bool = Field(False, description="All stages get the same sizes and copies")
    divide: list[Divisible] = Field([], description="Factors that the units share equally")
    dilution: Annotated[Annotated[Positive, Field(ge=1, le=1000)] | None, Measure("")] = Field(
        None, description="Each stage of a seed train is this many times the one before"
    )
    times: Annotated[list[Factor] | None, Measure("time")] = Field(
        None, description="Of the longest series, first to last"
    )
    inoculum: Inoculum | None = None
    configurations: Annotated[list[WrittenConfiguration], UniqueNames, Field(max_length=20)] = []
    only: Name | None = Field(None, description="Offer just the configuration of this name")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults, most = [], self.in_series.max
        if most > MAX_IN_SERIES:
            faults.append(f"in_series may be at most {MAX_IN_SERIES}, not {most}")
        if self.at_once and (clash := [key for key in ("dilution", "times") if getattr(self, key)]):
            faults.append(f"units that work at_once are equal, so remove {' and '.join(clash)}")
        if self.inoculum and not self.dilution:
            faults.append("an inoculum needs the `dilution` by which the first stage grows it")
        if self.times is not None and len(self.times) < most:
            faults.append(f"`times` needs {most} values, one for each stage of the longest series")
        if self.times and "time" in self.divide:
            faults.append("give `times` or divide the time, but not both")
        if faults:
            raise ValueError("; ".join(faults))
        return self

    @property
    def lengths(self) -> dict[str, int]:
        """The short form's configurations by name, with their numbers of units."""
        numbers = range(self.in_series.min, self.in_series.max + 1)
        return {"single" if n == 1 else f"{n} in series": n for n in numbers}

    @property
    def offered(self) -> dict[str, int]:
        """Every configuration on offer, with its number of units."""
        units = self.lengths | {c.name: c.units for c in self.configurations}
        return {name: n for name, n in units.items() if self.only in (None, name)}
