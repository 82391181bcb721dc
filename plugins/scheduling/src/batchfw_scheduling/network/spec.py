"""`scheduling.network`."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from batchfw.sdk import (
    Cost,
    Factor,
    FactorReader,
    Measure,
    Name,
    NonNegative,
    Positive,
    Size,
    SizeRange,
    Spec,
    UniqueNames,
)
from batchfw_scheduling.network.quantities import (
    FEW,
    MAX_ENTRIES,
    Duration,
    Fill,
    Interval,
    Mass,
    Money,
    MoneyPerMass,
    Share,
    TimePerMass,
)
from batchfw_scheduling.network.recipes import Material, Task

DEFAULT = "default"
_SOME = Field(min_length=1, max_length=MAX_ENTRIES)


class TaskOnUnit(Spec):
    """What differs for one task on one unit."""

    time: Duration | None = None
    time_per_kg: TimePerMass | None = None
    min_fill: Fill | None = None
    max_fill: Share | None = None
    cost_per_batch: Money | None = None
    cost_per_kg: MoneyPerMass | None = None


def _tasks(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: {} if own is None else own for name, own in value.items()}
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str | int | float) for name in names):
        raise ValueError("must be like [heat, react], or {heat: {}, react: {max_fill: 0.8}}")
    return {str(name): {} for name in names}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _by_tasks(value: Any, info: ValidationInfo) -> Factor:
    """A table like a factor's, but its rows are not products."""
    if isinstance(value, Factor):
        return value
    table, mistakes = FactorReader().read(value, info.field_name or "")
    if mistakes:
        raise ValueError(
            "; ".join(f"{' to '.join(map(str, at))} {what}".strip() for at, what in mistakes)
        )
    return table


_BY_TASKS = BeforeValidator(_by_tasks)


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
        _SOME,
        BeforeValidator(_tasks, json_schema_input_type=list[str] | dict[str, TaskOnUnit] | str),
    ]
    size: Annotated[Size, Measure("mass")] = Field(description="The mass that it holds")
    min_fill: Fill = 0.0
    max_fill: Share = 1.0
    changeover_time: Annotated[Factor, _BY_TASKS, Measure("time")] = Field(
        Factor(), description="One number, or {from task: {to task: time}}"
    )
    changeover_cost: Annotated[Factor, _BY_TASKS, Measure("currency")] = Field(
        Factor(), description="One number, or {from task: {to task: cost}}"
    )
    down: Annotated[
        list[Interval],
        FEW,
        BeforeValidator(_listed, json_schema_input_type=list[Interval] | Interval),
    ] = Field([], description="When it cannot work")
    holds: bool = Field(False, description="Output may wait in it, which keeps it busy")

    def changeover(self, before: str, after: str) -> tuple[float, float]:
        """The time and the cost between two batches."""
        tables = self.changeover_time, self.changeover_cost
        time, cost = (_entry(table, before, after) for table in tables)
        return time, cost

    @model_validator(mode="after")
    def _limited(self) -> Self:
        if math.isinf(self.size.most):
            raise ValueError("needs a largest size; add `max` to its `size`")
        return self


def _entry(table: Factor, before: str, after: str) -> float:
    """A default is for a change of task. After itself, a task needs only what its own row names."""
    rows, columns = [before, DEFAULT], [after, DEFAULT]
    if before == after:
        rows, columns = [before], [after]
    for row in rows:
        for column in columns:
            if column in table.values.get(row, {}):
                return table.number(row, column)
    return 0.0


def _any_size(value: Any) -> Any:
    return {} if value == "unlimited" else value


def _by_material(value: Any) -> Any:
    return value if isinstance(value, dict) else {DEFAULT: value}


_BY_MATERIAL = BeforeValidator(_by_material, json_schema_input_type=dict[str, float] | float)


class Vessel(_Candidate):
    stores: Annotated[
        list[Name], _SOME, BeforeValidator(_listed, json_schema_input_type=list[Name] | Name)
    ] = Field(description="Its material, or several that it holds one at a time")
    size: Annotated[Size, BeforeValidator(_any_size), Measure("mass")] = Field(
        SizeRange(), description="The mass that it holds; default unlimited"
    )
    initial: Annotated[dict[Name, Mass], _BY_MATERIAL] = Field(
        {}, description="Its stock at the start: a mass, or {material: mass}"
    )
    size_factor: Annotated[dict[Name, Annotated[Positive, Measure("")]], _BY_MATERIAL] = Field(
        {}, description="The size that one mass takes here: a number, or by material"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("initial", "size_factor"):
            if others := [
                name for name in getattr(self, key) if name not in (*self.stores, DEFAULT)
            ]:
                raise ValueError(f"has a `{key}` for {others[0]}; add that to its `stores`")
        if sum(self.opening(name) > 0 for name in set(self.stores)) > 1:
            example = f"`initial: {{{self.stores[0]}: {max(self.initial.values()):g}}}`"
            raise ValueError(f"holds one material at a time; say which, as in {example}")
        return self

    def opening(self, material: str) -> float:
        return self.initial.get(material, self.initial.get(DEFAULT, 0.0))


class Connection(Spec):
    name: Name | None = None
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    materials: Annotated[list[Name], FEW] = Field([], description="Default: all that both handle")
    capacity: Annotated[Positive | None, Measure("mass")] = Field(
        None, description="Most mass moved at one time"
    )
    cost: Money = 0.0

    @property
    def label(self) -> str:
        return self.name or f"{self.source} to {self.target}"


_Rate = Annotated[NonNegative, Measure("unit")]
_Tariff = Annotated[NonNegative, Measure("currency/unit/time")]


class Window(Interval):
    limit: _Rate | None = None
    cost: _Tariff | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.limit is None and self.cost is None:
            raise ValueError("needs a `limit` or a `cost`")
        return self


class Utility(Spec):
    limit: _Rate | None = Field(None, description="Most rate of all tasks together")
    windows: Annotated[list[Window], FEW] = Field(
        [], description="Another limit or cost for a time"
    )
    cost: _Tariff = Field(0.0, description="Per rate x time")
    peak_cost: Annotated[NonNegative, Measure("currency/unit")] = Field(
        0.0, description="Paid once on the highest rate"
    )
    unit: Name | None = Field(None, description="Label of the rate, such as kW")


class UnderWay(Spec):
    unit: Name
    task: Name
    amount: Mass
    since: Duration = Field(description="How long it has been worked on at time 0")


class Network(Spec):
    objective: Literal["money", "makespan"] = Field("money", description="What is optimised")
    step: Duration = Field(1.0, description="Of the time grid; every time is a multiple of it")
    tasks: Annotated[list[Task], UniqueNames, _SOME]
    units: Annotated[list[Unit], UniqueNames, _SOME]
    materials: Annotated[dict[Name, Material], FEW] = {}
    vessels: Annotated[list[Vessel], UniqueNames, FEW] = []
    connections: Annotated[list[Connection], FEW] = []
    utilities: Annotated[dict[Name, Utility], FEW] = {}
    under_way: Annotated[list[UnderWay], FEW] = Field([], description="Batches running at time 0")
