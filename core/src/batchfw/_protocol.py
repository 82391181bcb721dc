"""What plugins meet on: the plant, its kind and its problem. Each refers to the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from batchfw._audit import Audit
from batchfw._errors import Mistake, spelt_out, suggest
from batchfw._model.choice import Choice
from batchfw._model.equipment import Connection, Equipment, Parallel
from batchfw._model.expr import Array, Condition, Expr
from batchfw._model.formula import Formula
from batchfw._model.ledger import Ledger
from batchfw._model.line import LineModel
from batchfw._model.live import Direction
from batchfw._model.solution import Heuristic, Separator, Solution
from batchfw._monitor import Monitor
from batchfw._plant.factor import Value
from batchfw._plant.fields import Spec
from batchfw._plant.sizes import CostLaw, SizeRange
from batchfw._plant.spec import PlantSpec, Units
from batchfw._plant.structure import Period, Superstructure
from batchfw._reading.document import Document
from batchfw._reading.scope import Reading
from batchfw._result import Result
from batchfw._stash import Stash

if TYPE_CHECKING:
    import linopy

S = TypeVar("S", bound=Spec)
T = TypeVar("T", bound=Hashable)


class HookCaller(Protocol):
    """The plugins of one run."""

    plugins: dict[str, object]

    def implementers(self, hook: str) -> list[str]: ...

    def call(self, hook: str, **arguments: object) -> list[Any]: ...

    def call_within(
        self, hook: str, context: Callable[[str], AbstractContextManager[None]], **arguments: object
    ) -> None: ...

    def gather(self, hook: str, **arguments: object) -> list[Any]: ...


@dataclass(eq=False)
class Plant:
    """Made by `batchfw.load`."""

    spec: PlantSpec
    plugins: list[str]
    folder: Path
    """Files that the plant names are found from here."""
    overrides: dict[str, Any]
    notices: list[str]
    _sections: dict[str, Spec] = field(repr=False)
    _document: Document = field(repr=False)
    _reading: Reading = field(repr=False)
    _hooks: HookCaller = field(repr=False)
    _ignored_names: set[str] = field(repr=False)
    warnings: list[Mistake] = field(init=False, repr=False, default_factory=list)
    kind: PlantKind = field(init=False, repr=False)
    structure: Superstructure = field(init=False, repr=False)
    stash: Stash = field(init=False, repr=False, default_factory=Stash)
    _speedups: set[str] = field(init=False, repr=False, default_factory=set)
    _stepped_aside: set[str] = field(init=False, repr=False, default_factory=set)

    @property
    def data(self) -> dict[str, Any]:
        """The file as it was read, with its overrides. Do not change it."""
        data: dict[str, Any] = self._document.data
        return data

    @property
    def files(self) -> dict[Path, str]:
        """Every table that was read with the plant file, and the SHA-256 of its bytes."""
        return self._reading.files

    @property
    def units(self) -> Units:
        return self.spec.units

    def section(self, spec: type[S]) -> S:
        """The section that a plugin declared with this type."""
        for section in self._sections.values():
            if type(section) is spec:
                return section
        raise KeyError(f"no plugin of this run declared a section of type {spec.__name__}")

    def complain(self, path: Sequence[str | int], message: str) -> None:
        """Record a mistake at a key of the file. All are raised together when the phase ends."""
        self._document.complain(path, message)

    def raise_mistakes(self) -> None:
        """Stop here if there are any, where further checks would make no sense."""
        self._document.raise_mistakes()

    def notice(self, message: str) -> None:
        """Tell the user something, in one line, that does not stop the run."""
        if (line := spelt_out(message).replace("\n", "\\n")) not in self.notices:
            self.notices.append(line)

    def warn(self, path: Sequence[str | int], message: str) -> None:
        """Tell the user of a value that is legal, and surely not what they meant."""
        if (warning := self._document.locate(path, message)) not in self.warnings:
            self.warnings.append(warning)

    def is_switched_off(self, name: str) -> bool:
        """Whether an ignored section mentions this name, so that a reference to it is no typo."""
        return name in self._ignored_names

    def switch_off(self, name: str) -> None:
        """Excuse references to something of yours that depends on an ignored section."""
        self._ignored_names.add(name)

    def uses_speedup(self, name: str) -> bool:
        """False if the file's `solve.without` lists this speed-up, or it has stepped aside."""
        self._speedups.add(name)
        return not {name, "all"} & {*self.spec.solve.without, *self._stepped_aside}

    def _notice_unknown_speedups(self) -> None:
        known = ["all", *sorted(self._speedups)]
        for name in self.spec.solve.without:
            if name not in known:
                self.notice(
                    f"`solve.without`: no speed-up is called '{name}': {suggest(name, known)}"
                )


