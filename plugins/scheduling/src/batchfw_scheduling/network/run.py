"""One period's schedule: its batches and flows, what it produces, earns and costs."""

from __future__ import annotations

from dataclasses import dataclass

from batchfw.sdk import Expr, Period, PlantProblem, total
from batchfw_scheduling.network.batches import Batch, add_batches, limit_utilities
from batchfw_scheduling.network.flows import Flows, add_flows
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import Limits


@dataclass(frozen=True)
class Run:
    period: str
    repeats: int
    batches: list[Batch]
    flows: dict[str, Flows]
    utility_cost: Expr


def add_run(problem: PlantProblem, sheet: Flowsheet, limits: Limits, period: Period) -> Run:
    batches = add_batches(problem, sheet, limits, period.name)
    flows = add_flows(problem, sheet, limits, period.name, batches)
    utility_cost = limit_utilities(problem, sheet, batches)
    run = Run(period.name, sheet.repeats(period), batches, flows, utility_cost)
    _add_production(problem, sheet, limits, run)
    _add_money(problem, sheet, run)
    if sheet.repeated:
        problem.reserve_time(
            "schedule", period.name, min(run.repeats * sheet.horizon, period.hours)
        )
    return run


def demand_for(sheet: Flowsheet, product: str) -> str:
    demand = sheet.plant.spec.products[product].demand or 0.0
    return f"the demand for {product} is {sheet.mass(demand)}"


def _add_production(problem: PlantProblem, sheet: Flowsheet, limits: Limits, run: Run) -> None:
    for name, product in sheet.plant.spec.products.items():
        made = problem.continuous(
            "network_production", 0, limits.made(name), product=name, period=run.period
        )
        problem.require("network_produces", made == run.flows[name].made - run.flows[name].used)
        problem.production[name, run.period] = run.repeats * made
        if product.demand and not sheet.repeated:
            problem.require(
                "network_demand", made >= product.demand, because=demand_for(sheet, name)
            )


def _add_money(problem: PlantProblem, sheet: Flowsheet, run: Run) -> None:
    def pay(account: str, amount: Expr) -> None:
        if not amount.is_always(0):
            problem.ledger.add_cost(account, run.repeats * amount, run.period)

    pay(
        "running costs",
        total(b.job.cost_per_batch * b.runs + b.job.cost_per_kg * b.amount for b in run.batches),
    )
    pay("utilities", run.utility_cost)
    for name, material in sheet.materials.items():
        flows = run.flows[name]
        if material.cost:
            index = {"period": run.period, "material": name}
            drawn = problem.continuous(
                "network_drawn", 0, problem.bounds(flows.initial)[1], **index
            )
            problem.require("network_draws", drawn >= flows.initial - flows.final)
            pay("materials", material.cost * (drawn + total(flows.received.values())))
        leaving = total(flows.delivered.values())
        if not sheet.repeated:
            leaving += flows.final
        elif sheet.ending(name) == "taken away":
            leaving += flows.final - flows.initial
        if material.price > 0:
            problem.ledger.add_revenue("sales", run.repeats * material.price * leaving, run.period)
        else:
            pay("leftovers", -material.price * leaving)
