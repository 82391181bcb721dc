"""Plants of working size, on all cores. The seeds came before any timing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks.answer import refutes
from benchmarks.baselines import PlantData
from benchmarks.process import Run
from benchmarks.sides import run_batchfw
from benchmarks.trials import Race, Row, Settings, Trial
from benchmarks.working_plants import five_plugin_line, placed_line, small_plan

_BASELINE = "whole_line", "one MILP, HiGHS"


@dataclass(frozen=True)
class SameTime:
    """The profit that each side reaches in the same time."""

    plant: Callable[[], PlantData]
    seconds: float
    solver: str = "highs"

    def rows(self, settings: Settings) -> Iterator[Row]:
        plant = self.plant()
        ours = run_batchfw(plant, self.seconds, solver=self.solver)
        theirs = settings.run_baseline(_BASELINE[0], plant, self.seconds)
        yield Row(ours) if theirs is None else self.judge(ours, theirs)

    def judge(self, ours: Run, theirs: Run) -> Row:
        """The baseline is slightly optimistic, so only its bound can contradict batchfw."""
        profit, other = ours.answer.objective or 0, theirs.answer.objective or 0
        ratio = f"{profit / other:.3f} × the profit" if min(profit, other) > 0 else ""
        return Row(
            ours, theirs, _BASELINE[1], ratio, agrees=not refutes(ours.answer, theirs.answer)
        )


@dataclass(frozen=True)
class SmallPlans:
    """How many seeded plans are proved in time. The row shows the run that took longest."""

    solver: str
    count: int = 100
    seconds: float = 10

    def rows(self, settings: Settings) -> Iterator[Row]:
        runs = {
            seed: run_batchfw(small_plan(seed), self.seconds, solver=self.solver)
            for seed in range(1, self.count + 1)
        }
        left = [s for s, run in runs.items() if run.answer.status not in ("optimal", "infeasible")]
        slowest = max(runs, key=lambda seed: runs[seed].cpu_seconds)
        ratio = f"{self.count - len(left)} of {self.count} proved"
        ratio += f"; not seeds {', '.join(map(str, left))}" if left else ""
        yield Row(runs[slowest], ratio=ratio, label=f"slowest: seed {slowest}")


def _six_by_six(suffix: str, seconds: float, solver: str = "highs") -> dict[str, Trial]:
    return {
        f"line-6x6x12-{seed}-{suffix}": SameTime(
            partial(five_plugin_line, 6, 6, 12, seed), seconds, solver
        )
        for seed in (1, 2)
    }


WORKING_CASES: dict[str, Trial] = {
    **_six_by_six("10s", 10),
    **_six_by_six("60s", 60),
    **_six_by_six("scip", 60, "scip"),
    "line-10x8x12": SameTime(partial(five_plugin_line, 10, 8, 12, seed=1), 120),
    "line-placed": Race(partial(placed_line, 6, 6, seed=1), *_BASELINE),
    "small-plans-highs": SmallPlans("highs"),
    "small-plans-scip": SmallPlans("scip"),
}
