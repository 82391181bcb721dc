"""The two sides of a case. Both read the same plant file."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from benchmarks.baselines import PlantData
from benchmarks.process import Run, measure

GAP = 1e-4


def run_batchfw(
    plant: PlantData, time_limit: float, gap: float = GAP, solver: str | None = None
) -> Run:
    with _file_of(plant) as file:
        limits = ["--gap", str(gap), "--time-limit", str(time_limit)]
        chosen = ["--solver", solver] if solver else []
        return measure("batchfw", ["run", file, *limits, *chosen, "--json"])


def run_baseline(name: str, plant: PlantData, time_limit: float, gap: float = GAP) -> Run:
    with _file_of(plant) as file:
        return measure("benchmarks.baselines", [name, file, str(gap), str(time_limit)])


@contextmanager
def _file_of(plant: PlantData) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "plant.yaml"
        file.write_text(yaml.safe_dump(plant, sort_keys=False), encoding="utf-8")
        yield str(file)
