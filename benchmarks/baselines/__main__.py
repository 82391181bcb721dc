"""`python -m benchmarks.baselines NAME FILE GAP SECONDS` prints the answer as JSON."""

import json
import os
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import yaml


def main(name: str, file: str, gap: str, seconds: str) -> None:
    baseline = import_module(f"benchmarks.baselines.{name}")  # so it pays for its own solver only
    plant = yaml.safe_load(Path(file).read_text(encoding="utf-8"))
    with os.fdopen(os.dup(1), "w") as output:
        os.dup2(2, 1)  # solvers print some messages even when told to be quiet
        json.dump(asdict(baseline.solve(plant, float(gap), float(seconds))), output)


if __name__ == "__main__":
    main(*sys.argv[1:])
