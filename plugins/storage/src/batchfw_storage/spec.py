"""The `storage` section."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from batchfw.sdk import (
    Cost,
    CostLaw,
    Count,
    Factor,
    Measure,
    Name,
    NonNegative,
    Positive,
    Size,
    SizeRange,
    Spec,
    StageName,
    UniqueNames,
)

MOST_STEPS = 200


class Deviations(Spec):
    """How far one side's batches may drift from the plan, summed over a campaign."""

    early: Annotated[NonNegative, Measure("time")] = Field(
        0.0, description="Time by which starts may run ahead"
    )
    late: Annotated[NonNegative, Measure("time")] = Field(
        0.0, description="Time by which starts may fall behind"
    )
    under: Annotated[NonNegative, Measure("")] = Field(
        0.0, description="Share of one batch that may be missing"
    )
    over: Annotated[NonNegative, Measure("")] = Field(
        0.0, description="Share of one batch that may be extra"
    )


class Disturbances(Spec):
    inflow: Deviations = Deviations()
    outflow: Deviations = Deviations()


class Tank(Spec):
    """A candidate tank on a line."""

    after: StageName
    name: Name | None = Field(None, description="By default, '<stage> tank'")
    rule: Literal["twice", "sum", "exact", "flexible"] = "twice"
    size: Annotated[Size, Measure("volume")] = Field(
        description="One size, a catalogue, or {min, max}"
    )
    cost: Cost
    size_factor: Annotated[Factor, Measure("volume/mass")] = Field(
        description="Volume per unit mass"
    )
    max_batch_ratio: Annotated[Annotated[Positive, Field(ge=1)] | None, Measure("")] = None
    required: bool = False
    fill_rate: Annotated[Positive | None, Measure("volume/time")] = Field(
        None, description="Volume per unit time; else instant"
    )
    draw_rate: Annotated[Positive | None, Measure("volume/time")] = Field(
        None, description="Volume per unit time; else instant"
    )
    opening_stock: Annotated[NonNegative, Measure("volume")] = Field(
        0.0, description="Volume held when a campaign starts"
    )
    max_ratio_term: Annotated[Count, Field(le=30)] = Field(
        6, description="Batch ratios of whole numbers up to this are tried first"
    )
    disturbances: Disturbances | None = Field(None, description="For the rule flexible")

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if math.isinf(self.size.most):
            raise ValueError("needs a largest size: a catalogue, or `size: {min: ..., max: ...}`")
        if self.opening_stock > self.size.most:
            raise ValueError(
                f"the opening_stock ({self.opening_stock:g}) is above the largest size "
                f"({self.size.most:g}); lower it, or offer a larger tank"
            )
        return self

    @property
    def label(self) -> str:
        return self.name or f"{self.after} tank"

    @property
    def is_timed(self) -> bool:
        """Whether its volume counts on the two sides keeping in step."""
        return self.rule in ("exact", "flexible")

    @property
    def slower_pump(self) -> float:
        return min(self.fill_rate or math.inf, self.draw_rate or math.inf)


def _unlimited(value: Any) -> Any:
    return SizeRange() if value == "unlimited" else value


_VesselSize = SizeRange | list[float] | float | Literal["unlimited"]


class Vessel(Spec):
    """A candidate vessel for one material of a recipe network."""

    name: Name
    stores: Name = Field(description="The material")
    size: Annotated[
        Size, BeforeValidator(_unlimited, json_schema_input_type=_VesselSize), Measure("mass")
    ] = Field(SizeRange(), description="One size, a catalogue, {min, max}, or unlimited")
    cost: Cost = CostLaw()
    initial: Annotated[NonNegative, Measure("mass")] = Field(
        0.0, description="Amount held at the start"
    )
    required: bool = False

    @model_validator(mode="after")
    def _holds_its_stock(self) -> Self:
        if self.initial > self.size.most:
            raise ValueError(
                f"the initial amount ({self.initial:g}) is above the largest size "
                f"({self.size.most:g}); lower it, or offer a larger vessel"
            )
        return self


class CycleTimes(Spec):
    """Batches follow each other at a whole number of steps."""

    step: Annotated[Positive, Measure("time")]
    max: Annotated[Positive, Measure("time")]

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if self.max < self.step:
            raise ValueError(f"max ({self.max:g}) is below one step ({self.step:g}); raise it")
        if self.max / self.step >= MOST_STEPS + 1:
            raise ValueError(f"has over {MOST_STEPS} steps; lower max, or take a longer step")
        return self

    @property
    def steps(self) -> range:
        return range(1, math.floor(self.max / self.step + 1e-9) + 1)


class Storage(Spec):
    tanks: list[Tank] = Field([], description="Candidates on a line")
    vessels: Annotated[list[Vessel], UniqueNames] = Field([], description="In a recipe network")
    disturbances: Disturbances | None = Field(None, description="For flexible tanks with none")
    vessel_margin: Annotated[NonNegative, Field(le=1), Measure("")] = Field(
        0.0, description="Share by which every stage's vessels exceed their batch"
    )
    cycle_times: CycleTimes | None = None

    def disturbances_of(self, tank: Tank) -> Disturbances:
        stated = tank.disturbances or self.disturbances
        return stated if stated and tank.rule == "flexible" else Disturbances()
