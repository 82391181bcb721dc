"""One seeded plant: its brute force, its solves, and their verdicts."""

from __future__ import annotations

import math
import traceback
from dataclasses import dataclass, field

import batchfw
from crosscheck.drawing import Data, Draw
from crosscheck.judging import Verdict, judge, net_cost
from crosscheck.kinds import KINDS, MIX
from crosscheck.reference import Reference

SOLVERS = ("highs", "scip")
WIDENED = "widened"


@dataclass(frozen=True)
class Case:
    kind: str
    seed: int

    @property
    def is_huge(self) -> bool:
        return self.seed % 3 == 2 and bool(KINDS[self.kind].huge)

    @property
    def is_widened(self) -> bool:
        """Half of each kind are, since that takes a third solve."""
        return self.seed // len(MIX) % 2 == 0

    def plants(self) -> tuple[Data, Data]:
        """The plant, and the same with one more option or one wider range."""
        kind, draw = KINDS[self.kind], Draw(f"{self.kind} {self.seed}")
        plant = kind.draw(draw)
        for _ in range(draw.randint(1, 3) if self.is_huge else 0):
            plant = draw.edited(plant, kind.huge)
        return plant, draw.edited(plant, kind.wider)

    def as_typed(self, plant: Data) -> Data:
        """What the solvers get: the same plant, now and then with some values in other units."""
        draw = Draw(self.seed)
        for _ in range(draw.choice([0, 0, 3])):
            plant = draw.edited(plant, KINDS[self.kind].respelt)
        return plant


@dataclass
class Trial:
    case: Case
    exhaustive: bool = False
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    """By solver, and under `WIDENED` for the wider plant."""

    @property
    def is_wrong(self) -> bool:
        return any(verdict.is_wrong for verdict in self.verdicts.values())


def run(case: Case, time_limit: float) -> Trial:
    plant, wider = case.plants()
    known = KINDS[case.kind].optimum(plant)
    trial = Trial(case, known.exhaustive)
    results = {solver: _solve(case.as_typed(plant), solver, time_limit) for solver in SOLVERS}
    # Where brute force used a grid, one solver's verified answer may hold the other to more.
    answers = [r for r in results.values() if isinstance(r, batchfw.Result)]
    best = min([known.cost, *(net_cost(r, r.objective, math.inf) for r in answers)])
    to_match = Reference(best, exhaustive=False)
    for solver, result in results.items():
        trial.verdicts[solver] = _judge(result, known if known.exhaustive else to_match)
    if case.is_widened and wider != plant and not trial.is_wrong:
        result = _solve(wider, Draw(case.seed).choice(SOLVERS), time_limit)
        trial.verdicts[WIDENED] = _judge(result, to_match)
    return trial


def _solve(plant: Data, solver: str, time_limit: float) -> batchfw.Result | Verdict:
    try:
        return batchfw.solve(batchfw.load(plant), solver=solver, time_limit=time_limit)
    except batchfw.InputError as error:
        return Verdict("refused", str(error))
    except Exception:
        return Verdict("crash", traceback.format_exc(limit=-3))


def _judge(result: batchfw.Result | Verdict, known: Reference) -> Verdict:
    return result if isinstance(result, Verdict) else judge(result, known)
