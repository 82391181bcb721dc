"""The plan's variables, balances and money, in linopy."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from batchfw.sdk import PlantProblem
from batchfw_multiperiod.plan import (
    BACKLOG,
    CAMPAIGNS,
    MATERIAL_HOLDING,
    NOT_WORKED,
    OVERTIME,
    PRODUCT_HOLDING,
    PURCHASES,
    SALES,
    Material,
    Plan,
    Plans,
    Series,
)

if TYPE_CHECKING:
    from linopy import LinearExpression, Variable

NEEDLESS_STOCKS = "needless-stocks"


class Data:
    """`data["price"]` is that key of each product, or of each raw material, in each period.

    The periods of the scenarios stand one after another, and no stock passes between them.
    """

    def __init__(self, plans: Plans, dim: str) -> None:
        self.plans, self._items = plans, attrgetter(f"{dim}s")
        self.names = [item.name for item in self._items(plans[0])]
        self.coords = xr.Coordinates({dim: self.names, "period": [p.name for p in plans.periods]})
        self.elapsed = self.of(lambda plan, _: range(len(plan.periods)))
        """How many periods of the same scenario come before."""
        self.is_last = self.of(lambda plan, _: len(plan.periods) - 1) == self.elapsed
        self.hours = self.of(lambda plan, _: plan.normal_hours)

    def __getitem__(self, key: str) -> xr.DataArray:
        return self.of(lambda _, item: getattr(item, key))

    def of(self, value: Callable[[Plan, Any], Any]) -> xr.DataArray:
        """From a series for each plan and item, or one number that stands for all its periods."""
        blocks = [
            [np.broadcast_to(value(plan, item), len(plan.periods)) for item in self._items(plan)]
            for plan in self.plans
        ]
        return xr.DataArray(np.hstack(blocks), self.coords, list(self.coords))

    def before(self, amount: Variable | LinearExpression, periods: int = 1) -> LinearExpression:
        """The amount so many periods earlier, or 0 before the plan starts."""
        earlier = (1 * amount).shift(period=periods).fillna(0)
        return earlier * (self.elapsed >= periods).astype(float)


def add_variables(plans: Plans, problem: PlantProblem) -> None:
    add, products = problem.model.add_variables, Data(plans, "product")
    add(0, products["max_demand"], products.coords, name="plan_sales")
    _add_stock_variables(problem, products, "product")
    if plans.have_backlog:
        add(0, products["max_backlog"], products.coords, name="plan_backlog")
    if plans[0].materials:
        materials = Data(plans, "material")
        add(0, math.inf, materials.coords, name="plan_purchases")
        _add_stock_variables(problem, materials, "material")


def _add_stock_variables(problem: PlantProblem, data: Data, what: str) -> None:
    problem.model.add_variables(0, math.inf, data.coords, name=f"plan_{what}_stock")
    if (perishes := data["perishes"]).any():
        most = xr.where(perishes, math.inf, 0.0)
        problem.model.add_variables(0, most, data.coords, name=f"plan_{what}_discarded")


def add_constraints(plans: Plans, problem: PlantProblem) -> None:
    made = problem.array("production")
    _add_products(plans, problem, made)
    if plans[0].materials:
        _add_materials(plans, problem, made)
    for plan in plans:
        _charge_campaigns(plan, problem)
        _add_overtime(plan, problem)


def add_profit_floor(plans: Plans, problem: PlantProblem, floor: float) -> None:
    for plan in plans:
        which = f" in scenario {plan.scenario}" if plan.scenario else ""
        because = f"the profit{which} must be at least {floor:,.9g} {problem.plant.units.currency}"
        with problem.at(scenario=plan.scenario):
            enough = problem.ledger.profit(plan.scenario) >= floor
            problem.require("plan_min_profit", enough, because=because)


def _add_products(plans: Plans, problem: PlantProblem, made: LinearExpression) -> None:
    data, variables = Data(plans, "product"), problem.model.variables
    sold, stock = variables["plan_sales"], variables["plan_product_stock"]
    before = _add_stock(problem, data, stock, PRODUCT_HOLDING)
    gone = _add_backlog(problem, data, sold) if plans.have_backlog else sold
    if data["perishes"].any():
        gone = gone + variables["plan_product_discarded"]
        _keep_fresh(problem, data, stock, made, xr.ones_like(data.hours))
    problem.require("plan_product_balance", stock == before + made - gone)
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


def _add_backlog(problem: PlantProblem, data: Data, sold: Variable) -> LinearExpression:
    """Charge for what is owed, and return what is delivered."""
    owed = problem.model.variables["plan_backlog"]
    owed_before, rate = data.before(owed), data["backlog_cost"] * data.hours
    delivered = owed_before + sold - owed
    problem.require("plan_delivers", delivered >= 0)
    problem.ledger.add_cost(BACKLOG, (owed_before + owed) * (rate.where(rate < math.inf, 0) / 2))
    return delivered


def _keep_fresh(
    problem: PlantProblem,
    data: Data,
    stock: Variable,
    inflow: Variable | LinearExpression,
    survives: xr.DataArray,
) -> None:
    """The oldest goes first, so a stock is fresh if it is no more than what came in lately."""
    life = data["shelf_life"]
    binds = data.elapsed + 1 >= life  # the opening stock came in the period before the first
    fresh, left = 0 * inflow, xr.ones_like(survives)
    for age in range(int(life.where(binds, 0).max())):
        fresh = fresh + data.before(inflow, age) * left.where(age < life, 0)
        left = left * survives.shift(period=age, fill_value=0)
    because = f"the stock of {{{next(iter(data.coords))}}} keeps only for its `shelf_life`"
    problem.require(f"{stock.name}_fresh", stock <= fresh, because=because.format, mask=binds)


def _add_overtime(plan: Plan, problem: PlantProblem) -> None:
    """A period is as long as it can be, and the overtime that is not paid for is taken from it."""
    for period, cost in zip(plan.periods, plan.overtime_cost, strict=True):
        if period.overtime:
            worked = problem.continuous("plan_overtime", 0, period.overtime, period=period.name)
            problem.reserve_time(NOT_WORKED, period.name, period.overtime - worked)
            problem.ledger.add_cost(OVERTIME, cost * worked, period.name)


def _charge_campaigns(plan: Plan, problem: PlantProblem) -> None:
    for product in plan.products:
        for period, cost in zip(plan.periods, product.campaign_cost, strict=True):
            if cost:
                runs = problem.runs(product.name, period.name)
                problem.ledger.add_cost(CAMPAIGNS, cost * runs, period.name)


def _add_materials(plans: Plans, problem: PlantProblem, made: LinearExpression) -> None:
    data, variables = Data(plans, "material"), problem.model.variables
    bought, stock = variables["plan_purchases"], variables["plan_material_stock"]
    use = [data.of(partial(_use, product)) for product in problem.products]
    used = (made * xr.concat(use, made.indexes["product"])).sum("product")
    before = _add_stock(problem, data, stock, MATERIAL_HOLDING)
    if data["perishes"].any():
        used = used + variables["plan_material_discarded"]
        _keep_fresh(problem, data, stock, bought, 1 - data["loss"])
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
    stocked = {m.name for plan in plans for m in plan.materials if _worth_stocking(plan, m)}
    needless = [name for name in data.names if name not in stocked]
    if problem.plant.uses_speedup(NEEDLESS_STOCKS) and needless:
        idle, rows = stock.sel(material=needless), ["plan_needless_stock"]
        problem.require(rows[0], idle <= 0)
        problem.assume(NEEDLESS_STOCKS, [idle], harmless="down", rows=rows)
        problem.assume(NEEDLESS_STOCKS, [bought.sel(material=needless)], rows=rows)


def _use(product: str, _: Plan, material: Material) -> Series | float:
    return material.use.get(product, 0.0)


def _worth_stocking(plan: Plan, material: Material) -> bool:
    """Otherwise buying just in time is always possible, and no dearer in any account."""
    if material.opening_stock or material.closing_stock:
        return True
    if any(most < math.inf for most in material.max_supply[1:]):
        return True
    prices = [p.weight * x for p, x in zip(plan.periods, material.price, strict=True)]
    return any(later > earlier for earlier, later in pairwise(prices))


def _add_stock(
    problem: PlantProblem, data: Data, stock: Variable, account: str
) -> LinearExpression:
    """Limit and charge the stock at each period's end, and return the stock at its start."""
    carried, opening = data.before(stock), data["opening_stock"].where(data.elapsed == 0, 0)
    _limit(
        problem,
        f"{stock.name}_cap",
        stock,
        "<=",
        data["max_stock"],
        "the stock of {} is limited to",
    )
    closing = data["closing_stock"].where(data.is_last, 0)
    _limit(
        problem,
        "plan_closing_stock",
        stock,
        ">=",
        closing,
        "the closing stock of {} must be at least",
    )
    rate = data["holding_cost"] * data.hours
    if rate.any():
        charged = carried + opening * data.of(lambda plan, _: float(plan.charge_opening_stock))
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
