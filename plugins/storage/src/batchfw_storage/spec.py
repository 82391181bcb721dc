"""The `storage` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from batchfw.sdk import (
    Cost,
    CostLaw,
    Factor,
    Name,
    NonNegative,
    Positive,
    Size,
    SizeRange,
    Spec,
    StageName,
    UniqueNames,
)


class Tank(Spec):
    after: StageName
    name: Name | None = None
    rule: Literal["twice", "sum"] = "twice"
    size: Size
    cost: Cost
    size_factor: Factor
    max_batch_ratio: Annotated[Positive, Field(ge=1)] | None = None
    required: bool = False

    @property
    def label(self) -> str:
        return self.name or f"{self.after} tank"


def _unlimited(value: Any) -> Any:
    return SizeRange() if value == "unlimited" else value


class Vessel(Spec):
    name: Name
    stores: Name
    size: Annotated[Size, BeforeValidator(_unlimited)] = SizeRange()
    cost: Cost = CostLaw()
    initial: NonNegative = 0.0
    required: bool = False


class Storage(Spec):
    vessels: Annotated[list[Vessel], UniqueNames] = []
    tanks: Annotated[list[Tank], UniqueNames] = []
