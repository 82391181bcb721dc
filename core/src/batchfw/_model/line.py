"""What plugins see of a line: its stages, tank sites and batch sizes, in logarithms."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Literal

from batchfw._model.builder import Builder
from batchfw._model.equipment import Equipment, Parallel
from batchfw._model.expr import Expr, total
from batchfw._model.solution import Solution
from batchfw._plant.stage import Stage
from batchfw._plant.structure import BufferSite


@dataclass(frozen=True, eq=False)
class Term:
    """Log of a time per unit mass, which counts only while `when` is 1."""

    log_time: Expr
    when: Expr


@dataclass(frozen=True)
class Step:
    """A part of a stage's cycle. It lasts as long as the slowest of its terms."""

    part: Literal["fill", "process", "empty"]
    terms: list[Term]

    def at_least(
        self, problem: Builder, name: str, log_scale: Expr, at_most: float | None = None
    ) -> Expr:
        """At least the step's time per unit mass, times exp(log_scale)."""
        together: dict[Hashable, list[Term]] = {}
        for term in self.terms:
            together.setdefault(term.when.signature(), []).append(term)
        times = [
            problem.exp(
                name,
                _largest(problem, [term.log_time for term in terms]) + log_scale,
                when=[terms[0].when],
                at_most=at_most,
            )
            for terms in together.values()
        ]
        return _largest(problem, times) if times else Expr()

    def time_per_mass(self, solution: Solution) -> float:
        live = [t.log_time for t in self.terms if solution.is_on(t.when)]
        return max((math.exp(solution.value(log_time)) for log_time in live), default=0.0)


def _largest(problem: Builder, exprs: list[Expr]) -> Expr:
    if len(exprs) == 1:
        return exprs[0]
    lows, highs = zip(*map(problem.bounds, exprs), strict=True)
    largest = problem.continuous("slowest", max(lows), max(highs))
    for expr in exprs:
        problem.require("slowest_sets_the_time", largest >= expr)
    return largest


Case = tuple[str, str]
"""A product and a period name."""


@dataclass(eq=False)
class StageModel:
    """A candidate stage. Its `equipment` follows the order of `stage.parts`.

    A stage with `old_sizes` lists its old and new units instead, and its `parallel` says nothing.
    """

    stage: Stage
    operation: str
    configuration: str
    active: Expr
    parallel: Parallel
    equipment: list[Equipment]
    log_batch: dict[Case, Expr] = field(default_factory=dict)
    """Log of the whole batch, for a batch stage and the products that it serves."""
    steps: dict[Case, list[Step]] = field(default_factory=dict)


@dataclass(eq=False)
class BufferModel:
    """A tank site. A log batch is absent on a side that has no batch stage for the product."""

    site: BufferSite
    built: Expr
    log_batch_in: dict[Case, Expr] = field(default_factory=dict)
    log_batch_out: dict[Case, Expr] = field(default_factory=dict)
    batched: dict[str, tuple[Expr, Expr]] = field(default_factory=dict)
    """By product: whether it enters, and leaves, in batches. Else that log batch means nothing."""


class LineModel:
    """Like periods share one set of a product's variables wherever that cannot change the optimum.

    `cases` lists one (product, period) for each set, and `alike[product, period]` is the case that
    stands for any pair. A constraint on the design is needed only for `cases`. Every mapping here
    takes all pairs.

    Where like periods do not share, `best_cases` has the line as it runs in the "fastest" and the
    "cheapest" of them (its `aim`). The search picks designs by those alone, so it is quicker if
    they too get any rule that holds in every period in which the product is made. The cheapest
    sets the running costs, so it must get no rule that has binaries of its own. A "largest" case
    stands for both, and may only get a cap on each batch or on the rate.
    """

    def __init__(self, problem: Builder) -> None:
        self._problem = problem
        self.stages: list[StageModel] = []
        self.buffers: dict[str, BufferModel] = {}
        self.configurations: dict[str, dict[str, Expr]] = {}
        """Whether each configuration of each operation is chosen."""
        self.log_hours_per_kg: dict[Case, Expr] = {}
        self.alike: dict[Case, Case] = {}
        self.cases: list[Case] = []
        self.aim = "actual"
        self.best_cases: list[LineModel] = []
        self._details: set[Case] = set()
        self._batch_hours: dict[tuple[str, Case], Expr] = {}

    @contextmanager
    def at(self, case: Case) -> Iterator[None]:
        """Like `problem.at`, for one case. It also knows which cases are a `problem.detail`."""
        detail = self._problem.detail() if case in self._details else nullcontext()
        with self._problem.at(product=case[0], period=case[1]), detail:
            yield

    def batch_hours(self, stage: StageModel, product: str, period: str) -> Expr:
        """At least the time that one batch holds a unit, with filling and emptying; 0 if unused."""
        case = self.alike[product, period]
        if (stage.stage.name, case) not in self._batch_hours:
            self._batch_hours[stage.stage.name, case] = total(
                step.at_least(self._problem, "batch_hours", stage.log_batch[case])
                for step in stage.steps.get(case, ())
            )
        return self._batch_hours[stage.stage.name, case]
