"""Products and stages as the plant file states them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from batchfw._built_in import built_in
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
MAX_UNITS = 12
"""Old, and new, in one stage. Each product chooses among their pairs."""
_OldSizes = Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_UNITS)]


def _existing(value: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
    """Each form is read by itself, so that a mistake is told once."""
    if isinstance(value, list | tuple):
        return TypeAdapter(_OldSizes).validate_python(value, context=info.context)
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValueError:
        raise ValueError("is true, false, or a list of sizes such as [4000, 2500]") from None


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
    existing: Annotated[bool | _OldSizes, WrapValidator(_existing), Measure("size")] = Field(
        False, description="Already built, and free of capital cost: true, or each unit's size"
    )
    new_units: Annotated[int, Field(ge=0, le=MAX_UNITS, strict=True)] = Field(
        0, description="Most units to add to the sizes listed in `existing`"
    )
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
        if faults := list(built_in("line", "faults").faults_of(self)):
            raise ValueError("; ".join(faults))
        return self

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
        return CostLaw() if self.existing is True or item.cost is None else item.cost

    def allowed(self, copies: CopyRange) -> range:
        """Of an existing stage, one number is the copies that stand there, as `min` is."""
        fixed = self.existing is True and "min" not in copies.model_fields_set
        return range(copies.max if fixed else copies.min, copies.max + 1)

    @property
    def existing_copies(self) -> int:
        least = self.allowed(self.in_phase)[0] * self.allowed(self.out_of_phase)[0]
        return least if self.existing is True else len(self.old_sizes)

    @property
    def old_sizes(self) -> tuple[float, ...]:
        """If there are any, the stage is a retrofit: it has unequal units in place of copies."""
        return () if isinstance(self.existing, bool) else self.existing

    @property
    def most_turns(self) -> int:
        units = len(self.old_sizes) + self.new_units
        return units if units and self.kind == "batch" else self.out_of_phase.max

    def size_limits(self, item: Item) -> tuple[float, float]:
        """The smallest unit, and the most that the units in phase add up to."""
        new = self.new_units if self.old_sizes else self.in_phase.max
        offer = [(item.size.least, new * item.size.most)] if item.size and new else []
        old = max(self.old_sizes, default=0) if self.kind == "batch" else sum(self.old_sizes)
        return min([*self.old_sizes, *(s for s, _ in offer)]), old + sum(s for _, s in offer)

    def largest_batch(self, product: Product) -> float:
        """What `max_batch` allows here, whatever the vessels hold."""
        return min(self.max_batch or math.inf, product.max_batch or math.inf)

    def serves(self, product: str) -> bool:
        """A product skips a stage that names it in `skip`, or whose factors for it are all 0."""
        return product not in self.skip and any(
            value != 0 for factor in self.factors for value in factor.by_period(product).values()
        )
