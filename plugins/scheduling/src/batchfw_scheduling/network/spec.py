"""`scheduling.network`."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from batchfw.sdk import (
    Cost,
    Name,
    NonNegative,
    Number,
    Positive,
    Size,
    SizeRange,
    Spec,
    UniqueNames,
)

MAX_ENTRIES = 1000
_FEW = Field(max_length=MAX_ENTRIES)
_ROUNDING = 1e-3
"""Shares such as 0.667 and 0.334 may add up to this much over 1."""

Share = Annotated[Positive, Field(le=1)]
Fill = Annotated[NonNegative, Field(le=1)]


def _short_for(spec: type[Spec], *keys: str) -> BeforeValidator:
    """Let one number stand for these keys."""

    def spell_out(value: Any) -> Any:
        return value if isinstance(value, dict | spec) else dict.fromkeys(keys, value)

    return BeforeValidator(spell_out, json_schema_input_type=spec | float)


class AmountRange(Spec):
    min: NonNegative = 0.0
    max: NonNegative | None = None

    @property
    def most(self) -> float:
        return math.inf if self.max is None else self.max

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min > self.most:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


Amount = Annotated[AmountRange, _short_for(AmountRange, "min", "max")]


class Shipment(Spec):
    at: NonNegative
    amount: Amount = Field(description="Exactly this, or {min, max}")


def _room(value: Any) -> Any:
    return None if value == "unlimited" else value


_Room = Annotated[
    NonNegative | None, BeforeValidator(_room, json_schema_input_type=float | Literal["unlimited"])
]


class Material(Spec):
    max_stock: _Room = Field(None, description="Room outside any vessel, or `unlimited`")
    initial: NonNegative = Field(0.0, description="Stock in that room at the start")
    final: Amount = Field(AmountRange(), description="All stock at the end: exactly, or {min, max}")
    price: Number = Field(0.0, description="Earned on what is delivered or left; below 0, paid")
    cost: NonNegative = Field(0.0, description="Paid on receipts, and on initial stock used up")
    receipts: Annotated[list[Shipment], _FEW] = []
    deliveries: Annotated[list[Shipment], _FEW] = []


class Output(Spec):
    share: Share = Field(description="Of the batch")
    after: Positive | None = Field(None, description="Time from the start; default the task's")


class Use(Spec):
    """A utility is drawn at rate + rate_per_kg * batch, timed from the start of the batch."""

    rate: NonNegative = 0.0
    rate_per_kg: NonNegative = 0.0
    start: NonNegative = Field(0.0, alias="from")
    until: Positive | None = Field(None, description="Default: the end of the task")


def _uses(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_Uses = Annotated[
    list[Annotated[Use, _short_for(Use, "rate")]],
    Field(max_length=100),
    BeforeValidator(_uses, json_schema_input_type=list[Use] | Use | float),
]


class Task(Spec):
    name: Name
    inputs: Annotated[dict[Name, Share], _FEW] = Field({}, description="Shares of the batch")
    outputs: Annotated[dict[Name, Annotated[Output, _short_for(Output, "share")]], _FEW] = {}
    time: Positive | None = Field(None, description="Unit busy; default until the last output")
    cost_per_batch: NonNegative = 0.0
    cost_per_kg: NonNegative = 0.0
    utilities: Annotated[dict[Name, _Uses], _FEW] = {}

    @property
    def duration(self) -> float:
        return self.time or max(output.after or 0.0 for output in self.outputs.values())

    def delay(self, material: str) -> float:
        return self.outputs[material].after or self.duration

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.inputs or self.outputs):
            raise ValueError("needs `inputs` or `outputs`, such as {A: 0.4, B: 0.6}")
        if self.time is None and not (self.outputs and all(o.after for o in self.outputs.values())):
            raise ValueError("needs a `time`, or an `after` for every output")
        faults = []
        shares = {
            "inputs": self.inputs.values(),
            "outputs": [o.share for o in self.outputs.values()],
        }
        for side, parts in shares.items():
            if sum(parts) > 1 + _ROUNDING:
                faults.append(f"its {side} add up to {sum(parts):g}; give shares of one batch")
        for material in self.outputs:
            if self.delay(material) > self.duration:
                faults.append(f"{material} comes out after the task has ended; raise `time`")
        for utility, uses in self.utilities.items():
            if not all(use.start < (use.until or self.duration) <= self.duration for use in uses):
                faults.append(f"{utility} needs `from` < `until` <= the task's `time`")
        if faults:
            raise ValueError("; ".join(faults))
        return self


class TaskOnUnit(Spec):
    """What differs for one task on one unit."""

    min_fill: Fill | None = None
    max_fill: Share | None = None
    cost_per_batch: NonNegative | None = None
    cost_per_kg: NonNegative | None = None


def _tasks(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: {} if own is None else own for name, own in value.items()}
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str | int | float) for name in names):
        raise ValueError("must be like [heat, react], or {heat: {}, react: {max_fill: 0.8}}")
    return {str(name): {} for name in names}


class _Candidate(Spec):
    name: Name
    cost: Cost | None = Field(None, description="With no cost, it exists already")
    required: bool = Field(False, description="Build it even if it does not pay")

    @property
    def always(self) -> bool:
        return self.required or self.cost is None


class Unit(_Candidate):
    tasks: Annotated[
        dict[Name, TaskOnUnit],
        Field(min_length=1, max_length=MAX_ENTRIES),
        BeforeValidator(_tasks, json_schema_input_type=list[str] | dict[str, TaskOnUnit] | str),
    ]
    size: Size = Field(description="The mass that it holds")
    min_fill: Fill = 0.0
    max_fill: Share = 1.0

    @model_validator(mode="after")
    def _limited(self) -> Self:
        if math.isinf(self.size.most):
            raise ValueError("needs a largest size; add `max` to its `size`")
        return self


def _any_size(value: Any) -> Any:
    return {} if value == "unlimited" else value


class Vessel(_Candidate):
    stores: Name = Field(description="The material")
    size: Annotated[Size, BeforeValidator(_any_size)] = Field(
        SizeRange(), description="The mass that it holds; default unlimited"
    )
    initial: NonNegative = 0.0


class Connection(Spec):
    name: Name | None = None
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    materials: Annotated[list[Name], _FEW] = Field([], description="Default: all that both handle")
    capacity: Positive | None = Field(None, description="Most mass moved at one time")
    cost: NonNegative = 0.0

    @property
    def label(self) -> str:
        return self.name or f"{self.source} to {self.target}"


class Window(Spec):
    start: NonNegative = Field(0.0, alias="from")
    until: Positive | None = None
    limit: NonNegative

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.until is not None and self.until <= self.start:
            raise ValueError("`until` must be later than `from`")
        return self


class Utility(Spec):
    limit: NonNegative | None = Field(None, description="Most rate of all tasks together")
    windows: Annotated[list[Window], _FEW] = Field([], description="Times with another limit")
    cost: NonNegative = Field(0.0, description="Per rate x time")
    unit: Name | None = Field(None, description="Label of the rate, such as kW")


class Network(Spec):
    step: Positive = Field(1.0, description="Of the time grid; every time is a multiple of it")
    tasks: Annotated[list[Task], UniqueNames, Field(min_length=1, max_length=MAX_ENTRIES)]
    units: Annotated[list[Unit], UniqueNames, Field(min_length=1, max_length=MAX_ENTRIES)]
    materials: Annotated[dict[Name, Material], _FEW] = {}
    vessels: Annotated[list[Vessel], UniqueNames, _FEW] = []
    connections: Annotated[list[Connection], _FEW] = []
    utilities: Annotated[dict[Name, Utility], _FEW] = {}
