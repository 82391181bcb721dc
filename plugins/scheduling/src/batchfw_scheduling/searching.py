"""The driver of the searches that need no model: a branch and bound by turns with a heuristic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeVar

from batchfw.sdk import Monitor, PlantKind, Result

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

GAP_USED = 0.9
"""The share of the allowed gap by which nodes are pruned. The rest is left for rounding."""
LEAST_GAP = 1e-9
LEAST_WORK = 0.1
"""Charged for any turn, so that neither side can keep the turn for ever."""
TURNS_A_REPORT = 20


class BranchAndBound(Protocol[T_co]):
    cutoff: float
    """Nodes that cost as much are pruned."""

    @property
    def bound(self) -> float:
        """No solution but those already yielded costs less."""

    def explore(self) -> Iterator[T_co | None]:
        """Yields after each node: a solution, if that found one."""


class Search(Generic[T]):
    """After `run`, `best` is the incumbent, and an infinite `bound` proves that there is none."""

    def __init__(self, monitor: Monitor, *, report: bool = True) -> None:
        self.best: T | None = None
        self.cost, self.bound = math.inf, 0.0
        self.work_at_gain = 0.0
        self._monitor, self._reports, self._turns = monitor, report, 0

    def cost_of(self, found: T) -> float:
        """Infinite if it is no solution."""
        raise NotImplementedError

    def heuristic_share(self) -> float:
        """The share of the work that the heuristic should get from now on."""
        raise NotImplementedError

    @property
    def work(self) -> float:
        """The effort so far. It is counted, not timed, so that a search can be repeated."""
        return self._turns

    def run(self, tree: BranchAndBound[T], heuristic: Iterator[T | None] | None) -> None:
        monitor, nodes, credit = self._monitor, tree.explore(), 0.0
        self.bound = tree.bound
        while not monitor.should_stop and tree.bound < tree.cutoff:
            source, work = heuristic if heuristic and credit >= 0 else nodes, self.work
            self._turns += 1
            try:
                found = next(source)
            except StopIteration:
                if source is nodes:
                    break
                heuristic, found = None, None
            cost = math.inf if found is None else self.cost_of(found)
            if gained := cost < self.cost:
                self.best, self.cost, self.work_at_gain = found, cost, self.work
                tree.cutoff = cost * (1 - max(GAP_USED * monitor.gap, LEAST_GAP))
            self.bound = min(tree.bound, self.cost)
            work, share = max(self.work - work, LEAST_WORK), self.heuristic_share()
            credit += work / (1 - share) if source is nodes else -work / share
            if self._reports and (gained or self._turns % TURNS_A_REPORT == 1):
                monitor.report(self.cost, self.bound)
        self.bound = min(tree.bound, self.cost)


class SearchedPlant(PlantKind):
    features = frozenset({"search"})

    def conclude(self, search: Search[T], result: Result, explain: Callable[[], list[str]]) -> None:
        """Give the result its status, once it holds the costs of any solution."""
        if search.best is not None:
            result.objective = sum(result.costs.values())
            result.bound = min(search.bound, result.objective)
        elif search.bound == math.inf:
            result.status, result.explanation = "infeasible", explain()
        else:
            result.bound = search.bound

    def notice_unused_charge(self, has_capital: bool) -> None:
        if "capital_charge" in self.plant.spec.model_fields_set and not has_capital:
            self.plant.notice("capital_charge is ignored: nothing here has a `size` and a `cost`")
