"""The plan's variables, balances and money, in linopy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from batchfw.sdk import PlantProblem
from batchfw_multiperiod.plan import (
    CAMPAIGNS,
    MATERIAL_HOLDING,
    PRODUCT_HOLDING,
    PURCHASES,
    SALES,
    Material,
    Plan,
    Stocked,
)

if TYPE_CHECKING:
    from linopy import LinearExpression, Variable

NEEDLESS_STOCKS = "needless-stocks"


class Data:
    """`data["price"]` is that key of each product, or of each raw material, in each period."""

    def __init__(self, plan: Plan, dim: str) -> None:
        self.items: Sequence[Stocked] = plan.products if dim == "product" else plan.materials
        self.periods = [period.name for period in plan.periods]
        self.coords = xr.Coordinates({dim: [i.name for i in self.items], "period": self.periods})

    def __getitem__(self, key: str) -> xr.DataArray:
        return self.array([getattr(item, key) for item in self.items])

    def array(self, by_item: Sequence[Any]) -> xr.DataArray:
        """From a series for each item, or one number that stands for all periods."""
        rows = [np.broadcast_to(values, len(self.periods)) for values in by_item]
        return xr.DataArray(np.array(rows), self.coords, list(self.coords))

    def only_in(self, period: int, key: str) -> xr.DataArray:
        once = np.eye(1, len(self.periods), period % len(self.periods))[0]
        return self.array([getattr(item, key) * once for item in self.items])


def add_variables(plan: Plan, problem: PlantProblem) -> None:
    model, products, materials = problem.model, Data(plan, "product"), Data(plan, "material")
    model.add_variables(0, products["max_demand"], products.coords, name="plan_sales")
    model.add_variables(0, math.inf, products.coords, name="plan_product_stock")
    if plan.materials:
        model.add_variables(0, math.inf, materials.coords, name="plan_purchases")
        model.add_variables(0, math.inf, materials.coords, name="plan_material_stock")


def add_constraints(plan: Plan, problem: PlantProblem) -> None:
    made = problem.array("production")
    _add_products(plan, problem, made)
    if plan.materials:
        _add_materials(plan, problem, made)


def _add_products(plan: Plan, problem: PlantProblem, made: LinearExpression) -> None:
    data, variables = Data(plan, "product"), problem.model.variables
    sold, stock = variables["plan_sales"], variables["plan_product_stock"]
    before = _add_stock(plan, problem, data, stock, PRODUCT_HOLDING)
    problem.require("plan_product_balance", stock == before + made - sold)
    problem.ledger.add_revenue(SALES, sold * data["price"])
    _limit(
        problem, "plan_min_demand", sold, ">=", data["min_demand"], "sales of {} must be at least"
    )
    _limit(
        problem,
        "plan_max_production",
        made,
        "<=",
        data["max_production"],
        "production of {} is limited to",
    )
    for product in plan.products:
        for period, cost in zip(plan.periods, product.campaign_cost, strict=True):
            if cost:
                runs = problem.runs(product.name, period.name)
                problem.ledger.add_cost(CAMPAIGNS, cost * runs, period.name)


def _add_materials(plan: Plan, problem: PlantProblem, made: LinearExpression) -> None:
    data, variables = Data(plan, "material"), problem.model.variables
    bought, stock = variables["plan_purchases"], variables["plan_material_stock"]
    use = [data.array([m.use.get(p.name, 0.0) for m in plan.materials]) for p in plan.products]
    used = (made * xr.concat(use, made.indexes["product"])).sum("product")
    before = _add_stock(plan, problem, data, stock, MATERIAL_HOLDING)
    problem.require("plan_material_balance", stock == before * (1 - data["loss"]) + bought - used)
    problem.ledger.add_cost(PURCHASES, bought * data["price"])
    _limit(
        problem,
        "plan_max_supply",
        bought,
        "<=",
        data["max_supply"],
        "the supply of {} is limited to",
    )
    needless = [m.name for m in plan.materials if not _worth_stocking(plan, m)]
    if problem.plant.uses_speedup(NEEDLESS_STOCKS) and needless:
        idle, rows = stock.sel(material=needless), ["plan_needless_stock"]
        problem.require(rows[0], idle <= 0)
        problem.assume(NEEDLESS_STOCKS, [idle], harmless="down", rows=rows)
        problem.assume(NEEDLESS_STOCKS, [bought.sel(material=needless)], rows=rows)


def _worth_stocking(plan: Plan, material: Material) -> bool:
    """Otherwise buying just in time is always possible, and no dearer in any account."""
    if material.opening_stock or material.closing_stock:
        return True
    if any(most < math.inf for most in material.max_supply[1:]):
        return True
    prices = [p.weight * x for p, x in zip(plan.periods, material.price, strict=True)]
    return any(later > earlier for earlier, later in pairwise(prices))


def _add_stock(
    plan: Plan, problem: PlantProblem, data: Data, stock: Variable, account: str
) -> LinearExpression:
    """Limit and charge the stock at each period's end, and return the stock at its start."""
    carried, opening = (
        stock.to_linexpr().shift(period=1).fillna(0),
        data.only_in(0, "opening_stock"),
    )
    _limit(
        problem,
        f"{stock.name}_cap",
        stock,
        "<=",
        data["max_stock"],
        "the stock of {} is limited to",
    )
    closing = data.only_in(-1, "closing_stock")
    _limit(
        problem,
        "plan_closing_stock",
        stock,
        ">=",
        closing,
        "the closing stock of {} must be at least",
    )
    rate = data["holding_cost"] * [period.hours for period in plan.periods]
    if rate.any():
        charged = carried + opening if plan.charge_opening_stock else carried
        problem.ledger.add_cost(account, (charged + stock) * (rate / 2))
    return carried + opening


def _limit(
    problem: PlantProblem,
    name: str,
    amount: Variable | LinearExpression,
    sign: str,
    limit: xr.DataArray,
    demand: str,
) -> None:
    """A row wherever the limit says something, with a sentence that names its period."""
    stated = limit < math.inf if sign == "<=" else limit > 0
    if stated.any():
        mass, because = problem.plant.units.mass, limit.astype(object)
        because.values.flat[:] = [
            f"{demand.format(item)} {value:,.9g} {mass} in period {period}"
            for (item, period), value in limit.to_series().items()
        ]
        rows = amount <= limit if sign == "<=" else amount >= limit
        problem.require(name, rows, because=because, mask=stated)
