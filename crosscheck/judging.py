"""Tells a wrong answer from one that is merely unproved."""

from __future__ import annotations

import math
from dataclasses import dataclass

from batchfw import Result
from crosscheck.reference import Reference

PROVED, UNPROVED = "proved", "unproved"
TOLERANCE = 2e-5
"""Relative to the cost, or to 1. It allows for the solvers' own tolerances, and no more."""


@dataclass(frozen=True)
class Verdict:
    word: str
    detail: str = ""

    @property
    def is_wrong(self) -> bool:
        return self.word not in (PROVED, UNPROVED)


def net_cost(result: Result, value: float | None, otherwise: float) -> float:
    return otherwise if value is None else -value if result.sense == "max" else value


def judge(result: Result, known: Reference) -> Verdict:
    cost = net_cost(result, result.objective, math.inf)
    bound = net_cost(result, result.bound, -math.inf)
    found = (
        f"{result.status} at a net cost of {cost:.9g}, bound {bound:.9g}; known {known.cost:.9g}"
    )
    found = "\n".join([found, *result.notes])
    if result.status == "infeasible" and known.cost < math.inf:
        return Verdict("false infeasible", found)
    if result.status == "optimal" and _exceeds(cost, known.cost, result.gap_limit):
        return Verdict("false optimal", found)
    if _exceeds(bound, min(known.cost, cost)):
        return Verdict("false bound", found)
    if known.exhaustive and _exceeds(known.cost, cost):
        return Verdict("impossible answer", found)
    return Verdict(PROVED if result.status in ("optimal", "infeasible") else UNPROVED, found)


def _exceeds(value: float, limit: float, gap: float = 0.0) -> bool:
    return value > limit + (TOLERANCE + gap) * max(1.0, abs(limit))
