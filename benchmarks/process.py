"""Run a Python module in a process of its own, and measure it."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from benchmarks.answer import Answer

ROOT = Path(__file__).resolve().parent.parent
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "POLARS_MAX_THREADS",
)
ANSWERED = (0, 3, 4)  # batchfw's exit statuses for solved, infeasible and no solution yet


class RunError(Exception):
    """A process ended without an answer."""


@dataclass(frozen=True)
class Run:
    """User plus system time and peak resident memory, from start-up to exit."""

    answer: Answer
    cpu_seconds: float
    megabytes: float


def allowed_cores() -> list[int]:
    """Empty where the platform cannot pin a process."""
    return sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []


def pin(cores: Sequence[int]) -> None:
    """Every later child inherits this. HiGHS starts parallel workers if it sees more cores."""
    if sys.platform == "linux":
        os.sched_setaffinity(0, cores)


def package_folder(name: str) -> Path:
    """Found without importing it: on Linux a child's peak memory starts from its parent's."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise RunError(f"{name} is not installed; run: pip install -e '.[bench]'")
    return Path(spec.origin).parent


def compile_sources() -> None:
    """As an ordinary install does. An editable one would be timed compiling itself."""
    plugins = {point.module.partition(".")[0] for point in entry_points(group="batchfw")}
    for name in ("batchfw", "benchmarks", *plugins):
        compileall.compile_dir(package_folder(name), quiet=2)


def measure(module: str, arguments: Sequence[str]) -> Run:
    """The module prints its answer as JSON."""
    command = [sys.executable, "-m", module, *arguments]
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors,
        subprocess.Popen(command, stdout=output, stderr=errors, env=environment, cwd=ROOT) as child,
    ):
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            child.kill()
            raise
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode not in ANSWERED:
            raise RunError(f"{module} ended with status {child.returncode}:\n{errors.read()}")
        answer = Answer.from_json(output.read())
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(answer, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
