"""Picking one of several options."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise, product
from typing import Generic, TypeVar

from batchfw._model.builder import Builder
from batchfw._model.expr import Expr, total

T = TypeVar("T", bound=Hashable)
U = TypeVar("U", bound=Hashable)


class Choice(Generic[T]):
    """Exactly one option while `when` is 1, and none while it is 0.

    Each binary says "this option or a later one", so a branch splits an ordered list in two.
    """

    def __init__(
        self, model: Builder, name: str, options: Sequence[T], when: Expr, **index: Hashable
    ) -> None:
        self.options = tuple(options)
        steps = [when]
        steps += [model.binary(name, **index, option=n) for n in range(1, len(self.options))]
        for n, (earlier, later) in enumerate(pairwise(steps), 1):
            with model.at(**index, option=n):
                model.require(f"{name}_order", later <= earlier)
        self.at_least: dict[T, Expr] = dict(zip(self.options, steps, strict=True))
        self.picked: dict[T, Expr] = {
            option: step - later
            for option, step, later in zip(self.options, steps, [*steps[1:], Expr()], strict=True)
        }

    def value(self, worth: Callable[[T], float]) -> Expr:
        """`worth` of the picked option, or 0 if none is picked."""
        return total(worth(option) * picked for option, picked in self.picked.items())


def log_of_choice(choice: Choice[float] | Choice[int]) -> Expr:
    """Log of the picked number; of the first one if none is picked."""
    steps = zip(pairwise(choice.options), list(choice.at_least.values())[1:], strict=True)
    return math.log(choice.options[0]) + total(math.log(b / a) * on for (a, b), on in steps)


def pair_up(
    model: Builder, first: Mapping[T, Expr], second: Mapping[U, Expr]
) -> dict[tuple[T, U], Expr]:
    """Whether each pair is picked, for two choices that are made under the same condition."""
    if len(first) == 1 or len(second) == 1:
        return {(a, b): second[b] if len(first) == 1 else first[a] for a in first for b in second}
    pairs = {}
    for a, b in product(first, second):
        with model.at(first=a, second=b):
            pairs[a, b] = model.continuous("pair", 0, 1)
    for a, picked in first.items():
        model.require("pair_margin", total(pairs[a, b] for b in second) == picked)
    for b, picked in list(second.items())[1:]:
        model.require("pair_margin", total(pairs[a, b] for a in first) == picked)
    return pairs
