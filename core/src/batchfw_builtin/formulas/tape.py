"""Formulas as one list of operations, to be evaluated at many points or boxes at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import numpy as np

from batchfw.sdk import Expr, Formula
from batchfw_builtin.formulas import intervals
from batchfw_builtin.formulas.intervals import Floats, Interval

T = TypeVar("T")
Operand = Formula | Expr | float

_AT_POINTS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
}


class Tape:
    """Equal parts are computed once. `inputs` are the linear expressions that the formulas use.

    Arrays have a row for each input or output, and a column for each point or box.
    """

    def __init__(self, outputs: Sequence[Operand], inputs: Sequence[Expr] = ()) -> None:
        self.inputs: list[Expr] = []
        self._input_slots: list[int] = []
        self._constants: dict[int, float] = {}
        self._steps: list[tuple[int, str, tuple[int, ...]]] = []
        self._slots: dict[Hashable, int] = {}
        self._recorded: dict[Formula, int] = {}
        for expr in inputs:
            self._slot(expr)
        self._outputs = [self._record(output) for output in outputs]

    def _record(self, root: Operand) -> int:
        pending = [root] if isinstance(root, Formula) else []  # chains are too deep for recursion
        while pending:
            formula = pending[-1]
            waiting = [
                o for o in formula.operands if isinstance(o, Formula) and o not in self._recorded
            ]
            if waiting:
                pending += waiting
                continue
            key = formula.operator, tuple(map(self._slot, pending.pop().operands))
            if key not in self._slots:
                self._slots[key] = len(self._slots)
                self._steps.append((self._slots[key], *key))
            self._recorded[formula] = self._slots[key]
        return self._slot(root)

    def _slot(self, operand: Operand) -> int:
        if isinstance(operand, Formula):
            return self._recorded[operand]
        expr = operand if isinstance(operand, Expr) else Expr(operand)
        if (key := expr.signature()) not in self._slots:
            slot = self._slots[key] = len(self._slots)
            if expr.is_constant:
                self._constants[slot] = expr.constant
            else:
                self.inputs.append(expr)
                self._input_slots.append(slot)
        return self._slots[key]

    def _run(
        self,
        inputs: Sequence[T],
        constant: Callable[[float], T],
        apply: Callable[[str, list[T]], T],
    ) -> dict[int, T]:
        values = {slot: constant(value) for slot, value in self._constants.items()}
        values.update(zip(self._input_slots, inputs, strict=True))
        with np.errstate(all="ignore"):
            for slot, operator, operands in self._steps:
                values[slot] = apply(operator, [values[o] for o in operands])
        return values

    def replay(
        self,
        inputs: Sequence[T],
        constant: Callable[[float], T],
        apply: Callable[[str, list[T]], T],
    ) -> list[T]:
        """The outputs, in any arithmetic."""
        values = self._run(inputs, constant, apply)
        return [values[slot] for slot in self._outputs]

    def at(self, points: Floats) -> Floats:
        """NaN or infinite where a formula is undefined."""
        outputs = self.replay(list(points), np.array, lambda op, xs: _AT_POINTS[op](*xs))
        return np.array([np.broadcast_to(output, points.shape[1:]) for output in outputs])

    def weighted(self, weights: Floats, low: Floats, high: Floats) -> tuple[Interval, Interval]:
        """Enclosures of the weighted sum of the outputs over each box, and of its gradient."""
        values, zeros = self._over(low, high), np.zeros(low.shape[1])
        seeds = [(slot, w) for slot, w in zip(self._outputs, weights, strict=True) if w.any()]
        total: Interval = zeros, zeros
        for slot, weight in seeds:
            total = intervals.add(total, intervals.multiply(values[slot], (weight, weight)))
        return total, self._gradient(values, seeds, low.shape, lambda slope: slope)

    def blame(self, low: Floats, high: Floats) -> Floats:
        """For boxes without an enclosure: how much each input sways the operand at fault."""
        values, seeds = self._over(low, high), []
        known = {slot: np.isfinite(ends[0] + ends[1]) for slot, ends in values.items()}
        for slot, operator, operands in self._steps:
            breaks = ~known[slot] & known[operands[0]] & known[operands[-1]]
            if breaks.any():
                seeds.append((operands[1 if operator == "/" else 0], np.where(breaks, 1.0, 0.0)))
        least, most = self._gradient(
            values, seeds, low.shape, lambda s: (np.nan_to_num(s[0]), np.nan_to_num(s[1]))
        )
        return np.asarray((np.abs(least) + np.abs(most)) * (high - low))

    def _over(self, low: Floats, high: Floats) -> dict[int, Interval]:
        boxes = list(zip(low, high, strict=True))
        return self._run(boxes, intervals.exactly, lambda op, xs: intervals.VALUE[op](*xs))

    def _gradient(
        self,
        values: dict[int, Interval],
        seeds: list[tuple[int, Floats]],
        shape: tuple[int, ...],
        clean: Callable[[Interval], Interval],
    ) -> Interval:
        """By the chain rule from the seeds backwards, so the work does not grow with the inputs."""
        slopes: dict[int, Interval] = {}

        def accumulate(slot: int, slope: Interval) -> None:
            slopes[slot] = intervals.add(slopes[slot], slope) if slot in slopes else slope

        for slot, weight in seeds:
            accumulate(slot, (weight, weight))
        for slot, operator, operands in reversed(self._steps):
            if slot in slopes:
                own = intervals.SLOPES[operator](values[slot], *(values[o] for o in operands))
                for operand, slope in zip(operands, own, strict=True):
                    if operand not in self._constants:
                        accumulate(operand, clean(intervals.multiply(slopes[slot], slope)))
        least, most = np.zeros(shape), np.zeros(shape)
        for row, slot in enumerate(self._input_slots):
            least[row], most[row] = slopes.get(slot, (0.0, 0.0))
        return least, most
