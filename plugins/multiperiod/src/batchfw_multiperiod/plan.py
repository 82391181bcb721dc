"""The section as plain numbers: one for each period, for each product and raw material."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from batchfw.sdk import Period

SALES, PURCHASES, CAMPAIGNS = "sales", "raw materials", "campaigns"
PRODUCT_HOLDING, MATERIAL_HOLDING = "holding products", "holding raw materials"
BACKLOG, OVERTIME = "backlog", "overtime"
NOT_WORKED = "overtime not worked"
Series = tuple[float, ...]
"""One number for each period."""


@dataclass(frozen=True)
class Stocked:
    """Anything that is kept from one period to the next."""

    name: str
    price: Series
    opening_stock: float
    closing_stock: float
    max_stock: Series
    holding_cost: Series
    shelf_life: float
    """In periods."""

    @property
    def perishes(self) -> bool:
        return self.shelf_life < math.inf


@dataclass(frozen=True)
class Product(Stocked):
    min_demand: Series
    max_demand: Series
    max_production: Series
    campaign_cost: Series
    backlog_cost: Series
    """Infinite where nothing may be owed."""

    @property
    def max_backlog(self) -> Series:
        """At each period's end. It would be owed in both that period and the next."""
        pairs = pairwise([*self.backlog_cost, math.inf])
        return tuple(math.inf if max(pair) < math.inf else 0.0 for pair in pairs)


@dataclass(frozen=True)
class Material(Stocked):
    max_supply: Series
    loss: Series
    use: dict[str, Series]
    """Only for the products that use it."""


@dataclass(frozen=True)
class Plan:
    """One scenario's, or the only one."""

    periods: list[Period]
    products: list[Product]
    materials: list[Material]
    charge_opening_stock: bool
    overtime_cost: Series

    @property
    def scenario(self) -> str:
        return self.periods[0].scenario

    @property
    def normal_hours(self) -> Series:
        return tuple(period.hours - period.overtime for period in self.periods)


class Plans(list[Plan]):
    """All have the same products and raw materials."""

    @property
    def periods(self) -> list[Period]:
        return [period for plan in self for period in plan.periods]

    @property
    def have_overtime(self) -> bool:
        return any(period.overtime for period in self.periods)

    @property
    def have_backlog(self) -> bool:
        return any(any(product.max_backlog) for plan in self for product in plan.products)
