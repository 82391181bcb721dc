"""The hooks of the multiperiod plugin."""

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
from batchfw_multiperiod.explain import explain_plan
from batchfw_multiperiod.pictures import draw_plan
from batchfw_multiperiod.plan import SECTION, plan_of
from batchfw_multiperiod.read import read_plan
from batchfw_multiperiod.spec import Multiperiod
from batchfw_multiperiod.verify import verify_plan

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
    path = Path(__file__).parent / "examples" / "oleoresins.yaml"
    return [Example("oleoresins", path, "Five spice extracts, designed with a twelve-period plan")]


@hookimpl
def batchfw_check(plant: Plant) -> None:
    plan_of(plant)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    plan = plan_of(plant)
    structure.plan_over(plan.periods)
    structure.most_sold = {product.name: sum(product.max_demand) for product in plan.products}


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    # Imported late: every `batchfw` command loads this module, and xarray is slow to import.
    from batchfw_multiperiod.model import add_variables

    add_variables(plan_of(plant), problem)


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_multiperiod.model import add_constraints

    add_constraints(plan_of(plant), problem)


@hookimpl
def batchfw_limit_totals(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_multiperiod.lot_sizing import add_lot_sizing

    add_lot_sizing(plan_of(plant), problem)


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    read_plan(plan_of(plant), problem, solution, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    verify_plan(plan_of(plant), result, audit)


@hookimpl
def batchfw_explain(plant: Plant, problem: PlantProblem) -> list[str]:
    return explain_plan(plan_of(plant), problem)


@hookimpl
def batchfw_report(result: Result) -> list[Picture]:
    return draw_plan(result)