class PlantKind:
    """Each method runs just before the plugins' hook of the same name.

    `features` tells plugins what they can rely on:

    - "equipment": it lists equipment and connections;
    - "production": it fills `problem.production`, and can be planned over periods;
    - "line": it has `problem.line`, and takes configurations and buffer sites;
    - "stores": it takes stores for its materials;
    - "search": it has no model, and `search` solves it.
    """

    name: str = "plant"
    features: frozenset[str] = frozenset()

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    @property
    def products(self) -> list[str]:
        return []

    @property
    def horizon(self) -> float:
        return self.plant.spec.horizon or 0.0

    def widen(self, structure: Superstructure) -> None:
        """Lay down the base superstructure."""

    def check(self) -> None:
        """Complain about the file, once every plugin has widened the superstructure."""

    def add_variables(self, problem: PlantProblem) -> None:
        """Add equipment, connections and production."""

    def add_constraints(self, problem: PlantProblem) -> None:
        """Add the plant's own physics and costs."""

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        """Add the plant's own tables."""

    def verify(self, result: Result, audit: Audit) -> None:
        """Check the plant's own part of a result."""

    def explain(self, problem: PlantProblem) -> Iterable[str]:
        """Give provable reasons why the plant is infeasible."""
        return ()

    def search(self, monitor: Monitor, result: Result) -> None:
        """Solve a plant that has no model, stopping soon after `monitor.should_stop`.

        Set the result's `method`, `costs`, `objective`, `bound` and tables. With no answer, set
        `status` to "infeasible" (and `explanation`) only if that is proved.
        """
        raise NotImplementedError


