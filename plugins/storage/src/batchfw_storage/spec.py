"""The `storage` section."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from batchfw.sdk import Cost, Factor, Name, Positive, Size, Spec, StageName, UniqueNames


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


class Storage(Spec):
    tanks: Annotated[list[Tank], UniqueNames] = []
