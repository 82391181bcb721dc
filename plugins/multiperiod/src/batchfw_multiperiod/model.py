"""The plan's variables, balances and money."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_multiperiod.plan import (
    CAMPAIGNS,
    MATERIAL_HOLDING,
    PRODUCT_HOLDING,
    PURCHASES,
    SALES,
    Material,
    Plan,
    Product,
    Series,
    Stocked,
)


class PlanModel:
    """Each mapping gives, for a name, one expression for each period."""

    def __init__(self, plan: Plan, problem: PlantProblem) -> None:
        self.sold: dict[str, list[Expr]] = {}
        self.product_stock: dict[str, list[Expr]] = {}
        self.bought: dict[str, list[Expr]] = {}
        self.material_stock: dict[str, list[Expr]] = {}
        builder = _Builder(plan, problem)
        for p in plan.products:
            self.sold[p.name], self.product_stock[p.name] = builder.add_product(p)
        for m in plan.materials:
            self.bought[m.name], self.material_stock[m.name] = builder.add_material(m)


class _Builder:
    def __init__(self, plan: Plan, problem: PlantProblem) -> None:
        self.plan, self.problem = plan, problem
        self.mass = problem.plant.units.mass

    def add_product(self, product: Product) -> tuple[list[Expr], list[Expr]]:
        problem, name = self.problem, product.name
        made = [problem.production[name, period.name] for period in self.plan.periods]
        stock = self.add_stock(product, "plan_product_stock", PRODUCT_HOLDING)
        sold, before = [], Expr(product.opening_stock)
        for t, period in enumerate(self.plan.periods):
            most = product.max_demand[t]
            sold.append(problem.continuous("plan_sales", 0, most, product=name, period=period.name))
            problem.require("plan_product_balance", stock[t] == before + made[t] - sold[t])
            problem.ledger.add_revenue(SALES, product.price[t] * sold[t], period.name)
            before = stock[t]
            if product.campaign_cost[t]:
                runs = problem.runs(name, period.name)
                problem.ledger.add_cost(CAMPAIGNS, product.campaign_cost[t] * runs, period.name)
                if most < math.inf and problem.plant.uses_speedup("lot-sizing"):
                    # What a campaign makes beyond the period's demand can only go to stock.
                    problem.require("plan_lot_size", made[t] <= most * runs + stock[t])
        because = f"sales of {name} must be at least {self.amounts(product.min_demand, 0)}"
        for sales, least in zip(sold, product.min_demand, strict=True):
            if least:
                problem.require("plan_min_demand", sales >= least, because=because)
        self.cap("plan_max_production", made, product.max_production, f"production of {name}")
        return sold, stock

    def add_material(self, material: Material) -> tuple[list[Expr], list[Expr]]:
        problem, periods = self.problem, self.plan.periods
        used = [
            total(use[t] * problem.production[p, period.name] for p, use in material.use.items())
            for t, period in enumerate(periods)
        ]
        if problem.plant.uses_speedup("needless-stocks") and not self.worth_stocking(material):
            bought, stock = used, [Expr()] * len(periods)
        else:
            stock = self.add_stock(material, "plan_material_stock", MATERIAL_HOLDING)
            bought = [
                problem.continuous("plan_purchases", material=material.name, period=period.name)
                for period in periods
            ]
            for t, before in enumerate([Expr(material.opening_stock), *stock[:-1]]):
                kept = (1 - material.loss[t]) * before
                problem.require("plan_material_balance", stock[t] == kept + bought[t] - used[t])
        for period, price, amount in zip(periods, material.price, bought, strict=True):
            problem.ledger.add_cost(PURCHASES, price * amount, period.name)
        self.cap("plan_max_supply", bought, material.max_supply, f"the supply of {material.name}")
        return bought, stock

    def worth_stocking(self, material: Material) -> bool:
        """Otherwise buying just in time is always possible, and no dearer in any account."""
        if material.opening_stock or material.closing_stock:
            return True
        if any(most < math.inf for most in material.max_supply[1:]):
            return True
        prices = [p.weight * x for p, x in zip(self.plan.periods, material.price, strict=True)]
        return any(later > earlier for earlier, later in pairwise(prices))

    def add_stock(self, item: Stocked, variable: str, account: str) -> list[Expr]:
        problem, periods = self.problem, self.plan.periods
        index = {"product" if isinstance(item, Product) else "material": item.name}
        stock = [problem.continuous(variable, **index, period=period.name) for period in periods]
        self.cap(f"{variable}_cap", stock, item.max_stock, f"the stock of {item.name}")
        if item.closing_stock:
            problem.require(
                "plan_closing_stock",
                stock[-1] >= item.closing_stock,
                because=f"the plan must end with {item.closing_stock:,.9g} {self.mass} of "
                f"{item.name} in stock",
            )
        opening = Expr(item.opening_stock if self.plan.charge_opening_stock else 0.0)
        for t, (before, after) in enumerate(pairwise([opening, *stock])):
            if rate := item.holding_cost[t] * periods[t].hours:
                problem.ledger.add_cost(account, rate * (before + after) / 2, periods[t].name)
        return stock

    def cap(self, row: str, amounts: Sequence[Expr], limits: Series, what: str) -> None:
        because = f"{what} is limited to {self.amounts(limits, math.inf)}"
        for amount, most in zip(amounts, limits, strict=True):
            if most < math.inf:
                self.problem.require(row, amount <= most, because=because)

    def amounts(self, values: Series, idle: float) -> str:
        """One phrase for all periods, since an explanation drops rows a sentence at a time."""
        if len(set(values)) == 1:
            return f"{values[0]:,.9g} {self.mass} in each period"
        stated = [(v, p.name) for v, p in zip(values, self.plan.periods, strict=True) if v != idle]
        if len(stated) <= 4:
            return ", ".join(f"{v:,.9g} {self.mass} in period {name}" for v, name in stated)
        return f"{min(stated)[0]:,.9g} to {max(stated)[0]:,.9g} {self.mass}, by period"
