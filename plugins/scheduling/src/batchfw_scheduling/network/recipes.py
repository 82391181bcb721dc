"""The `tasks` and `materials` of a network's file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from batchfw.sdk import Measure, Name, NonNegative, Number, Positive, Spec, demand_factor
from batchfw_scheduling.network.quantities import (
    FEW,
    Amount,
    AmountRange,
    Duration,
    Mass,
    Money,
    MoneyPerMass,
    MoneyPerMassAndTime,
    Share,
    Time,
    TimePerMass,
    short_for,
)

_ROUNDING = 1e-3
"""Shares such as 0.667 and 0.334 may add up to this much over 1."""


class Shipment(Spec):
    at: Time
    amount: Amount = Field(description="Exactly this, or {min, max}")

    @property
    def lateness(self) -> float | None:
        """What it costs to be late, or None if it may not be."""
        return None


class Delivery(Shipment):
    late_cost: MoneyPerMassAndTime | None = Field(
        None, description="Per mass x time; it lets the delivery be late"
    )

    @field_validator("amount")
    @classmethod
    def _scaled(cls, amount: Any, info: ValidationInfo) -> Any:
        factor = demand_factor(info)
        ends = {key: end * factor for key, end in amount if end is not None}
        return amount.model_copy(update=ends)

    @property
    def lateness(self) -> float | None:
        return self.late_cost


def _room(value: Any) -> Any:
    return None if value == "unlimited" else value


_Room = Annotated[
    Mass | None, BeforeValidator(_room, json_schema_input_type=float | Literal["unlimited"])
]


class Material(Spec):
    max_stock: _Room = Field(None, description="Room outside any vessel, or `unlimited`")
    initial: Mass = Field(0.0, description="Stock in that room at the start")
    final: Amount = Field(AmountRange(), description="All stock at the end: exactly, or {min, max}")
    price: Annotated[Number, Measure("currency/mass")] = Field(
        0.0, description="Earned on what is delivered or left; below 0, paid"
    )
    cost: MoneyPerMass = Field(0.0, description="Paid on receipts, and on initial stock used up")
    holding_cost: MoneyPerMassAndTime = Field(0.0, description="Per mass x time in stock")
    shelf_life: Duration | None = Field(None, description="The longest that it may wait")
    size_factor: Annotated[Positive, Measure("")] = Field(
        1.0, description="The size of vessel that one mass takes"
    )
    receipts: Annotated[list[Shipment], FEW] = []
    deliveries: Annotated[list[Delivery], FEW] = []


class Input(Spec):
    share: Share = Field(description="Of the batch")
    after: Time = Field(0.0, description="Time from the start")


class Output(Spec):
    share: Share = Field(description="Of the batch")
    after: Duration | None = Field(None, description="Time from the start; default the task's")


class Use(Spec):
    """A utility is drawn at rate + rate_per_kg * batch, timed from the start of the batch."""

    rate: Annotated[NonNegative, Measure("unit")] = 0.0
    rate_per_kg: Annotated[NonNegative, Measure("unit/mass")] = 0.0
    start: Time = Field(0.0, alias="from")
    until: Duration | None = Field(None, description="Default: the end of the task")


def _uses(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_Uses = Annotated[
    list[Annotated[Use, short_for(Use, "rate")]],
    Field(max_length=100),
    BeforeValidator(_uses, json_schema_input_type=list[Use] | Use | float),
]


class Task(Spec):
    name: Name
    inputs: Annotated[dict[Name, Annotated[Input, short_for(Input, "share")]], FEW] = {}
    outputs: Annotated[dict[Name, Annotated[Output, short_for(Output, "share")]], FEW] = {}
    time: Duration | None = Field(None, description="Unit busy; default until the last output")
    time_per_kg: TimePerMass = Field(0.0, description="Adds to `time`, rounded up to the grid")
    may_pause: bool = Field(False, description="It waits out a break, and then goes on")
    cost_per_batch: Money = 0.0
    cost_per_kg: MoneyPerMass = 0.0
    utilities: Annotated[dict[Name, _Uses], FEW, Measure("unit", by_name=True)] = {}

    @property
    def duration(self) -> float:
        return self.time or max(output.after or 0.0 for output in self.outputs.values())

    @property
    def net_shares(self) -> dict[str, float]:
        """What a batch gives of each material, less what it takes."""
        shares = {name: -entry.share for name, entry in self.inputs.items()}
        return shares | {m: shares.get(m, 0.0) + output.share for m, output in self.outputs.items()}

    def before_the_end(self, time: float | None) -> float | None:
        """None for the end of the task, which moves with the unit and the batch."""
        return None if time == self.duration else time

    def faults_of_length(self, duration: float) -> list[str]:
        """What does not fit into a batch of this duration."""
        faults = [
            f"{material} goes in after the task has ended; raise `time`"
            for material, entry in self.inputs.items()
            if entry.after >= duration
        ]
        for material, output in self.outputs.items():
            if (self.before_the_end(output.after) or duration) > duration:
                faults.append(f"{material} comes out after the task has ended; raise `time`")
        for utility, uses in self.utilities.items():
            ends = [(use.start, self.before_the_end(use.until) or duration) for use in uses]
            if not all(start < until <= duration for start, until in ends):
                faults.append(f"{utility} needs `from` < `until` <= the task's `time`")
        return faults

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.inputs or self.outputs):
            raise ValueError("needs `inputs` or `outputs`, such as {A: 0.4, B: 0.6}")
        if self.time is None and not (self.outputs and all(o.after for o in self.outputs.values())):
            raise ValueError("needs a `time`, or an `after` for every output")
        shares = {
            "inputs": sum(entry.share for entry in self.inputs.values()),
            "outputs": sum(output.share for output in self.outputs.values()),
        }
        faults = [
            f"its {side} add up to {whole:g}; give shares of one batch"
            for side, whole in shares.items()
            if whole > 1 + _ROUNDING
        ]
        if faults := faults + self.faults_of_length(self.duration):
            raise ValueError("; ".join(faults))
        return self
