"""The dispatching rule: make each input just before it is needed, and use up what has no room."""

from __future__ import annotations

import random
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from batchfw_scheduling.network.search.dispatch import Lot, Shop

_DEEPEST = 100
_VARIANTS = 8
_ROUNDING = 1e-6


def first_lists(shop: Shop, lots: Sequence[Lot], pick: random.Random) -> Iterator[list[Lot]]:
    """By turns with the products mixed, and in campaigns."""
    for variant in range(_VARIANTS):
        rule = _Rule(shop, lots, pick)
        rule.run(in_campaigns=variant % 2 == 1)
        yield rule.order
        if not shop.room:  # with room for everything, the first steps of all may come first
            yield [
                lot
                for _, lot in sorted(zip(rule.ready, rule.order, strict=True), key=lambda p: p[0])
            ]


class _Rule:
    def __init__(self, shop: Shop, lots: Sequence[Lot], pick: random.Random) -> None:
        self._shop, self._sheet, self._pick = shop, shop.sheet, pick
        self._left: dict[str, deque[Lot]] = defaultdict(deque)
        for lot in pick.sample(lots, len(lots)):
            self._left[lot.mode.task].append(lot)
        self._counts = {task: len(own) for task, own in self._left.items()}
        self._stock = dict.fromkeys(self._sheet.materials, 0.0)
        self._made_by = dict.fromkeys(self._sheet.materials, 0)
        for name, receipts in shop.receipts.items():
            self._stock[name] += sum(amount for _, amount in receipts)
        self._begun: list[str] = []
        self.order: list[Lot] = []
        self.ready: list[int] = []
        """When each could start, if it never had to wait for its unit."""

    def run(self, *, in_campaigns: bool) -> None:
        sheet, tasks = self._sheet, list(self._counts)

        def rank(task: str) -> tuple[bool, float, float]:
            outputs = sheet.tasks[task].outputs
            feeds = any(self._left[user.name] for name in outputs for user in sheet.users[name])
            dues = (due[0] for name in outputs for due in self._shop.deliveries.get(name, ()))
            progress = 0.0 if in_campaigns else self._progress(task)
            return feeds, progress, min(dues, default=sheet.last)

        while tasks := [task for task in tasks if self._left[task]]:
            self._add(min(tasks, key=rank))

    def _progress(self, task: str) -> float:
        return 1 - (len(self._left[task]) - 0.5) / self._counts[task]

    def _add_one_of(self, tasks: list[str]) -> bool:
        tasks = [task for task in tasks if self._left[task] and task not in self._begun]
        if not tasks or len(self._begun) > _DEEPEST:
            return False
        self._add(min(tasks, key=self._progress))
        return True

    def _add(self, task: str) -> None:
        sheet, stock, lot = self._sheet, self._stock, self._left[task].popleft()
        recipe = sheet.tasks[task]
        self._begun.append(task)
        for name, entry in recipe.inputs.items():
            stock[name] -= entry.share * lot.amount
            makers = [maker.name for maker in sheet.makers[name]]
            while stock[name] < -_ROUNDING * lot.amount and self._add_one_of(makers):
                pass
        self._begun.pop()
        self.order.append(lot)
        self.ready.append(max((self._made_by[name] for name in recipe.inputs), default=0))
        for name, output in recipe.outputs.items():
            stock[name] += output.share * lot.amount
            self._made_by[name] = self.ready[-1] + lot.mode.outputs[name]
        self._begun.append(task)
        for name in filter(self._shop.room.__contains__, recipe.outputs):
            users = [user.name for user in sheet.users[name]]
            while stock[name] > self._shop.room[name] + _ROUNDING * lot.amount and self._add_one_of(
                users
            ):
                pass
        self._begun.pop()
