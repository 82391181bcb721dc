"""What a speed-up assumes, and whether anything breaks that."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from batchfw._model.expr import Condition

Direction = Literal["down", "up"]


@dataclass(frozen=True)
class Assumption:
    """`PlantProblem.assume` describes the fields."""

    speedup: str
    author: str
    variables: Collection[int]
    blocks: Sequence[str]
    harmless: Direction | None
    rows: Sequence[str]

    def is_broken_by(self, uses: Iterable[Condition], variables: Collection[int]) -> bool:
        for use in uses:
            for variable, coefficient in use.expr.terms.items():
                if variable in variables:
                    push = "down" if (coefficient > 0) == (use.sign == "<=") else "up"
                    if use.sign == "=" or push != self.harmless:
                        return True
        return False
