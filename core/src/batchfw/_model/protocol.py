"""What plugins meet on."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    import linopy

    from batchfw._line.model import LineModel
    from batchfw._model.choice import Choice
    from batchfw._model.equipment import Connection, Equipment, Parallel
    from batchfw._model.expr import Condition, Expr
    from batchfw._model.formula import Formula
    from batchfw._model.ledger import Ledger
    from batchfw._plant.factor import Value
    from batchfw._plant.plant import Plant
    from batchfw._plant.sizes import CostLaw, SizeRange
    from batchfw._plant.structure import Period

T = TypeVar("T", bound=Hashable)


class PlantProblem(Protocol):
    """One model of the whole plant. A "switch" is an `Expr` that is 0 or 1 in any solution."""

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

    @property
    def model(self) -> linopy.Model:
        """The linopy model. It exists once every hook has run."""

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
        condition: Condition,
        *,
        when: Iterable[Expr] = (),
        because: str | None = None,
    ) -> None:
        """Add a row to the constraint `name`, binding only while every switch in `when` is 1.

        `because` states a user's demand in their words, with its numbers. An infeasible plant is
        explained by the demands that conflict. Leave it out for laws of nature.
        """

    def all_of(self, switches: Iterable[Expr]) -> Expr:
        """A switch that is 1 when all of these are."""

    def any_of(self, switches: Iterable[Expr]) -> Expr:
        """A switch that is 1 when any of these is."""

    def exp(
        self,
        name: str,
        exponent: Expr | float,
        *,
        when: Iterable[Expr] = (),
        at_most: float | None = None,
        exact: bool = False,
    ) -> Expr:
        """At least exp(exponent), or 0 while a switch is 0: for use where less is better.

        `exact` makes it equal, which is not convex and so is slower.
        """

    def power(self, name: str, base: Expr, exponent: float, *, exact: bool = False) -> Expr:
        """At least base ** exponent, for a base of at least 0."""

    def product(self, name: str, amount: Expr | float, rate: Expr | float) -> Expr:
        """At least amount * rate, both at least 0. Pass the one that others share as `rate`."""

    def define(self, name: str, result: Expr, formula: Formula) -> None:
        """Make `result` equal a general formula of bounded variables."""

    def suggest(self, expr: Expr, value: float) -> None:
        """Part of a first guess. All suggestions are tried together; none binds the answer."""

    def prefer(self, expr: Expr) -> None:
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

    def reserve_time(self, use: str, period: str, hours: Expr | float) -> None:
        """Take time from a period for something other than production."""
