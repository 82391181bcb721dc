"""The kinds of case: what each runs, and how it is judged."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, Protocol

from benchmarks.answer import Answer, agree
from benchmarks.baselines import PlantData
from benchmarks.process import Run
from benchmarks.sides import run_baseline, run_batchfw

Verdict = Literal["met", "missed", "undecided", "reported", "DISAGREE"]


@dataclass(frozen=True)
class Row:
    ours: Run
    target: str
    verdict: Verdict
    baseline: Run | None = None
    baseline_name: str = ""
    ratio: str = ""


class Trial(Protocol):
    def rows(self, time_limit: float) -> Iterator[Row]:
        """`time_limit` is for each run that has no limit of its own."""


@dataclass(frozen=True)
class Race:
    """batchfw against a baseline. Both are also held to the `optimum`, where it is known."""

    plant: Callable[[], PlantData]
    baseline: str
    baseline_name: str
    times_faster: float
    optimum: float | None = None

    def rows(self, time_limit: float) -> Iterator[Row]:
        plant = self.plant()
        ours = run_batchfw(plant, time_limit)
        yield self.judge(ours, run_baseline(self.baseline, plant, time_limit))

    def judge(self, ours: Run, theirs: Run) -> Row:
        ratio = theirs.cpu_seconds / ours.cpu_seconds
        finished = theirs.answer.status == "optimal"
        verdict: Verdict
        if _proved(ours):
            shown = f"{'' if finished else '> '}{ratio:.1f} × faster"
            short: Verdict = "missed" if finished else "undecided"
            verdict = "met" if ratio >= self.times_faster else short
        else:
            shown, verdict = "", "missed"
        if not self._consistent(ours.answer, theirs.answer):
            shown, verdict = "", "DISAGREE"
        target = f"{self.times_faster:g} × faster"
        return Row(ours, target, verdict, theirs, self.baseline_name, shown)

    def _consistent(self, ours: Answer, theirs: Answer) -> bool:
        known = Answer("feasible", ours.sense, self.optimum, self.optimum)
        return agree(ours, theirs) and agree(ours, known) and agree(theirs, known)


@dataclass(frozen=True)
class Growth:
    """batchfw on a large plant against itself on a small one."""

    large: Callable[[], PlantData]
    small: Callable[[], PlantData]
    small_name: str
    times_slower: float
    megabytes: float

    def rows(self, time_limit: float) -> Iterator[Row]:
        small = run_batchfw(self.small(), time_limit)
        yield self.judge(run_batchfw(self.large(), time_limit), small)

    def judge(self, large: Run, small: Run) -> Row:
        ratio = large.cpu_seconds / small.cpu_seconds
        proved = _proved(large) and _proved(small)
        met = proved and ratio <= self.times_slower and large.megabytes < self.megabytes
        target = f"at most {self.times_slower:g} × the time, under {self.megabytes:,g} MB"
        shown = f"{ratio:.1f} × the time" if proved else ""
        return Row(large, target, _verdict(met), small, self.small_name, shown)


@dataclass(frozen=True)
class Proof:
    """A gap to reach within a time."""

    plant: Callable[[], PlantData]
    gap: float
    seconds: float

    def rows(self, time_limit: float) -> Iterator[Row]:
        ours = run_batchfw(self.plant(), self.seconds, self.gap)
        met = _proved(ours) and ours.cpu_seconds <= self.seconds
        yield Row(ours, f"a gap of {100 * self.gap:g} % in {self.seconds:g} s", _verdict(met))


@dataclass(frozen=True)
class FirstAnswer:
    """A plant too large to prove: any verified answer soon, and the gap after a longer run."""

    plant: Callable[[], PlantData]
    soon: float
    later: float

    def rows(self, time_limit: float) -> Iterator[Row]:
        plant = self.plant()
        first = run_batchfw(plant, self.soon)
        yield Row(first, f"verified, with a limit of {self.soon:g} s", _verdict(_found(first)))
        second = run_batchfw(plant, self.later)
        verdict: Verdict = "reported" if _found(second) else "missed"
        if not agree(first.answer, second.answer):
            verdict = "DISAGREE"
        yield Row(second, f"the gap, with a limit of {self.later:g} s", verdict)


def _found(run: Run) -> bool:
    return run.answer.objective is not None and run.answer.verified


def _proved(run: Run) -> bool:
    return _found(run) and run.answer.status == "optimal"


def _verdict(met: bool) -> Verdict:
    return "met" if met else "missed"
