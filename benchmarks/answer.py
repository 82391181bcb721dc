"""What one side claims about a plant, and whether two such claims can both be true."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields
from typing import Literal

# Solvers let each row slip by 1e-6, and a cost passes through several rows.
TOLERANCE = 1e-5

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


@dataclass(frozen=True)
class Answer:
    """The fields mean what they do in batchfw's result. No baseline is `verified`."""

    status: Status
    sense: Literal["min", "max"]
    objective: float | None = None
    bound: float | None = None
    verified: bool = False

    @classmethod
    def from_json(cls, text: str) -> Answer:
        stored = json.loads(text)
        return cls(**{field.name: stored[field.name] for field in fields(cls)})

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1e-9)


def agree(first: Answer, second: Answer) -> bool:
    """Neither has a plant that the other rules out.

    Two proved answers are then within the gap of each other. The same test serves when a time
    limit has left one side with only a bound and an incumbent.
    """
    return not (refutes(first, second) or refutes(second, first))


def refutes(found: Answer, proof: Answer) -> bool:
    """Whether a plant was `found` that the `proof` rules out."""
    if found.objective is None:
        return False
    if proof.status == "infeasible" or proof.sense != found.sense:
        return True
    if proof.bound is None:
        return False
    better_by = (proof.bound - found.objective) * (1 if found.sense == "min" else -1)
    return better_by > TOLERANCE * abs(found.objective)
