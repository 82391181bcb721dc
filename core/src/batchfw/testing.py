"""A conformance kit for plugins: `check_plugin`. It needs no test framework."""

from __future__ import annotations

from collections.abc import Sequence

from batchfw._built_in import built_in
from batchfw._plugins.solvers import SOLVERS
from batchfw._protocol import Plant
from batchfw._result import Result

__all__ = ["check_plugin"]


def check_plugin(name: str, plant: Plant, *, solvers: Sequence[str] = SOLVERS) -> Result:
    """Try a plugin on a plant that has it on, and return the first solver's result.

    Raises `AssertionError` with every fault found. The plant is solved several times, so keep it
    small, and let the plugin's constraints bind: only then can a gap in its verifier show.
    """
    result: Result = built_in("devtools", "conformance").check_plugin(name, plant, solvers)
    return result
