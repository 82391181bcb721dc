"""A limit on the investment, and a charge on the carbon that production emits."""

from collections.abc import Iterator

from batchfw import sdk
from batchfw.sdk import Audit, Plant, PlantProblem, Result, hookimpl


class Budget(sdk.Spec):
    capital: sdk.Positive
    carbon_price: sdk.NonNegative = 0.0  # for each unit mass of CO2
    emissions: dict[sdk.ProductName, sdk.NonNegative] = {}  # mass of CO2 for each mass made


@hookimpl
def batchfw_section() -> sdk.Section:
    sample = "budget: {capital: 500000, carbon_price: 0.08, emissions: {A: 1.5}}"
    return sdk.Section("budget", Budget, "A capital budget and a carbon charge", sample)


@hookimpl
def batchfw_check(plant: Plant) -> None:
    if plant.section(Budget).emissions and "line" not in plant.kind.features:
        plant.complain(("budget", "emissions"), f"needs a line, not a {plant.kind.name}; remove it")


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    import pandas as pd

    budget = plant.section(Budget)
    made = problem.array("production")  # a linopy expression over product and period
    emissions = pd.Series(budget.emissions, made.indexes["product"], dtype=float).fillna(0)
    if problem.production:  # a bare floor plan has none
        problem.ledger.add_cost("carbon", made * emissions * budget.carbon_price)


@hookimpl
def batchfw_limit_totals(plant: Plant, problem: PlantProblem) -> None:
    capital = plant.section(Budget).capital
    because = f"the capital budget is {capital:,.0f} {plant.units.currency}"
    problem.require("budget_capital", problem.ledger.investment <= capital, because=because)


@hookimpl
def batchfw_read(plant: Plant, result: Result) -> None:
    row = {"invested": result.investment, "budget": plant.section(Budget).capital}
    columns = dict.fromkeys(row, plant.units.currency)
    result.add_table("budget", "Capital budget", columns, [row], summary=True)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    budget = plant.section(Budget)
    audit.at_most(result.investment or 0.0, budget.capital, "the investment against the budget")
    for row in result.rows("production"):
        emitted = row["amount"] * budget.emissions.get(row["product"], 0.0)
        audit.cost("carbon", emitted * budget.carbon_price, row["period"])


@hookimpl
def batchfw_report(result: Result) -> Iterator[sdk.Picture]:
    (row,) = result.rows("budget")
    figure = sdk.new_figure(height=1.5)
    axes = figure.subplots()
    bars = axes.barh(list(row), list(row.values()), color=[sdk.colour(0), sdk.colour(1)])
    axes.bar_label(bars, fmt="{:,.0f}", label_type="center")
    axes.set_xlabel(f"capital ({result.units['currency']})", parse_math=False)
    yield sdk.Picture("Capital budget", figure)