class PlantProblem(Protocol):
    """One model of the whole plant. A "switch" is an `Expr` that is 0 or 1 in any solution.

    An `Array` is a linopy variable, expression or constraint, or a DataArray. A method that is
    given one works on each element, and returns a linopy expression in place of an `Expr`.
    """

    plant: Plant
    products: list[str]
    periods: list[Period]
    equipment: dict[str, Equipment]
    connections: dict[str, Connection]
    production: dict[tuple[str, str], Expr]
    """Mass made, by product and period name. A constant while demand is fixed."""
    hours: dict[tuple[str, str], Expr]
    """At least the time that this production takes. With reserved time it fits the period."""
    ledger: Ledger
    line: LineModel | None
    """Stages, batches and tank sites, if the plant is a line."""
    stash: Stash
    """What plugins carry from one hook to the next."""

    @property
    def model(self) -> linopy.Model:
        """The linopy model, with every variable made so far. Its rows appear once it is built."""

    def array(
        self, exprs: str | Expr | Mapping[Any, Expr], /, *dims: str
    ) -> linopy.LinearExpression:
        """An `Expr`, or a mapping of them whose keys lie along `dims`, as a linopy expression.

        By name: "production" and "hours", over `product` and `period`; "installed", "copies",
        "capital" and "size" (of one unit, 0 if not installed), over `equipment`.
        """

    def at(self, **index: Hashable) -> AbstractContextManager[None]:
        """Give these coordinates to the rows made inside, and to variables that name none."""

    def defer(self, work: Callable[[], object]) -> None:
        """Do this once every plugin has run the current hook, and before the next one begins.

        Work deferred from `batchfw_add_variables` sees all the equipment, and cannot add any.
        """

    def mark_as_design(self, name: str) -> None:
        """Say that an integer variable is like a size or a count. It only guides the search."""

    def assume(
        self,
        speedup: str,
        untouched: Iterable[str | Expr | Array],
        *,
        harmless: Direction | None = None,
        rows: Sequence[str] = (),
    ) -> None:
        """Say that a speed-up is exact only while nobody else touches these variables.

        A name stands for all its elements. `harmless` is a way in which others may push them: a cap
        or a cost pushes "down". If another plugin touches one, the problem is built again with
        `plant.uses_speedup(speedup)` false. If a user's edit does, the constraints named in `rows`
        are removed; give them only if that undoes the speed-up, or else the proof is withdrawn.
        It is also withdrawn if a plugin touches what is still assumed with the speed-up off.
        """

    def detail(self) -> AbstractContextManager[None]:
        """Variables made inside only matter once the design is fixed.

        The search over designs leaves them and their rows out. It cannot change the optimum.
        """

    def respect(self, speedup: str) -> None:
        """Say that nothing which your plugin adds breaks what this speed-up assumes."""

    def continuous(
        self, name: str, lower: float = 0.0, upper: float = math.inf, /, **index: Hashable
    ) -> Expr:
        """One element of the linopy variable `name`, at the coordinates `index`."""

    def integer(self, name: str, lower: float, upper: float, /, **index: Hashable) -> Expr:
        """Like `continuous`, in whole numbers."""

    def binary(self, name: str, /, **index: Hashable) -> Expr:
        """A new switch."""

    def variable(self, name: str, /, **index: Hashable) -> Expr:
        """An element that was made earlier."""

    def choose(
        self,
        name: str,
        options: Sequence[T],
        /,
        *,
        when: Expr | None = None,
        design: bool = False,
        **index: Hashable,
    ) -> Choice[T]:
        """Pick one of `options`; none while `when` is 0.

        `design` marks a choice that is like a size or a count, and only guides the search.
        """

    def bounds(self, expr: Expr | float) -> tuple[float, float]:
        """The least and most that the variables' own bounds allow."""

    def require(
        self,
        name: str,
        condition: Condition | Array,
        *,
        when: Iterable[Expr | Array] = (),
        because: str | Callable[..., str] | Array | None = None,
        mask: Array = True,
    ) -> None:
        """Add a row to the constraint `name`, binding only while every switch in `when` is 1.

        `because` states a user's demand in their words, with its numbers. An infeasible plant is
        explained by the demands that conflict. Leave it out for laws of nature. For an array it
        may be a function of the coordinates, or an array of sentences.

        An array gives a row for each element where `mask` is true and the limit is finite. An
        absent term there is an error, since linopy would drop the whole row.
        """

    def all_of(self, switches: Iterable[Expr | Array]) -> Expr | Array:
        """A switch that is 1 when all of these are."""

    def any_of(self, switches: Iterable[Expr | Array]) -> Expr | Array:
        """A switch that is 1 when any of these is."""

    def exp(
        self,
        name: str,
        exponent: Expr | float | Array,
        *,
        when: Iterable[Expr | Array] = (),
        at_most: float | None = None,
        exact: bool = False,
    ) -> Expr | Array:
        """At least exp(exponent), or 0 while a switch is 0: for use where less is better.

        `exact` makes it equal, which is not convex and so is slower.
        """

    def power(
        self, name: str, base: Expr | Array, exponent: float, *, exact: bool = False
    ) -> Expr | Array:
        """At least base ** exponent, for a base of at least 0."""

    def product(
        self, name: str, amount: Expr | float | Array, rate: Expr | float | Array
    ) -> Expr | Array:
        """At least amount * rate, both at least 0. Pass the one that others share as `rate`."""

    def define(self, name: str, result: Expr | Array, formula: Formula) -> None:
        """Make `result` equal a general formula of bounded variables."""

    def suggest(self, expr: Expr | Array, value: float | Array) -> None:
        """Part of a first guess. All suggestions are tried together; none binds the answer."""

    def add_heuristic(self, search: Heuristic) -> None:
        """Offer a search of your own for good answers. It cannot change the optimum.

        `search(design)` is a generator. `design` holds the equipment to search for: which items
        are installed, their sizes and their copies; read nothing else from it. Yield a better
        guess, as (expression, value) pairs, or else None, every few hundredths of a second. It may
        go on for ever, and may run in a thread: the solver decides how long to listen.
        """

    def add_cuts(self, separator: Separator) -> None:
        """Offer valid inequalities that take too long to find for every design in advance.

        `separator(design)` yields `>=` conditions that are tight for that design. Each must hold in
        every solution of the model, whatever its design. The solver asks only to prove a bound.
        """

    def prefer(self, expr: Expr | Array) -> None:
        """Among equally good settings of the chosen design, report one where this is least."""

    def log_of(self, value: Value) -> Expr:
        """Log of a factor's value: a constant, or the variable of a tuned one."""

    def add_equipment(
        self,
        name: str,
        size: SizeRange,
        cost: CostLaw,
        *,
        installed: Expr | None = None,
        parallel: Parallel | None = None,
        count: int = 1,
        role: str = "unit",
        unit: str = "",
        aliases: Sequence[str] = (),
        alternative: tuple[str, str] | None = None,
        logarithmic: bool = True,
        account: str = "equipment",
    ) -> Equipment:
        """Add a candidate item, size it and book its capital. Only in the variables phase.

        `installed` defaults to always. Each of the `parallel` copies holds `count` equal units.
        `aliases` are more general names under which other sections may hold data for it.
        `alternative` is its (operation, configuration). A continuous size is a variable in
        logarithms, or with `logarithmic=False` the size itself.
        """

    def add_connection(self, name: str, source: str, target: str, used: Expr) -> Connection:
        """Add a candidate connection between two items. Only in the variables phase."""

    def runs(self, product: str, period: str) -> Expr:
        """A switch that must be 1 for the product to be made in the period."""

    def reserve_time(self, use: str, period: str | None, hours: Expr | float | Array) -> None:
        """Take time from a period for something other than production.

        An array is summed for each value of its `period` coordinate; pass None as the period.
        """

    def conservative(self, reason: str, refine: Callable[[Solution], object] | None = None) -> Expr:
        """A switch that is 1 while answers are sought, and 0 while the bound is.

        At 1 your rows must admit only true plants, and at 0 all of them. If a gap is left,
        `refine` gets the point found at 0. The model is built again with what it returns in
        `stash`, until it returns None. `reason` becomes a note if the gap stays open.
        """

    def withdraw_proof(self, reason: str) -> None:
        """Say that the model leaves out plants that the file allows, and how to let them in.

        The result then has no bound, so it is never `optimal` or `infeasible`. Call it in any hook
        up to `batchfw_read`.
        """
