import copy
import io

import numpy as np
import pytest

import batchfw
from batchfw_series_duplication.plugin import batchfw_report
from plugins.series_duplication.tests.plants import (
    CASCADE,
    DEMAND,
    PLANT,
    best_cascade,
    in_series,
    line_cost,
    load,
    solve,
)

RECIPE = "series_duplication.recipe."


def setting(result, name="x", product="A"):
    return result.keyed("recipe")[product, name]["value"]


def assert_matches(result, cost):
    assert result.bound <= cost * (1 + 1e-7)
    assert result.objective == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_tuning_matches_a_fine_grid(seed):
    k, price = np.exp(np.random.default_rng(seed).uniform([-4, -4], [0, 1])).tolist()
    changes = {"parameters.k": k, "factors.reactor.cost_per_kg": f"{price} * waste"}
    result = solve(CASCADE, {RECIPE + path: value for path, value in changes.items()})
    cost, units, conversion = best_cascade(k, price=price)
    assert_matches(result, cost)
    assert (result.status, in_series(result)) == ("optimal", units)
    assert setting(result) == pytest.approx(conversion, abs=0.01)


@pytest.mark.parametrize("without", [[], ["formula-cuts", "first-guess"]])
def test_scip_proves_it_with_and_without_our_cuts(without):
    result = batchfw.solve(load(CASCADE, {"solve.without": without}), solver="scip")
    assert result.status == "optimal"
    assert_matches(result, best_cascade()[0])


def test_a_fixed_recipe_leaves_no_formula_in_the_model():
    problem = batchfw.build(load(CASCADE, {RECIPE + "variables.x.fixed": 0.9}))
    assert not problem.definitions
    assert_matches(batchfw.solve(problem), best_cascade(low=0.9, high=0.9)[0])


def test_a_factor_may_depend_on_the_series_of_another_stage():
    changes = {"variables.x.fixed": 0.9, "factors.dryer.size_factor": "1 + 9 / n ** 2"}
    problem = batchfw.build(load(CASCADE, {RECIPE + p: value for p, value in changes.items()}))
    assert not problem.definitions
    cost = min(
        line_cost([(n, 300, 3, 1 + (10 ** (1 / n) - 1) / 0.1), (m, 900, 1 + 9 / n**2, 7 / m)])
        for n in (1, 2, 3)
        for m in (1, 2)
    )
    assert_matches(batchfw.solve(problem), cost + DEMAND / 9)


def test_a_tuned_factor_is_diluted_along_a_train():
    section = {
        "operations": [{"stage": "reactor", "in_series": {"min": 2, "max": 2}, "dilution": 5}],
        "recipe": {
            "variables": {"c": {"min": 0.1, "max": 2}},
            "factors": {"reactor": {"size_factor": "1 / c", "time": "8 + 20 * c ** 2"}},
        },
    }
    c = np.linspace(0.1, 2, 100_001)
    time = 8 + 20 * c**2
    cost = line_cost([(1, 300, 0.2 / c, time), (1, 300, 1 / c, time), (1, 900, 2, 7)])
    assert_matches(solve(section), cost.min())


def test_a_factor_that_can_reach_zero():
    section = {
        "recipe": {
            "variables": {"dose": {"min": 0, "max": 1}},
            "factors": {"reactor": {"time": "24 / (1 + 3 * dose)", "cost_per_kg": "price * dose"}},
        }
    }
    dose = np.linspace(0, 1, 100_001)
    capital = line_cost([(1, 300, 3, 24 / (1 + 3 * dose)), (1, 900, 2, 7)])
    for price in (0.3, 5):
        result = solve(section, {RECIPE + "parameters.price": price})
        assert_matches(result, (capital + DEMAND * price * dose).min() + 0.1)
    assert setting(result, "dose") < 1e-5


def test_products_have_their_own_recipes_and_may_keep_the_file_s_factor():
    changes = {"products.B.demand": 50_000, RECIPE + "variables.x.fixed": {"B": 0.5}}
    changes[RECIPE + "factors.dryer.size_factor"] = {"A": "2 / x"}
    plant = load(CASCADE, changes)
    assert plant.structure.operations["dryer"][0].stages[0].size_factor.at("B") == 2
    result = batchfw.solve(plant)
    assert setting(result, product="B") == 0.5 < setting(result)


def test_catalogue_sizes_push_the_recipe_against_the_horizon():
    changes = {"stages.reactor.size": 3000, "stages.dryer.size": 5000}
    result = solve(CASCADE, changes | {"series_duplication.operations.reactor.only": "2 in series"})
    # Batches of 1000 kg must follow each other every 15 h, which caps the conversion.
    assert setting(result) == pytest.approx(1 - (1 + 0.1 * 14) ** -2, rel=1e-6)
    assert result.status == "optimal"


def test_a_limit_on_a_formula_binds():
    result = solve(CASCADE, {RECIPE + "limits.waste.max": 0.03})
    assert_matches(result, best_cascade(low=1 / 1.03)[0])
    assert result.keyed("recipe_formulas")["A", "waste"]["value"] == pytest.approx(0.03, rel=1e-5)


