"""What each set of catalogue sizes allows at best. It only tightens the relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement, product

from batchfw.sdk import Equipment, Expr, PlantProblem, total

_MOST_PAIRS = 200
"""Of a purchase and a number of turns. Each is a variable for every product."""
_MOST_GROUPINGS = 500


def largest_groups(old: Sequence[float], new: Sequence[float]) -> list[float]:
    """For one turn, two and so on: the most that the smallest group can hold."""
    best = [0.0] * (len(old) + len(new))
    for places in product(range(len(old) + 1), repeat=len(new)):
        groups = list(old)
        for size, place in zip(new, places, strict=True):
            if place < len(old):
                groups[place] += size
            else:
                groups.append(size)
        for turn, size in enumerate(sorted(groups, reverse=True)):
            best[turn] = max(best[turn], size)
    return best


def few_purchases(old: int, new: int, sizes: int) -> bool:
    pairs = math.comb(sizes + new, new) * (old + new)
    return pairs <= _MOST_PAIRS and (old + 1) ** new <= _MOST_GROUPINGS


class Purchases:
    """A purchase is the sizes of the new units, from the largest."""

    def __init__(
        self, problem: PlantProblem, old: Sequence[float], new: Sequence[Equipment], active: Expr
    ) -> None:
        self._problem = problem
        sizes = (new[0].size_range.options or ())[::-1] if new else ()
        self._made = {
            purchase: problem.continuous("purchase", 0, 1)
            for count in range(len(new) + 1)
            for purchase in combinations_with_replacement(sizes, count)
        }
        self._largest = {purchase: largest_groups(old, purchase) for purchase in self._made}
        problem.require("one_purchase", total(self._made.values()) == active)
        for n, unit in enumerate(new):
            assert unit.catalogue
            for size, picked in unit.catalogue.picked.items():
                made = total(on for p, on in self._made.items() if p[n : n + 1] == (size,))
                problem.require("purchase_has_the_size", made == picked)

    def log_most(self, of: Callable[[int, float], float]) -> Expr:
        """Of a function of the turns and the size of their smallest group."""
        logs = {
            purchase: math.log(max(of(turns, size) for turns, size in enumerate(sizes, 1)))
            for purchase, sizes in self._largest.items()
        }
        # As losses from the best, each is known as soon as its purchase is.
        best = max(logs.values())
        return best - total((best - logs[purchase]) * on for purchase, on in self._made.items())

    def limit(self, turns: Mapping[int, Expr], log_smallest: Expr) -> None:
        """The convex hull of the ways to trade the size of a group for more turns."""
        problem = self._problem
        ways: dict[tuple[tuple[float, ...], int, float], Expr] = {}
        for purchase, made in self._made.items():
            own = {
                (purchase, count, size): problem.continuous("purchase_and_turns", 0, 1)
                for count, size in enumerate(self._largest[purchase], 1)
            }
            problem.require("purchase_is_used", total(own.values()) == made)
            ways |= own
        for count, picked in turns.items():
            taken = total(on for (_, n, _), on in ways.items() if n == count)
            problem.require("purchase_is_used", taken == picked)
        least = problem.bounds(log_smallest)[0]
        gain = total((math.log(size) - least) * on for (_, _, size), on in ways.items())
        problem.require("purchase_limits_the_groups", log_smallest <= least + gain)
