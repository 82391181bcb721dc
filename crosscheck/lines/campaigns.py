"""Campaigns of whole batches, and every order in which they can follow one another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from crosscheck.drawing import Data
from crosscheck.lines.running import ROUNDING, Route, Ways
from crosscheck.reference import Floats, entry

MOST_BATCHES = 400
"""Beyond this many batches to a campaign, only the largest batch is tried."""


@dataclass(frozen=True)
class Order:
    """By period: the products in turn, and the hours and cost of their change-overs."""

    products: tuple[tuple[str, ...], ...]
    hours: list[float]
    costs: list[float]


def orders(rules: Data, names: Sequence[str], periods: int, every: bool) -> Iterator[Order]:
    """With `every`, no product is left out of a period."""
    counts = [len(names)] if every else range(len(names) + 1)
    in_a_period = [order for count in counts for order in permutations(names, count)]
    for products in product(in_a_period, repeat=periods):
        runs = [(period, name) for period, order in enumerate(products) for name in order]
        last = runs[-1][1] if rules.get("cyclic") and runs else rules.get("initial")
        order = Order(products, [0.0] * periods, [0.0] * periods)
        for period, name in runs:
            if name in rules.get("forbidden", {}).get(last, ()):
                break
            if last not in (None, name):
                order.hours[period] += entry(rules.get("changeover_time"), str(last), name)
                order.costs[period] += entry(rules.get("changeover_cost"), str(last), name)
            last = name
        else:
            yield order


def ways_to_make(route: Route, amounts: Sequence[float], counts: int = MOST_BATCHES) -> Ways:
    """The largest and least batches, and the `counts` largest that divide each amount evenly."""
    least, most = route.middle_range()
    batches = [np.array([least, most])]
    for amount in amounts if most > 0 else ():
        batches.append(amount / (max(np.ceil(amount / most), 1) + np.arange(counts)))
    last = np.unique(np.concatenate(batches))
    last = last[(least <= last * ROUNDING) & (last <= most)]
    if not route.tanks:
        return route.around(last)
    caps = np.concatenate([np.inf + last, last, last / 2])
    return route.around(np.tile(last, 3), caps)


def first_batch_and_cycle(route: Route, ways: Ways) -> tuple[Floats, Floats]:
    """The hours until the last train ends its first batch, and between its batches.

    A train after a tank starts one of its own cycles after the first batch reaches the tank.
    """
    cycles = ways.batches * ways.hours_per_kg
    passages = [train.passage(b) for train, b in zip(route.trains, ways.batches, strict=True)]
    return np.sum(passages, axis=0) + cycles[1:].sum(axis=0), cycles[-1]
