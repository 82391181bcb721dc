"""Finding a MILP solver by name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from batchfw._errors import InputError, suggest
from batchfw._milp import Solver
from batchfw._plugins.built_ins import built_ins
from batchfw._plugins.registry import Registry

SOLVERS = ("highs", "scip")
"""Always installed. Plugins and linopy may offer more."""


def find_solvers(name: str, extra_plugins: Mapping[str, object] | None = None) -> dict[str, Solver]:
    """The named solver, and those that are always there."""
    found: dict[str, Solver] = {}
    for solver in _offered(extra_plugins):
        found.setdefault(solver.name.lower(), solver)
        if {name, *SOLVERS} <= found.keys():
            return found
    raise InputError(f"there is no solver '{name}': {suggest(name, found)}")


def _offered(extra_plugins: Mapping[str, object] | None) -> Iterator[Solver]:
    for solvers in built_ins().batchfw_solvers():
        yield from solvers
    yield from Registry(extra_plugins).offers("batchfw_solvers")
