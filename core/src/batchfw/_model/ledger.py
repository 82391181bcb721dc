"""Named costs and revenues, whose sum is the objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from batchfw._errors import suggest
from batchfw._model.expr import Array, Condition, Expr, as_expr, elements, total
from batchfw._plant.structure import Period


class Ledger:
    """Entries are made up to `batchfw_add_constraints`; totals can be read after it."""

    def __init__(
        self,
        periods: Sequence[Period],
        capital_charge: float,
        note_use: Callable[[Condition], None] = lambda _: None,
    ) -> None:
        self._note_use = note_use
        self._weights = {period.name: period.weight for period in periods}
        self._scenarios = {period.name: period.scenario for period in periods}
        self._probabilities = {period.scenario: period.probability for period in periods}
        self._profits: dict[str, list[Expr]] = {}
        self._capital_charge = capital_charge
        self._costs: dict[str, list[Expr]] = {}
        self._revenues: dict[str, list[Expr]] = {}
        self._capital: list[Expr] = []
        self._goal: tuple[str, Expr, str] | None = None
        self._closed = False

    def minimise(self, goal: str, amount: Expr, unit: str) -> None:
        """Make the objective something other than money, which then only breaks ties."""
        if self._goal or self._closed:
            raise ValueError("a plant has one goal, set before the ledger is closed")
        self._goal = goal, amount, unit
        self._note_use(Condition(amount, "<="))

    def add_cost(
        self, account: str, amount: Expr | float | Array, period: str | None = None
    ) -> None:
        """An amount that falls in a period is discounted by that period's weight.

        An array is summed. Without `period`, its coordinate of that name says when each part falls.
        """
        self._enter(self._costs, account, amount, period)

    def add_revenue(
        self, account: str, amount: Expr | float | Array, period: str | None = None
    ) -> None:
        """Any revenue turns the objective into profit."""
        self._enter(self._revenues, account, amount, period)

    def add_capital(self, account: str, amount: Expr | float | Array) -> None:
        """An investment. It is charged times the file's `capital_charge`."""
        invested = total(part for _, (part,) in elements(amount))
        self.add_cost(account, invested * self._capital_charge)
        self._capital.append(invested)

    def _enter(
        self, book: dict[str, list[Expr]], account: str, amount: Array, period: str | None
    ) -> None:
        if self._closed:
            raise ValueError("the ledger is closed; add costs in batchfw_add_constraints")
        parts = []
        for index, (part,) in elements(amount):
            when = period or index.get("period")
            parts.append(as_expr(part) * self._weight(when))
            profits = self._profits.setdefault(self._scenarios.get(str(when or ""), ""), [])
            profits.append(-parts[-1] if book is self._costs else parts[-1])
        entry = total(parts)
        if not all(map(math.isfinite, (entry.constant, *entry.terms.values()))):
            raise ValueError(f"account '{account}' is given a number that is not finite")
        book.setdefault(account, []).append(entry)
        self._note_use(Condition(entry, "<=" if book is self._costs else ">="))

    def _weight(self, period: object) -> float:
        if period is not None and period not in self._weights:
            raise KeyError(f"there is no period '{period}': {suggest(str(period), self._weights)}")
        return 1.0 if period is None else self._weights[str(period)]

    def _totals(self, book: dict[str, list[Expr]]) -> dict[str, Expr]:
        if not self._closed:
            raise ValueError("totals are not known yet; read them in batchfw_limit_totals")
        return {account: total(entries) for account, entries in book.items()}

    @property
    def costs(self) -> dict[str, Expr]:
        return self._totals(self._costs)

    @property
    def revenues(self) -> dict[str, Expr]:
        return self._totals(self._revenues)

    def profit(self, scenario: str = "") -> Expr:
        """If this scenario comes true. Money that falls in no period counts in each scenario."""
        sums = self._totals({name: self._profits.get(name, []) for name in ("", scenario)})
        return sums[""] + (sums[scenario] / self._probabilities[scenario] if scenario else 0)

    @property
    def investment(self) -> Expr:
        """All capital, before the capital charge factor."""
        return self._totals({"": self._capital})[""]
