"""From the section to a plan for each scenario, with the checks that need the whole plant."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, cycle, islice
from typing import Any

from batchfw.sdk import Factor, Period, Plant
from batchfw_multiperiod.plan import Material, Plan, Plans, Product, Series, Stocked
from batchfw_multiperiod.spec import SECTION, Future, Multiperiod, RawMaterial
from batchfw_multiperiod.values import DEFAULT, MAX_CELLS, Written

LOSS_MAKING = 10
"""Raw materials that cost this many times the product's price point to a wrong unit."""
MOST_LIKELY_PERIODS = 100
"""A longer shelf life points to a wrong unit."""
MOST_LIKELY_YEARS = 200
LEAST_DISCOUNT = 1e-200
"""A factor is divided by, so it must not round to 0."""


def plans_of(plant: Plant) -> Plans:
    """The first call, in `batchfw_check`, makes any complaints."""
    if Plans not in plant.stash:
        plant.stash.put(Plans(_read_plans(plant)))
    return plant.stash[Plans]


def _read_plans(plant: Plant) -> list[Plan]:
    section = plant.section(Multiperiod)
    periods = sum(len(s.periods) for s in section.scenarios.values()) or len(section.periods)
    if (cells := periods * (len(plant.kind.products) + len(section.raw_materials))) > MAX_CELLS:
        plant.complain(
            (SECTION, "periods"),
            f"periods{' of all scenarios' * bool(section.scenarios)} times products and raw "
            f"materials come to {cells:,}, and the limit is {MAX_CELLS:,}; "
            "use fewer, longer periods",
        )
        return []
    reader = _PlanReader(plant, section, (SECTION,))
    if (forecast := reader.read()) is None:
        return []
    reader.notice_unused(forecast)
    reader.warn_of_slips(forecast)
    plans, chances = [], {name: s.probability or 1.0 for name, s in section.scenarios.items()}
    for name, scenario in section.scenarios.items():
        if scenario._empty_row:
            plant.notice(
                f"{scenario._empty_row}'{name}' changes nothing, and counts as one of "
                f"{len(chances)} equally likely scenarios; if it is a note, remove the row"
            )
        if plan := _PlanReader(plant, scenario, (SECTION, "scenarios", name)).read():
            chance = chances[name] / math.fsum(chances.values())
            plans.append(replace(plan, periods=[p.in_scenario(name, chance) for p in plan.periods]))
    found = Plans(plans or [forecast])
    _notice_idle_keys(plant, [section, *section.scenarios.values()], found)
    return found


def _notice_idle_keys(plant: Plant, futures: list[Future], plans: Plans) -> None:
    stated = {key for future in futures for key in future.model_fields_set}
    if "overtime_cost" in stated and not plans.have_overtime:
        plant.notice("`overtime_cost` has no effect without `max_overtime`")
    if "hours_per_year" in stated and "discount_rate" not in stated:
        plant.notice("`hours_per_year` has no effect without `discount_rate`")
    costs = (cost for plan in plans for product in plan.products for cost in product.backlog_cost)
    if min(costs, default=math.inf) < math.inf and not plans.have_backlog:
        plant.notice("`backlog_cost` has no effect unless it is given for two periods running")
    if "line" in plant.kind.features and any(period.repeats for period in plans.periods):
        plant.notice("a period's `repeats` has no effect on a line; list it as often as it comes")


class _PlanReader:
    def __init__(self, plant: Plant, section: Future, place: tuple[str, ...]) -> None:
        self.plant, self.section, self.place = plant, section, place
        self.count = len(section.periods)
        self.sound = True

    def complain(self, place: Sequence[str | int], message: str) -> None:
        self.plant.complain((*self.place, *place), message)
        self.sound = False

    def read(self) -> Plan | None:
        section = self.section
        products = self.products()
        materials = [self.material(name, spec) for name, spec in section.raw_materials.items()]
        periods, overtime_cost = self.periods(), self.by_period("overtime_cost")
        plan = Plan(periods, products, materials, section.charge_opening_stock, overtime_cost)
        if self.sound:
            self.check_ranges(plan)
        return plan if self.sound else None

    def periods(self) -> list[Period]:
        """Money counts at the end of its period, and capital at the start of the first."""
        section, year = self.section, self.section.hours_per_year or math.inf
        ends = accumulate(period.hours for period in section.periods)
        discounts = [max((1 + section.discount_rate) ** (-e / year), LEAST_DISCOUNT) for e in ends]
        overtime = self.by_period("max_overtime")
        if any(overtime) and "line" not in self.plant.kind.features:
            self.complain(
                ("max_overtime",),
                f"a {self.plant.kind.name} runs its schedule a fixed number of times, so it cannot "
                "choose overtime; remove this key, and try longer periods instead",
            )
        return [
            Period(p.name, p.hours + extra, discount, p.repeats, extra)
            for p, discount, extra in zip(section.periods, discounts, overtime, strict=True)
        ]

    def by_period(self, key: str) -> Series:
        written = getattr(self.section, key)
        return self.series(self.factor(written, [key], key), written, key)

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
            if isinstance(written, Written) and written.by_product:
                forecast = {"share_of": factors["max_demand"]} if key == "min_demand" else {}
                factors[key] = self.factor(written, names, key, **forecast)
                values[key] = {name: self.series(factors[key], written, name) for name in names}
        for name, scales in values.pop("demand_factor").items():
            scales = tuple(self.plant.spec.demand_factor * scale for scale in scales)
            for demands in (values["min_demand"], values["max_demand"]):
                pairs = zip(scales, demands[name], strict=True)
                demands[name] = tuple(scale and scale * demand for scale, demand in pairs)
        opening, closing = values.pop("opening_stock"), values.pop("closing_stock")
        shelf_life = values.pop("shelf_life")
        return [
            Product(
                name=name,
                opening_stock=opening[name][0],
                closing_stock=closing[name][0],
                shelf_life=shelf_life[name][0],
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
            shelf_life=values.pop("shelf_life")[0],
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
                    _place(item, "closing_stock"),
                    f"is {item.closing_stock:,.6g}, above the `max_stock` of "
                    f"{item.max_stock[-1]:,.6g}; lower it",
                )
            if item.perishes and not float(item.shelf_life).is_integer():
                self.complain(_place(item, "shelf_life"), "must be a whole number of periods")
            elif item.perishes and item.shelf_life > max(self.count, MOST_LIKELY_PERIODS):
                self.plant.warn(
                    (SECTION, *_place(item, "shelf_life")),
                    f"is {item.shelf_life:,.0f} periods, so it has no effect; is it in hours?",
                )

    def warn_of_slips(self, plan: Plan) -> None:
        units, shortest = self.plant.units, min(plan.normal_hours)
        years = sum(plan.normal_hours) / (self.section.hours_per_year or math.inf)
        if self.section.discount_rate and years > MOST_LIKELY_YEARS:
            self.plant.warn(
                (SECTION, "hours_per_year"),
                f"makes the plan last {years:,.0f} years; is it in {units.time}?",
            )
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
        hours = sum(plan.normal_hours)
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


def _place(item: Stocked, key: str) -> tuple[str, ...]:
    return (key, item.name) if isinstance(item, Product) else ("raw_materials", item.name, key)
