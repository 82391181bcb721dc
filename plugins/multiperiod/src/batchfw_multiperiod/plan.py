"""The section as plain numbers: one for each period, for each product and raw material."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle, islice
from typing import Any

from batchfw.sdk import Factor, Period, Plant
from batchfw_multiperiod.spec import DEFAULT, MAX_CELLS, Multiperiod, RawMaterial, Written

SECTION = "multiperiod"
SALES, PURCHASES, CAMPAIGNS = "sales", "raw materials", "campaigns"
PRODUCT_HOLDING, MATERIAL_HOLDING = "holding products", "holding raw materials"
LOSS_MAKING = 10
"""Raw materials that cost this many times the product's price point to a wrong unit."""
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


@dataclass(frozen=True)
class Product(Stocked):
    min_demand: Series
    max_demand: Series
    max_production: Series
    campaign_cost: Series


@dataclass(frozen=True)
class Material(Stocked):
    max_supply: Series
    loss: Series
    use: dict[str, Series]
    """Only for the products that use it."""


@dataclass(frozen=True)
class Plan:
    periods: list[Period]
    products: list[Product]
    materials: list[Material]
    charge_opening_stock: bool


def plan_of(plant: Plant) -> Plan:
    """The first call, in `batchfw_check`, makes any complaints."""
    if Plan not in plant.stash:
        plant.stash.put(_PlanReader(plant).read())
    return plant.stash[Plan]


class _PlanReader:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.section = plant, plant.section(Multiperiod)
        self.count = len(self.section.periods)
        self.sound = True

    def complain(self, place: Sequence[str | int], message: str) -> None:
        self.plant.complain((SECTION, *place), message)
        self.sound = False

    def read(self) -> Plan:
        section = self.section
        cells = self.count * (len(self.plant.kind.products) + len(section.raw_materials))
        if cells > MAX_CELLS:
            self.complain(
                ("periods",),
                f"periods times products and raw materials come to {cells:,}, and the limit is "
                f"{MAX_CELLS:,}; use fewer, longer periods",
            )
            return Plan([], [], [], True)
        products = self.products()
        materials = [self.material(name, spec) for name, spec in section.raw_materials.items()]
        if not self.sound:
            return Plan([], [], [], True)
        plan = Plan(self.periods(), products, materials, section.charge_opening_stock)
        self.check_ranges(plan)
        self.notice_unused(plan)
        self.warn_of_doubts(plan)
        return plan

    def periods(self) -> list[Period]:
        """Money counts at the end of its period, and capital at the start of the first."""
        section, year = self.section, self.section.hours_per_year or math.inf
        ends = accumulate(period.hours for period in section.periods)
        return [
            Period(p.name, p.hours, (1 + section.discount_rate) ** (-end / year), p.repeats)
            for p, end in zip(section.periods, ends, strict=True)
        ]

    def factor(self, written: Written, names: list[str], *place: str, **more: Any) -> Factor:
        factor, found = written.read(place[-1], names, **more)
        for inner, message in found:
            self.complain((*place, *inner), message)
        return Factor() if found else factor

    def series(self, factor: Factor, written: Written, name: str) -> Series:
        """With a `cycle`, the data start again."""
        periods = cycle(written.reader.periods or [DEFAULT])
        return tuple(factor.number(name, period) for period in islice(periods, self.count))

    def products(self) -> list[Product]:
        names, factors, values = self.plant.kind.products, dict[str, Factor](), {}
        for key, written in self.section:
            if isinstance(written, Written):
                forecast = {"share_of": factors["max_demand"]} if key == "min_demand" else {}
                factors[key] = self.factor(written, names, key, **forecast)
                values[key] = {name: self.series(factors[key], written, name) for name in names}
        opening, closing = values.pop("opening_stock"), values.pop("closing_stock")
        return [
            Product(
                name=name,
                opening_stock=opening[name][0],
                closing_stock=closing[name][0],
                **{key: by_product[name] for key, by_product in values.items()},
            )
            for name in self.plant.kind.products
        ]

    def material(self, name: str, spec: RawMaterial) -> Material:
        values, place, products = {}, ("raw_materials", name), self.plant.kind.products
        for key, written in spec:
            if isinstance(written, Written) and key != "use":
                values[key] = self.series(self.factor(written, [name], *place, key), written, name)
        factor = self.factor(spec.use, products, *place, "use")
        use = {product: self.series(factor, spec.use, product) for product in products}
        return Material(
            name=name,
            opening_stock=spec.opening_stock,
            closing_stock=spec.closing_stock,
            use={product: series for product, series in use.items() if any(series)},
            **values,
        )

    def check_ranges(self, plan: Plan) -> None:
        for product in plan.products:
            for period, least, most in zip(
                plan.periods, product.min_demand, product.max_demand, strict=True
            ):
                if least > most:
                    self.complain(
                        ("min_demand", product.name),
                        f"is {least:,.6g} in period {period.name}, above the `max_demand` of "
                        f"{most:,.6g}; lower it",
                    )
                    break
        for item in (*plan.products, *plan.materials):
            if item.closing_stock > item.max_stock[-1]:
                self.complain(
                    ("closing_stock", item.name)
                    if isinstance(item, Product)
                    else ("raw_materials", item.name, "closing_stock"),
                    f"is {item.closing_stock:,.6g}, above the `max_stock` of "
                    f"{item.max_stock[-1]:,.6g}; lower it",
                )

    def warn_of_doubts(self, plan: Plan) -> None:
        units, shortest = self.plant.units, min(period.hours for period in plan.periods)
        for product in plan.products:
            price, held = max(product.price), min(product.holding_cost) * shortest
            uses = [(m.price, m.use[product.name]) for m in plan.materials if product.name in m.use]
            bought = sum(min(prices) * min(use) for prices, use in uses)
            if 0 < price < held:
                self.plant.warn(
                    (SECTION, "holding_cost"),
                    f"keeping {product.name} for one period costs more than its price; "
                    f"is this in {units.currency} for each {units.mass} and {units.time}?",
                )
            if 0 < LOSS_MAKING * price < bought:
                self.plant.warn(
                    (SECTION, "price"),
                    f"{product.name} sells for {price:,.6g}, and its raw materials cost "
                    f"{bought:,.6g}; are all prices for each {units.mass}?",
                )

    def notice_unused(self, plan: Plan) -> None:
        plant, units = self.plant, self.plant.units
        hours = sum(period.hours for period in plan.periods)
        is_line = "line" in plant.kind.features  # elsewhere the horizon is the length of one run
        if is_line and plant.spec.horizon and not math.isclose(plant.spec.horizon, hours):
            plant.notice(
                f"`horizon` ({plant.spec.horizon:,.6g} {units.time}) is not used with multiperiod: "
                f"the periods add up to {hours:,.6g} {units.time}"
            )
        for product in plan.products:
            stated = plant.spec.products.get(product.name)
            least, most = sum(product.min_demand), sum(product.max_demand)
            if stated and stated.demand is not None and not least <= stated.demand <= most:
                limit = (
                    f"at least {least:,.9g}" if stated.demand < least else f"at most {most:,.9g}"
                )
                plant.notice(
                    f"the `demand` for {product.name} ({stated.demand:,.9g} {units.mass}) is not "
                    f"used with multiperiod: the plan sells {limit} {units.mass}"
                )
