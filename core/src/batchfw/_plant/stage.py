"""Products and stages as the plant file states them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from batchfw._plant.factor import Factor
from batchfw._plant.fields import (
    Count,
    Measure,
    Name,
    NonNegative,
    Positive,
    ProductName,
    Spec,
    UniqueNames,
    demand_factor,
)
from batchfw._plant.sizes import MAX_COPIES, Copies, CopyRange, Cost, CostLaw, Size

_ZERO = Factor(0.0)
_Mass = Annotated[Positive | None, Measure("mass")]
_Share = Annotated[Positive, Field(le=1), Measure("")]
Symbol = Literal[
    "stirred tank", "tank", "column", "dryer", "filter", "centrifuge", "exchanger", "pump", "box"
]


class Product(Spec):
    demand: Annotated[NonNegative | None, Measure("mass")] = Field(
        None, description="Mass to make over the horizon"
    )
    max_batch: _Mass = Field(None, description="Its largest batch in any stage")

    @field_validator("demand")
    @classmethod
    def _scaled(cls, demand: float | None, info: ValidationInfo) -> float | None:
        return demand and demand * demand_factor(info)


class Item(Spec):
    """One piece of equipment in a stage: a vessel (`size_factor`) or a rate item (`duty`)."""

    name: Name
    size: Annotated[Size | None, Measure("size")] = Field(
        None, description="One size, a catalogue, or {min, max}"
    )
    cost: Cost | None = Field(None, description="Of one unit")
    unit: Name | None = Field(None, description="Label of the size, such as L or m2")
    size_factor: Annotated[Factor, Measure("size/mass")] = Field(
        _ZERO, description="Size needed per unit mass of batch"
    )
    duty: Annotated[Factor, Measure("size time/mass")] = Field(
        _ZERO, description="Size x time needed per unit mass"
    )
    count: Annotated[Count, Field(le=MAX_COPIES)] = Field(1, description="Equal units in a copy")
    min_fill: Annotated[NonNegative, Field(le=1), Measure("")] = Field(
        0.0, description="Least share filled"
    )
    max_fill: _Share = Field(1.0, description="Most share filled")
    cost_per_batch_per_size: Annotated[Factor, Measure("currency/size")] = Field(
        _ZERO, description="On the installed size"
    )


class Stage(Item):
    """A step of the line. With no `items`, the stage is itself its one item."""

    kind: Literal["batch", "semicontinuous"] = "batch"
    items: Annotated[list[Item], UniqueNames, Field(max_length=20)] = []
    time: Annotated[Factor, Measure("time")] = Field(
        _ZERO, description="Fixed processing time of a batch"
    )
    time_per_kg: Annotated[Factor, Measure("time/mass^time_exponent")] = Field(
        _ZERO, description="Adds this x (mass in a unit) ** time_exponent"
    )
    time_exponent: _Share = 1.0
    max_batch: _Mass = Field(None, description="Over all the copies in phase")
    cost_per_batch: Annotated[Factor, Measure("currency")] = _ZERO
    cost_per_kg: Annotated[Factor, Measure("currency/mass")] = _ZERO
    out_of_phase: Copies = Field(CopyRange(), description="Most copies taking turns")
    in_phase: Copies = Field(CopyRange(), description="Most copies sharing a batch")
    skip: list[ProductName] = Field([], description="Products that pass this stage by")
    existing: bool = Field(False, description="Already built: fixed, and free of capital cost")
    symbol: Symbol | None = Field(None, description="How the flowsheet draws it")

    @model_validator(mode="wrap")
    @classmethod
    def _excuse_skipped(cls, data: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        """A product that skips the stage needs no factors there."""
        skip = data.get("skip") if isinstance(data, dict) else None
        if info.context is None or not isinstance(skip, list):
            return handler(data)
        info.context["skipped"] = [str(name) for name in skip]
        try:
            return handler(data)
        finally:
            del info.context["skipped"]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = self.model_fields_set
        faults = []
        if self.items and (misplaced := sorted(given & (set(Item.model_fields) - {"name"}))):
            faults.append(f"move {', '.join(misplaced)} into one of its `items`")
        for item in self.parts:
            faults += [(f"item {item.name} " if self.items else "") + f for f in self._lacks(item)]
        if self.kind == "semicontinuous":
            batch_only = {"time", "time_per_kg", "cost_per_batch", "out_of_phase", "max_batch"}
            batch_only |= {"size_factor", "min_fill", "max_fill", "cost_per_batch_per_size"}
            used = given.union(*(item.model_fields_set for item in self.items)) & batch_only
            if used:
                faults.append(
                    f"a semicontinuous stage has no {', '.join(sorted(used))}; "
                    "give its `duty`, and copies as `in_phase`"
                )
        elif not given & {"time", "time_per_kg"} and not any(
            "duty" in item.model_fields_set for item in self.parts
        ):
            faults.append("needs a `time` (0 if it takes none)")
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _lacks(self, item: Item) -> list[str]:
        faults = []
        if item.size is None or item.size.most == math.inf:
            faults.append("needs a `size`: one number, a catalogue, or {min: ..., max: ...}")
        elif self.existing and item.size.least != item.size.most:
            faults.append("exists already, so give its one `size`")
        if item.cost is None and not self.existing:
            faults.append("needs a `cost`, such as {coefficient: 250, exponent: 0.6}")
        if not item.model_fields_set & {"size_factor", "duty"}:
            faults.append("needs a `size_factor` (a vessel) or a `duty` (a rate item)")
        if item.min_fill > item.max_fill:
            faults.append("has a `min_fill` above its `max_fill`; swap them")
        return faults

    @property
    def parts(self) -> list[Item]:
        """The items of the stage, whichever way they were written."""
        return list(self.items) or [self]

    @property
    def factors(self) -> list[Factor]:
        own = [self.time, self.time_per_kg, self.cost_per_batch, self.cost_per_kg]
        return own + [
            factor
            for item in self.parts
            for factor in (item.size_factor, item.duty, item.cost_per_batch_per_size)
        ]

    def equipment_name(self, item: Item) -> str:
        return f"{self.name}.{item.name}" if self.items else self.name

    def price_of(self, item: Item) -> CostLaw:
        return CostLaw() if self.existing or item.cost is None else item.cost

    def allowed(self, copies: CopyRange) -> range:
        """Of an existing stage, one number is the copies that stand there, as `min` is."""
        fixed = self.existing and "min" not in copies.model_fields_set
        return range(copies.max if fixed else copies.min, copies.max + 1)

    @property
    def existing_copies(self) -> int:
        return self.allowed(self.in_phase)[0] * self.allowed(self.out_of_phase)[0] * self.existing

    def largest_batch(self, product: Product) -> float:
        """What `max_batch` allows here, whatever the vessels hold."""
        return min(self.max_batch or math.inf, product.max_batch or math.inf)

    def serves(self, product: str) -> bool:
        """A product skips a stage that names it in `skip`, or whose factors for it are all 0."""
        return product not in self.skip and any(
            value != 0 for factor in self.factors for value in factor.by_period(product).values()
        )
