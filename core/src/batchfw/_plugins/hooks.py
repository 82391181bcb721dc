"""The hooks, in the order of their phases. Within a phase no plugin can see another's work."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import click

    from batchfw._audit import Audit
    from batchfw._drawing import Attachment, Picture
    from batchfw._milp import Solver
    from batchfw._model.solution import Solution
    from batchfw._plant.fields import Spec
    from batchfw._plant.structure import Superstructure
    from batchfw._protocol import Plant, PlantKind, PlantProblem
    from batchfw._result import Result

hookspec = pluggy.HookspecMarker("batchfw")
hookimpl = pluggy.HookimplMarker("batchfw")


@dataclass(frozen=True)
class Section:
    """A top-level key of the plant file. `sample` is the YAML shown when it is missing.

    A kind of plant with none of the features in `needs` is refused, with the words of `otherwise`:
    what it lacks, and what to write instead. `speedups` are the names that the plugin may ask
    `plant.uses_speedup` about; with them, a typo in `solve.without` is noticed before the solve.
    """

    name: str
    spec: type[Spec]
    summary: str
    sample: str
    needs: tuple[str, ...] = ()
    otherwise: str = "is not a kind of plant that it works on; turn the plugin off"
    speedups: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Example:
    """A plant file that ships with a plugin."""

    name: str
    path: Path
    summary: str


@hookspec
def batchfw_section() -> Section | None:
    """Own one top-level section of the plant file."""


@hookspec
def batchfw_plant_kind(plant: Plant) -> PlantKind | None:
    """Return a kind of plant if your section describes a whole plant by itself."""


@hookspec
def batchfw_check(plant: Plant) -> None:
    """Call `plant.complain` for what a section's own types cannot catch."""


@hookspec
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    """Offer periods, other configurations of a stage, or places for tanks."""


@hookspec
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    """Add variables, equipment and connections."""


@hookspec
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    """Add constraints, costs and reserved time. All equipment is known by now."""


@hookspec
def batchfw_limit_totals(plant: Plant, problem: PlantProblem) -> None:
    """Constrain totals of the ledger, which is closed by now."""


@hookspec
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    """Add your tables and notes to the result."""


@hookspec
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    """Check the result against the plant file by plain arithmetic, and recompute your costs."""


@hookspec
def batchfw_explain(plant: Plant, problem: PlantProblem) -> Iterable[str] | None:
    """The plant is infeasible: give any reasons that you can prove, with numbers."""


@hookspec
def batchfw_report(result: Result) -> Iterable[Picture | Attachment] | None:
    """Draw pictures and make extra files, from the result alone."""


@hookspec
def batchfw_commands() -> Iterable[click.Command] | None:
    """Add subcommands to `batchfw`."""


@hookspec
def batchfw_solvers() -> Iterable[Solver] | None:
    """Add MILP solvers that `--solver` can name."""


@hookspec
def batchfw_examples() -> Iterable[Example] | None:
    """Add plant files that `--example` can name."""