def test_a_limit_out_of_reach_is_explained():
    result = solve(CASCADE, {RECIPE + "limits.waste.max": 0.02})
    assert result.status == "infeasible"
    assert result.explanation == [
        "waste must be at most 0.02 for A, and no recipe on offer gives less than 0.020408"
    ]


@pytest.fixture(scope="module")
def solved():
    plant = load(CASCADE)
    return plant, batchfw.solve(plant)


@pytest.mark.parametrize(
    ("table", "factor"), [("recipe", 0.99), ("recipe_formulas", 2), ("recipe_factors", 0.5)]
)
def test_tampering_is_caught(solved, table, factor):
    plant, result = solved
    stored = batchfw.Result.model_validate_json(result.to_json())
    batchfw.verify(plant, stored)
    stored.rows(table)[0]["value"] *= factor
    with pytest.raises(batchfw.VerificationError):
        batchfw.verify(plant, stored)


@pytest.mark.parametrize("change", [{"variables.x.max": 0.6}, {"limits.waste.min": 0.5}])
def test_a_recipe_outside_the_file_s_limits_is_caught(solved, change):
    stricter = load(CASCADE, {RECIPE + path: value for path, value in change.items()})
    with pytest.raises(batchfw.VerificationError, match="of A"):
        batchfw.verify(stricter, solved[1])


def test_the_picture_shows_each_free_variable(solved):
    (picture,) = batchfw_report(solved[1])
    picture.figure.savefig(io.BytesIO(), format="svg")
    assert [label.get_text() for label in picture.figure.axes[0].get_yticklabels()] == ["A: x"]


def test_factors_of_an_item_and_of_a_written_stage():
    vessel = {key: PLANT["stages"][1][key] for key in ("size", "cost", "size_factor")}
    stage = {"name": "tray dryer", "time": 7, "items": [{"name": "oven", **vessel}]}
    section = copy.deepcopy(CASCADE)
    section["operations"].append(
        {"stage": "dryer", "configurations": [{"name": "trays", "stages": [stage]}]}
    )
    section["recipe"]["factors"]["tray dryer.oven"] = {"size_factor": "1 / x"}
    result = solve(section, {RECIPE + "variables.x.fixed": 0.8})
    batch = result.keyed("stage_use")["A", "all", "tray dryer"]["batch"]
    assert result.item("tray dryer.oven").size == pytest.approx(1.25 * batch)
    for target, key, words in (
        ("tray dryer", "duty", "put it under 'tray dryer.oven'"),
        ("tray dryer.oven", "time", "put it under 'tray dryer'"),
    ):
        with pytest.raises(batchfw.InputError, match=words):
            load(section, {RECIPE + "factors": {target: {key: "x"}}})


def test_a_floor_that_moves_the_optimum_withdraws_the_proof():
    factors = {"reactor": {"time": "24 / (1 + 3 * dose)", "cost_per_kg": "dose"}}
    section = {"recipe": {"variables": {"dose": {"min": 0, "max": 1e7}}, "factors": factors}}
    result = batchfw.solve(load(section), gap=0.01)
    assert (result.status, result.bound) == ("feasible", None)
    assert "no cost_per_kg of reactor for A below" in result.notes[-1]


def test_a_limit_does_not_bind_a_product_that_is_not_made():
    limit = {RECIPE + "limits.n.min": {"B": 3}}
    plan = {"periods": {"count": 1, "hours": 6000}, "max_demand": DEMAND, "price": {"A": 2, "B": 0}}
    changes = {"products": ["A", "B"], RECIPE + "variables.x.fixed": 0.5}
    free, limited = (solve(CASCADE, changes | more, multiperiod=plan) for more in ({}, limit))
    assert limited.status == "optimal" and in_series(limited) < 3
    assert limited.objective == pytest.approx(free.objective, rel=1e-4)


def test_keys_without_effect_are_noticed():
    assert not load(CASCADE).notices
    changes = {RECIPE + "parameters.spare": 1, RECIPE + "variables.idle": {"min": 0, "max": 1}}
    changes["series_duplication.operations.0.identical"] = True
    notices = " ".join(load(CASCADE, changes).notices)
    assert all(word in notices for word in ("spare", "idle", "identical"))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_huge_max_does_not_hide_a_min_of_zero(solver):
    recipe = {"variables": {"t": {"min": 10, "max": 30}}, "formulas": {"spare": "t - 24"}}
    recipe |= {"factors": {"reactor": {"time": "t"}}}
    plant = load({"recipe": recipe | {"limits": {"spare": {"min": 0, "max": 1e12}}}})
    result = batchfw.solve(plant, solver=solver)
    assert result.rows("recipe")[0]["value"] == pytest.approx(24, rel=1e-3)
    with pytest.raises(batchfw.VerificationError, match="the least spare"):
        batchfw.verify(plant, solve({"recipe": recipe}))
