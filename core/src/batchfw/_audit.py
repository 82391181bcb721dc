"""The tally that every verifier writes to."""

from __future__ import annotations

from collections import defaultdict
from typing import Protocol

from batchfw._plant.sizes import CostLaw, SizeRange
from batchfw._plant.spec import PlantSpec
from batchfw._plant.structure import Superstructure
from batchfw._result import InstalledItem, Result

TOLERANCE = 1e-6


class _Audited(Protocol):
    spec: PlantSpec
    structure: Superstructure


class Audit:
    """A result passes only if every cost, item and reserved hour in it was recomputed by someone.

    Numbers agree within 1e-6 of the larger one, or of `scale` if that is larger.
    """

    def __init__(self, plant: _Audited, result: Result) -> None:
        self.failures: list[str] = []
        self._result = result
        self._capital_charge = plant.spec.capital_charge
        self._weights = {period.name: period.weight for period in plant.structure.periods}
        self._costs: defaultdict[str, float] = defaultdict(float)
        self._revenues: defaultdict[str, float] = defaultdict(float)
        self._reserved: defaultdict[tuple[str, str], float] = defaultdict(float)
        self._profits: defaultdict[str | None, float] = defaultdict(float)
        self._investment = 0.0
        self._goal: tuple[str, float] | None = None
        self._checked_items: set[str] = set()

    def require(self, holds: bool, failure: str) -> bool:
        if not holds:
            self.failures.append(failure)
        return holds

    def at_most(self, value: float, limit: float, what: str, *, scale: float = 1.0) -> bool:
        slack = TOLERANCE * max(abs(value), abs(limit), scale)
        holds = value <= limit or value - limit <= slack < float("inf")
        return holds or self.require(False, f"{what}: {value:,.9g} exceeds {limit:,.9g}")

    def equal(self, value: float, expected: float, what: str, *, scale: float = 1.0) -> bool:
        slack = TOLERANCE * max(abs(value), abs(expected), scale)
        holds = abs(value - expected) <= slack < float("inf")
        return holds or self.require(False, f"{what}: {value:,.9g} should be {expected:,.9g}")

    def cost(self, account: str, amount: float, period: str | None = None) -> None:
        """Add to what the account should hold, as `ledger.add_cost` did."""
        self._costs[account] += self._book(amount, period, -1)

    def revenue(self, account: str, amount: float, period: str | None = None) -> None:
        self._revenues[account] += self._book(amount, period, 1)

    def _book(self, amount: float, period: str | None, sign: int) -> float:
        amount *= 1.0 if period is None else self._weights[period]
        self._profits[period] += sign * amount
        return amount

    def capital(self, account: str, amount: float) -> None:
        self.cost(account, amount * self._capital_charge)
        self._investment += amount

    def goal(self, goal: str, amount: float) -> None:
        """What the objective should be, after `ledger.minimise`."""
        self._goal = goal, amount

    def reserved_time(self, use: str, period: str, hours: float) -> None:
        """Add to the least time that must have been reserved for this use."""
        self._reserved[use, period] += hours

    def equipment(
        self,
        name: str,
        size: SizeRange,
        cost: CostLaw,
        *,
        copies: int = 1,
        required: bool = False,
        account: str = "equipment",
    ) -> InstalledItem | None:
        """Check a candidate's size, copies and cost, and return it if it is installed."""
        item = next((item for item in self._result.equipment if item.name == name), None)
        if item is None:
            self.require(not required, f"{name} is not installed")
            return None
        self._checked_items.add(name)
        chosen = item.size or 0.0
        if size.catalogue:
            closest = min(size.catalogue, key=lambda option: abs(option - chosen))
            self.equal(chosen, closest, f"catalogue size of {name}", scale=0)
            chosen, model = closest, size.model_of(closest)
            self.require(item.model == model, f"{name} is model {item.model}, not {model}")
        else:
            self.at_most(size.least, chosen, f"least size of {name}", scale=1e-3)
            self.at_most(chosen, size.most, f"size of {name}", scale=0)
        self.require(item.copies == copies, f"{name} has {item.copies} units, not {copies}")
        capital = copies * cost.price(max(chosen, 0.0))
        self.equal(item.cost, capital, f"cost of {name}")
        self.capital(account, capital)
        return item
