"""The hooks of the multiperiod plugin.

Each imports its own work, as every command loads this module.
"""

from __future__ import annotations

from pathlib import Path

from batchfw.sdk import (
    Audit,
    Example,
    Picture,
    Plant,
    PlantProblem,
    Result,
    Section,
    Solution,
    Superstructure,
    hookimpl,
)
from batchfw_multiperiod.spec import SECTION, Multiperiod

SAMPLE = """
multiperiod:
  periods:
    - {name: winter, hours: 3000}
    - {name: summer, hours: 3000}
  price: 2.5                                   # or by product: {A: 2.5, B: 3}
  max_demand: {default: {winter: 80000, summer: 120000}}
"""


@hookimpl
def batchfw_section() -> Section:
    return Section(
        SECTION,
        Multiperiod,
        "A seasonal plan, decided with the plant",
        SAMPLE,
        needs=("production",),
        otherwise="has no production to plan over periods; turn the plugin off, "
        "or describe the plant by its `stages` or as a recipe network",
        speedups=("needless-stocks", "lot-sizing"),
    )


@hookimpl
def batchfw_examples() -> list[Example]:
    summaries = {
        "oleoresins": "Five spice extracts, designed with a twelve-period plan",
        "oleoresins-growing": "The same plant under growing demand, to try --design on",
        "scenarios": "One design for five views of the market, with backlog and overtime",
    }
    folder = Path(__file__).parent / "examples"
    return [Example(name, folder / f"{name}.yaml", summary) for name, summary in summaries.items()]


@hookimpl
def batchfw_check(plant: Plant) -> None:
    from batchfw_multiperiod.loading import plans_of

    plans_of(plant)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    from batchfw_multiperiod.loading import plans_of

    plans, section = plans_of(plant), plant.section(Multiperiod)
    structure.plan_over(plans.periods)
    for product in (product for plan in plans for product in plan.products):
        most = structure.most_sold.get(product.name, 0.0)
        structure.most_sold[product.name] = max(most, sum(product.max_demand))
    if section.scenarios:
        keys = ["scenarios", *["min_profit"] * (section.min_profit is not None)]
        structure.scenario_keys = [f"{SECTION}.{key}" for key in keys]


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_multiperiod.loading import plans_of
    from batchfw_multiperiod.model import add_variables

    add_variables(plans_of(plant), problem)


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_multiperiod.loading import plans_of
    from batchfw_multiperiod.model import add_constraints

    add_constraints(plans_of(plant), problem)


@hookimpl
def batchfw_limit_totals(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_multiperiod.loading import plans_of
    from batchfw_multiperiod.lot_sizing import add_lot_sizing
    from batchfw_multiperiod.model import add_profit_floor

    for plan in plans_of(plant):
        add_lot_sizing(plan, problem)
    if (floor := plant.section(Multiperiod).min_profit) is not None:
        add_profit_floor(plans_of(plant), problem, floor)


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    from batchfw_multiperiod.loading import plans_of
    from batchfw_multiperiod.read import read_plan

    read_plan(plans_of(plant), problem, solution, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    from batchfw_multiperiod.loading import plans_of
    from batchfw_multiperiod.verify import verify_plan

    verify_plan(plans_of(plant), plant.section(Multiperiod).min_profit, result, audit)


@hookimpl
def batchfw_explain(plant: Plant, problem: PlantProblem) -> list[str]:
    from batchfw_multiperiod.explain import explain_plan
    from batchfw_multiperiod.loading import plans_of

    explained = (explain_plan(plan, problem) for plan in plans_of(plant))
    return next(filter(None, explained), [])  # the other scenarios would say much the same


@hookimpl
def batchfw_report(result: Result) -> list[Picture]:
    from batchfw_multiperiod.pictures import draw_plan

    return draw_plan(result)
