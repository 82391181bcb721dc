"""Networks and job shops, beside a plain time grid and CP-SAT. The seeds came before any timing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from benchmarks import networks
from benchmarks.baselines import PlantData
from benchmarks.sides import run_baseline, run_batchfw
from benchmarks.trials import Proof, Race, Row, Trial

_SECONDS = 20
_AIM = 10


@dataclass(frozen=True)
class Field:
    """One run of batchfw against both baselines. Only the plain grid sets a target."""

    plant: Callable[[], PlantData]

    def rows(self, time_limit: float) -> Iterator[Row]:
        plant, seconds = self.plant(), min(time_limit, _SECONDS)
        ours = run_batchfw(plant, seconds)
        plain = Race(self.plant, "time_grid", "plain time grid, HiGHS", _AIM)
        yield plain.judge(ours, run_baseline(plain.baseline, plant, seconds))
        other = Race(self.plant, "cp_sat", "OR-Tools CP-SAT", 0)
        row = other.judge(ours, run_baseline(other.baseline, plant, seconds))
        yield row if row.verdict == "DISAGREE" else replace(row, target="", verdict="reported")


@dataclass(frozen=True)
class SoonThenClose:
    """Any schedule within 5 s, and a gap of 1 % within 60 s."""

    plant: Callable[[], PlantData]

    def rows(self, time_limit: float) -> Iterator[Row]:
        first = run_batchfw(self.plant(), 5, gap=0.01)
        yield Row(
            first, "verified, with a limit of 5 s", "met" if first.answer.verified else "missed"
        )
        yield from Proof(self.plant, gap=0.01, seconds=60).rows(time_limit)


NETWORK_CASES: dict[str, Trial] = {
    "job-shop-6x6": Field(partial(networks.job_shop, 6, 6, seed=1, longest=10)),
    "job-shop-10x5": Field(partial(networks.job_shop, 10, 5, seed=1)),
    "orders-1": Field(partial(networks.orders, 1, seed=1)),
    "recycle-48": Field(partial(networks.recycle, 48, seed=1)),
    "orders-2": SoonThenClose(partial(networks.orders, 2, seed=1, changeovers=True)),
    "orders-3": SoonThenClose(partial(networks.orders, 3, seed=2, changeovers=True)),
}
