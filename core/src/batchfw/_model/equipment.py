"""Candidate equipment and the connections between items."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from batchfw._model.builder import Builder
from batchfw._model.choice import Choice, log_of_choice, pair_up
from batchfw._model.expr import Expr, total
from batchfw._model.relations import NonlinearPart
from batchfw._plant.sizes import CostLaw, SizeRange

SMALLEST_SHARE, SMALLEST_SIZE = 1e-6, 0.01
"""Logarithms need a size above 0: with no `min`, the less of this share of `max` and this size."""


def least_log_size(size: SizeRange) -> float:
    return math.log(size.least or min(size.most * SMALLEST_SHARE, SMALLEST_SIZE))


class Parallel:
    """How many copies of a stage share a batch, and how many take turns."""

    def __init__(
        self,
        model: Builder,
        name: str,
        when: Expr,
        in_phase: Sequence[int] = (1,),
        out_of_phase: Sequence[int] = (1,),
    ) -> None:
        self._model, self._name = model, name
        self.in_phase = Choice(model, "in_phase", in_phase, when, stage=name)
        self.out_of_phase = Choice(model, "out_of_phase", out_of_phase, when, stage=name)
        self.log_in_phase = log_of_choice(self.in_phase)
        self.log_out_of_phase = log_of_choice(self.out_of_phase)
        self.most = max(in_phase) * max(out_of_phase)

    @cached_property
    def picked(self) -> dict[int, Expr]:
        """Whether the copies number exactly this many in all."""
        counts: dict[int, Expr] = {}
        with self._model.at(stage=self._name):
            pairs = pair_up(self._model, self.in_phase.picked, self.out_of_phase.picked)
        for (a, b), on in pairs.items():
            counts[a * b] = counts.get(a * b, Expr()) + on
        return counts


class Equipment:
    """A candidate item. Made by `problem.add_equipment`, which describes the attributes."""

    def __init__(
        self,
        model: NonlinearPart,
        name: str,
        size: SizeRange,
        cost: CostLaw,
        *,
        installed: Expr,
        parallel: Parallel | None,
        count: int,
        role: str,
        unit: str,
        aliases: Sequence[str],
        alternative: tuple[str, str] | None,
        logarithmic: bool,
    ) -> None:
        self._model, self._cost, self._count = model, cost, count
        self.name, self.role, self.unit, self.aliases = name, role, unit, tuple(aliases)
        self.size_range, self.installed, self.alternative = size, installed, alternative
        self.parallel = parallel or Parallel(model, name, installed)
        self.max_copies = self.parallel.most * count
        self.catalogue: Choice[float] | None = None
        self._log_size: Expr | None = None
        self._size: Expr | None = None
        if size.options:
            self.catalogue = Choice(model, "catalogue", size.options, installed, equipment=name)
            self._log_size = log_of_choice(self.catalogue)
        elif not math.isfinite(size.most):
            raise ValueError(f"equipment {name} needs a largest size")
        elif logarithmic:
            ends = least_log_size(size), math.log(size.most)
            self._log_size = model.continuous("log_size", *ends, equipment=name)
        else:
            self._size = model.continuous("size", 0, size.most, equipment=name)
            model.require("size_range", self._size >= size.least * installed)
            model.require("size_range", self._size <= size.most * installed)
        self.capital = self._capital()

    @property
    def logarithmic(self) -> bool:
        return self._log_size is not None

    @property
    def log_size(self) -> Expr:
        """Log of one unit's size. It means nothing unless the item is installed."""
        if self._log_size is None:
            raise ValueError(f"{self.name} is not sized in logarithms; use size_to_the(1)")
        return self._log_size

    def size_to_the(self, exponent: float, *, exact: bool = False) -> Expr:
        """size ** exponent of one unit, or 0 if it is not installed.

        For a continuous size this may exceed the true value unless `exact`, which is slower.
        """
        if exponent == 0:
            return self.installed
        if self.catalogue:
            return self.catalogue.value(lambda size: size**exponent)
        with self._model.at(equipment=self.name):
            if self._size is not None:
                return self._model.power("size_power", self._size, exponent, exact=exact)
            log_power = exponent * self.log_size
            return self._model.exp("size_power", log_power, when=[self.installed], exact=exact)

    @property
    def copies(self) -> Expr:
        """The number of units installed."""
        return total(n * self._count * on for n, on in self.parallel.picked.items())

    def has_copy(self, number: int) -> Expr:
        """1 if at least this many units are installed."""
        return total(on for n, on in self.parallel.picked.items() if n * self._count >= number)

    def excludes(self, other: Equipment) -> bool:
        """Whether the two belong to rival configurations, so never both are installed."""
        mine, theirs = self.alternative, other.alternative
        return bool(mine and theirs and mine[0] == theirs[0] and mine[1] != theirs[1])

    def _capital(self) -> Expr:
        law, parallel = self._cost, self.parallel
        fixed = law.fixed * self.copies if law.fixed else Expr()
        extra = {size: law.price(size) - law.fixed for size in self.size_range.options or ()}
        if self.catalogue and any(extra.values()):
            pairs = pair_up(self._model, self.catalogue.picked, parallel.picked)
            return fixed + total(extra[s] * self._count * n * on for (s, n), on in pairs.items())
        if self.catalogue or law.coefficient == 0:
            return fixed
        price = law.coefficient * self._count
        if self._size is not None:
            if parallel.most > 1:
                raise ValueError(f"{self.name} has copies, so it must be sized in logarithms")
            return fixed + price * self.size_to_the(law.exponent)
        log_cost = law.exponent * self.log_size + parallel.log_in_phase + parallel.log_out_of_phase
        return fixed + price * self._model.exp("capital", log_cost, when=[self.installed])


@dataclass(frozen=True, eq=False)
class Connection:
    """A way for material to flow between two items, named by their equipment names."""

    name: str
    source: str
    target: str
    used: Expr
