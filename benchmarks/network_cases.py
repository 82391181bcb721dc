"""Networks and job shops, beside a plain time grid and CP-SAT. The seeds came before any timing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks import networks
from benchmarks.baselines import PlantData
from benchmarks.sides import run_batchfw
from benchmarks.trials import Proof, Race, Row, Settings, Trial

_SECONDS = 20
_BASELINES = {"time_grid": "plain time grid, HiGHS", "cp_sat": "OR-Tools CP-SAT"}


@dataclass(frozen=True)
class Field:
    """One run of batchfw against both baselines."""

    plant: Callable[[], PlantData]

    def rows(self, settings: Settings) -> Iterator[Row]:
        plant, seconds = self.plant(), min(settings.time_limit, _SECONDS)
        ours = run_batchfw(plant, seconds)
        if not settings.baselines:
            yield Row(ours)
            return
        for baseline, name in _BASELINES.items():
            theirs = settings.run_baseline(baseline, plant, seconds)
            yield Race(self.plant, baseline, name).judge(ours, theirs)


@dataclass(frozen=True)
class SoonThenClose:
    """Any schedule within 5 s, and a gap of 1 % within 60 s."""

    plant: Callable[[], PlantData]

    def rows(self, settings: Settings) -> Iterator[Row]:
        yield Row(run_batchfw(self.plant(), 5, gap=0.01), label="5 s")
        yield from Proof(self.plant, gap=0.01, seconds=60).rows(settings)


NETWORK_CASES: dict[str, Trial] = {
    "job-shop-6x6": Field(partial(networks.job_shop, 6, 6, seed=1, longest=10)),
    "job-shop-10x5": Field(partial(networks.job_shop, 10, 5, seed=1)),
    "orders-1": Field(partial(networks.orders, 1, seed=1)),
    "recycle-48": Field(partial(networks.recycle, 48, seed=1)),
    "orders-2": SoonThenClose(partial(networks.orders, 2, seed=1, changeovers=True)),
    "orders-3": SoonThenClose(partial(networks.orders, 3, seed=2, changeovers=True)),
}
