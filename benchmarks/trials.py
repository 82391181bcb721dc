"""The kinds of case: what each runs, and how its sides are compared."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from benchmarks.answer import Answer, agree
from benchmarks.baselines import PlantData
from benchmarks.process import Run
from benchmarks.sides import run_baseline, run_batchfw


@dataclass(frozen=True)
class Row:
    ours: Run
    baseline: Run | None = None
    baseline_name: str = ""
    ratio: str = ""
    label: str = ""
    """What the case's name does not say, such as the time limit."""
    agrees: bool = True


@dataclass(frozen=True)
class Settings:
    time_limit: float
    """For each run that has no limit of its own."""
    baselines: bool = True

    def run_baseline(self, name: str, plant: PlantData, seconds: float) -> Run | None:
        return run_baseline(name, plant, seconds) if self.baselines else None


class Trial(Protocol):
    def rows(self, settings: Settings) -> Iterator[Row]: ...


@dataclass(frozen=True)
class Race:
    """batchfw against a baseline. Both are also held to the `optimum`, where it is known."""

    plant: Callable[[], PlantData]
    baseline: str
    baseline_name: str
    optimum: float | None = None

    def rows(self, settings: Settings) -> Iterator[Row]:
        plant, seconds = self.plant(), settings.time_limit
        ours = run_batchfw(plant, seconds)
        yield self.judge(ours, settings.run_baseline(self.baseline, plant, seconds))

    def judge(self, ours: Run, theirs: Run | None) -> Row:
        known = Answer("feasible", ours.answer.sense, self.optimum, self.optimum)
        agrees = agree(ours.answer, known)
        if theirs is None:
            return Row(ours, agrees=agrees)
        agrees = agrees and agree(ours.answer, theirs.answer) and agree(theirs.answer, known)
        at_least = "" if theirs.answer.status == "optimal" else "> "
        ratio = f"{at_least}{theirs.cpu_seconds / ours.cpu_seconds:.1f} × faster"
        shown = ratio if agrees and _proved(ours) else ""
        return Row(ours, theirs, self.baseline_name, shown, agrees=agrees)


@dataclass(frozen=True)
class Growth:
    """batchfw on a large plant against itself on a small one."""

    large: Callable[[], PlantData]
    small: Callable[[], PlantData]
    small_name: str

    def rows(self, settings: Settings) -> Iterator[Row]:
        small = run_batchfw(self.small(), settings.time_limit)
        yield self.judge(run_batchfw(self.large(), settings.time_limit), small)

    def judge(self, large: Run, small: Run) -> Row:
        ratio = f"{large.cpu_seconds / small.cpu_seconds:.1f} × the time"
        return Row(
            large, small, self.small_name, ratio if _proved(large) and _proved(small) else ""
        )


@dataclass(frozen=True)
class Proof:
    """A gap to reach within a time."""

    plant: Callable[[], PlantData]
    gap: float
    seconds: float

    def rows(self, settings: Settings) -> Iterator[Row]:
        ours = run_batchfw(self.plant(), self.seconds, self.gap)
        yield Row(ours, label=f"to {100 * self.gap:g} % or {self.seconds:g} s")


@dataclass(frozen=True)
class FirstAnswer:
    """A plant too large to prove: any verified answer soon, and the gap after a longer run."""

    plant: Callable[[], PlantData]
    soon: float
    later: float

    def rows(self, settings: Settings) -> Iterator[Row]:
        plant = self.plant()
        first = run_batchfw(plant, self.soon)
        yield Row(first, label=f"{self.soon:g} s")
        second = run_batchfw(plant, self.later)
        yield Row(second, label=f"{self.later:g} s", agrees=agree(first.answer, second.answer))


def _proved(run: Run) -> bool:
    return run.answer.verified and run.answer.status == "optimal"
