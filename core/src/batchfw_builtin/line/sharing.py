"""How the units of a stage share one product's batches, in logarithms."""

from __future__ import annotations

from typing import Protocol

from batchfw.sdk import Expr, StageModel


class Sharing(Protocol):
    """A group is the units in phase that take one turn. `part` counts along `stage.parts`."""

    @property
    def log_turns(self) -> Expr: ...

    @property
    def log_share(self) -> Expr:
        """At least the largest share of a batch that one unit takes."""

    def log_smallest(self, part: int) -> Expr:
        """At most the size of the smallest group."""

    def log_largest(self, part: int) -> Expr:
        """At least the size of the largest group."""

    def log_mean(self, part: int) -> Expr: ...


class EqualCopies:
    """Every product uses them alike."""

    def __init__(self, model: StageModel) -> None:
        self._model = model
        self.log_turns = model.parallel.log_out_of_phase
        self.log_share = -model.parallel.log_in_phase

    def log_mean(self, part: int) -> Expr:
        return self._model.equipment[part].log_size - self.log_share

    log_smallest = log_largest = log_mean
