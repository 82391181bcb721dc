"""`scheduling.campaigns`."""

from __future__ import annotations

import math
from itertools import permutations
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from batchfw.sdk import BufferSite, Factor, Measure, Plant, ProductName, Spec, Tuned, suggest

CHANGEOVERS = "change-overs"
"""Names both the cost account and the reserved time."""
START_UP = "start-up and run-out"
OVERLAP = "overlap and carry-over"
"""Negative where a period gains time."""

_PLACE = ("scheduling", "campaigns")
_DEFAULT = "default"
_LEAST_SHARE = 0.01


class Campaigns(Spec):
    changeover_time: Annotated[Factor, Measure("time")] = Field(
        Factor(), description="One number, or {from: {to: time}}"
    )
    changeover_cost: Annotated[Factor, Measure("currency")] = Field(
        Factor(), description="One number, or {from: {to: cost}}"
    )
    forbidden: dict[ProductName, list[ProductName]] = Field(
        {}, description="The products that may not come straight after each product"
    )
    initial: ProductName | None = Field(None, description="What the line made last; else clean")
    cyclic: bool = Field(False, description="The plan repeats: its first campaign follows its last")
    min_amount: Annotated[Factor | None, Measure("mass")] = Field(
        None, description="The least that a campaign makes"
    )
    tank_wait: Literal["least", "cycle"] | None = Field(
        None,
        description="How long the train after a tank waits; `cycle` under a plan, else `least`",
    )
    overlap: bool = Field(
        False, description="The next product enters each unit once that is free and clean"
    )
    carry_over: bool = Field(
        False, description="Batches may start before the period in which they leave the line"
    )

    @model_validator(mode="after")
    def _one_beginning(self) -> Self:
        if self.cyclic and self.initial is not None:
            raise ValueError("a cyclic plan begins as it ends; drop `initial` or `cyclic`")
        return self

    @property
    def shares_line(self) -> bool:
        return self.overlap or self.carry_over

    def time_between(self, before: str | None, after: str) -> float:
        return _entry(self.changeover_time, before, after) or 0.0

    def longest_changeover(self, products: list[str]) -> float:
        return max((self.time_between(*pair) for pair in permutations(products, 2)), default=0.0)

    def cost_between(self, before: str | None, after: str) -> float:
        return _entry(self.changeover_cost, before, after) or 0.0

    def forbids(self, before: str | None, after: str) -> bool:
        return before is not None and after in self.forbidden.get(before, ())

    def order_matters(self, products: list[str]) -> bool:
        return self.shares_line or any(
            self.time_between(*pair) or self.cost_between(*pair) or self.forbids(*pair)
            for pair in permutations(products, 2)
        )

    def waits_a_cycle(self, plant: Plant) -> bool:
        """That wait suits any ratio, but only a tank that holds both batches and has no pumps."""
        wanted = self.tank_wait == "cycle" if self.tank_wait else plant.structure.planned
        sites = plant.structure.buffers
        possible = all(site.least_volume and is_direct(site) for site in sites)
        if self.tank_wait and not (sites and (possible or not wanted)):
            why = (
                "a tank has pumps, an opening stock or an exact volume"
                if sites
                else "no tank is on offer"
            )
            plant.notice(f"`tank_wait` has no effect, as {why}")
        return wanted and possible

    def note_idle_keys(self, plant: Plant) -> None:
        if self.carry_over and len(plant.structure.periods) == 1 and not self.cyclic:
            plant.notice("`carry_over` has no effect, as there is one period and no `cyclic`")
        if self.overlap and len(plant.spec.products) == 1:
            plant.notice("`overlap` has no effect, as there is one product")
        if (self.initial or self.cyclic) and not self.order_matters(list(plant.spec.products)):
            key = "cyclic" if self.cyclic else "initial"
            plant.notice(f"`{key}` has no effect, as no change-over takes time or money")

    def least_amount(self, plant: Plant, product: str, period: str) -> float:
        """The least that a campaign makes, so that a token one cannot dodge a change-over."""
        stated = None if self.min_amount is None else self.min_amount.number(product)
        if not plant.structure.planned:
            return stated or 0.0
        hours = next(p.hours - p.overtime for p in plant.structure.periods if p.name == period)
        sold = plant.structure.most_sold.get(product) or math.inf
        batches, flows = [], []
        for configurations in plant.structure.operations.values():
            for stage in (s for c in configurations for s in c.stages if s.serves(product)):
                for item in stage.parts:
                    smallest, most = stage.size_limits(item)
                    # A `max` may be vast and stand for no limit, so it cannot set the scale alone.
                    cap = math.inf if smallest else _LEAST_SHARE * sold
                    smallest = smallest or _LEAST_SHARE * (item.size.most if item.size else most)
                    if factor := ends(item.size_factor.at(product, period))[1]:
                        largest = stage.largest_batch(plant.spec.products[product])
                        batches.append(min(smallest * item.max_fill / factor, largest, cap))
                    if duty := ends(item.duty.at(product, period))[1]:
                        flows.append(min(smallest / duty * _LEAST_SHARE * hours, cap))
        if batches:
            return min(batches) if stated is None else stated
        return stated or min(flows, default=0.0)

    def check(self, plant: Plant) -> None:
        if "line" not in plant.kind.features:
            remedy = "give `products` and `stages`, or turn scheduling off"
            plant.complain(_PLACE, f"campaigns run on a line, not on a {plant.kind.name}; {remedy}")
            return
        for key in ("changeover_time", "changeover_cost"):
            self._check_table(plant, key)
        for before, afters in self.forbidden.items():
            if before in afters:
                message = f"{before} after {before} is no change-over; remove it"
                plant.complain((*_PLACE, "forbidden", before), message)
        for product, values in self.min_amount.values.items() if self.min_amount else ():
            if set(values) != {_DEFAULT}:
                plant.complain((*_PLACE, "min_amount", product), "must be one number")

    def _check_table(self, plant: Plant, key: str) -> None:
        table, products = getattr(self, key), list(plant.spec.products)
        for before, row in table.values.items():
            for after, value in row.items():
                place = (*_PLACE, key, before, after)
                if after != _DEFAULT and after not in products:
                    remedy = suggest(after, products)
                    plant.complain(place, f"there is no product '{after}': {remedy}")
                elif before == after != _DEFAULT and value:
                    plant.complain(place, f"{after} after {after} is no change-over; remove it")
        missing = [
            f"{before} to {after}"
            for before, after in permutations(products, 2)
            if _entry(table, before, after) is None and not self.forbids(before, after)
        ]
        if missing:
            shown = ", ".join(missing[:5]) + (" and more" if missing[5:] else "")
            remedy = "give a value (0 if there is none), or a `default`"
            plant.complain((*_PLACE, key), f"has no value for {shown}; {remedy}")


def _entry(table: Factor, before: str | None, after: str) -> float | None:
    """A change-over table is written like a factor, with the next product in place of a period."""
    if before is None or before == after:
        return 0.0
    for row in (table.values.get(before, {}), table.values.get(_DEFAULT, {})):
        for column in (after, _DEFAULT):
            if column in row:
                return ends(row[column])[1]
    return None


def is_direct(site: BufferSite) -> bool:
    """Whether nothing leaves the tank before a batch has finished the stages that feed it."""
    return not (site.fill_rate or site.draw_rate or site.opening_stock)


def ends(value: float | Tuned) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, Tuned) else (value, value)
