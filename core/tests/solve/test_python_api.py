"""Load, build, edit the linopy model, solve and read; and the ways linopy can lose a row."""

import math

import linopy
import pandas as pd
import pytest
import xarray as xr

import batchfw
from core.tests.line.plants import load, solve, two_stages
from core.tests.solve.plugins import Market, Rows

both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


@pytest.fixture
def problem():
    return batchfw.build(load(two_stages()))


def third_reactor(problem):
    return problem.model.variables["out_of_phase"].sel(stage="reactor", option=2)


@both_solvers
def test_a_model_can_be_edited_and_solved_again(problem, solver):
    assert batchfw.solve(problem, solver=solver).objective == pytest.approx(80_000)
    assert third_reactor(problem).solution == 1
    problem.model.add_constraints(third_reactor(problem) <= 0, name="two_at_most")
    result = batchfw.solve(problem, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(120_000))
    assert third_reactor(problem).solution == 0
    assert problem.model.objective.value == pytest.approx(120_000)


def test_an_impossible_edit_is_named(problem):
    problem.model.add_constraints(third_reactor(problem) >= 2, name="wish")
    assert "your constraint 'wish'" in batchfw.solve(problem).explanation[-1]


def test_a_variable_can_be_fixed(problem):
    problem.model.variables["out_of_phase"].fix(0)
    assert batchfw.solve(problem).objective == pytest.approx(160_000)


def test_an_edit_to_the_objective_gets_an_account_and_a_note(problem):
    problem.model.objective += 500 * third_reactor(problem)
    result = batchfw.solve(problem)
    assert result.costs == pytest.approx(
        {"equipment": 80_000, "edits to the model's objective": 500}
    )
    assert "cannot be verified" in result.notes[0]


@both_solvers
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(("right", "status"), [(5, "infeasible"), (-5, "optimal")])
def test_a_row_that_linopy_drops_still_counts(problem, solver, masked, right, status):
    model, index = problem.model, pd.Index(["a", "b"], name="item")
    mask = xr.DataArray([True, not masked], coords=[index])
    x = model.add_variables(0, 9, coords=[index], name="x", mask=mask)
    with linopy.options as options:
        options(semantics="v1")
        left = x.to_linexpr().fillna(0) if masked else 0 * x
        model.add_constraints(left >= right, name="wish")
    result = batchfw.solve(problem, solver=solver)
    assert result.status == status
    assert ("'wish'" in " ".join(result.explanation)) == (status == "infeasible")


def test_ragged_rows_and_labels_in_any_order_keep_their_meaning():
    def write(problem):
        keys = [("z", 2), ("a", 1), ("z", 1)]  # ("a", 2) is masked
        x = [problem.continuous("x", 0, 9, item=item, step=step) for item, step in keys]
        for row in (x[0] >= 1, x[0] + x[1] >= 3, x[0] + x[1] + x[2] >= 7):
            problem.require("ragged", row)
        problem.require("ragged", problem.variable("x", step=2, item="z") <= 1)
        problem.require("ragged", x[1] <= 2)
        problem.ledger.add_cost("extra", x[2])
        return x

    plugin = Rows(write, lambda _: 4)
    problem = batchfw.build(load(two_stages(), plugins={"rows": plugin}))
    batchfw.solve(problem)
    solution = problem.model.variables["x"].solution
    assert plugin.values == pytest.approx([1, 2, 4])
    assert solution.sel(item="z").to_series().to_dict() == pytest.approx({1: 4, 2: 1})
    assert math.isnan(solution.sel(item="a", step=2))


def test_building_leaves_linopys_options_alone(problem):
    before = linopy.options["semantics"]
    assert isinstance(problem.model, linopy.Model)
    assert linopy.options["semantics"] == before


@pytest.mark.parametrize(
    "write",
    [
        lambda p: p.require("row", math.nan * p.binary("x") <= 1),
        lambda p: p.require("row", p.binary("x") <= math.nan),
        lambda p: p.continuous("x", 0, math.nan),
        lambda p: p.ledger.add_cost("extra", math.nan * p.binary("x")),
        lambda p: p.ledger.add_cost("extra", math.nan),
        lambda p: p.ledger.add_cost("extra", math.inf * p.binary("x")),
    ],
    ids=["coefficient", "limit", "bound", "cost", "constant cost", "infinite cost"],
)
def test_nan_from_a_plugin_is_refused(write):
    with pytest.raises(batchfw.PluginError, match=r"not (finite|a number)"):
        solve(two_stages(), plugins={"rows": Rows(write)})


def test_nan_in_the_data_is_refused():
    with pytest.raises(batchfw.InputError, match=r"dryer\.time"):
        load(two_stages({}, {"time": math.nan}))


def test_a_quadratic_objective_is_refused(problem):
    x = problem.model.add_variables(0, 1, name="x")
    problem.model.add_objective(x * x, overwrite=True)
    with pytest.raises(batchfw.InputError, match="quadratic"):
        batchfw.solve(problem)


@both_solvers
@pytest.mark.parametrize("constant", [1e6, -1e6, -80_000])
def test_a_constant_cost_is_in_the_objective_and_the_bound(solver, constant):
    plugin = Rows(lambda p: p.ledger.add_cost("extra", constant), lambda _: constant)
    result = solve(two_stages(), solver, plugins={"rows": plugin})
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx([80_000 + constant] * 2, abs=1e-6)


def test_results_as_pandas_and_xarray():
    data = two_stages(products={"Z": {}, "A": {}})
    result = solve(data, plugins={"market": Market(1, "ZA")})
    assert result.to_pandas().loc["dryer", "size"] == result.item("dryer").size
    assert list(result.to_xarray()["name"]) == ["reactor", "dryer"]
    books = result.to_pandas("costs").sum()
    assert books["revenue"] - books["cost"] == pytest.approx(result.objective)
    amount = result.to_xarray("production")["amount"]
    assert (amount.dims, list(amount["product"])) == (("product", "period"), ["Z", "A"])
    assert amount.sel(product="A", period="t1") == result.keyed("production")["A", "t1"]["amount"]
