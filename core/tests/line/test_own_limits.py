"""A huge `max`, written to mean "no limit", must not turn a needlessly large plant optimal."""

import pytest

import batchfw
from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Market


def sized(**size):
    return two_stages({"size": size}, {"size": size})


@pytest.mark.parametrize("size", [{"max": 1e4}, {"min": 100, "max": 1e10}])
def test_limits_that_hold_nothing_back_go_unmentioned(size):
    result = solve(sized(**size))
    assert (result.status, result.notes) == ("optimal", [])
    assert result.objective == pytest.approx(4 * 20 * 900)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("most", [1e8, 1e9, 1e12])
def test_no_limit_on_a_size_changes_nothing(most, solver):
    result = solve(sized(max=most), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 * 20 * 900, rel=1e-4))


def test_a_size_at_the_floor_is_not_called_optimal():
    result = solve(sized(max=1e9) | {"products": {"A": {"demand": 0.1}}})
    assert (result.status, result.bound) == ("feasible", None)
    assert "reactor has no `min` size, so none below 0.01" in result.notes[0]


def test_no_limit_on_a_size_changes_no_plan():
    plain, huge = (
        solve(sized(min=100, max=most), plugins={"market": Market(1, "A")}) for most in (1e5, 1e10)
    )
    assert (huge.status, huge.objective) == ("optimal", pytest.approx(plain.objective, rel=2e-4))


def one_vessel(demands, **keys):
    """A alone needs 12 L to make 1000 kg."""
    stage = {"name": "r", "size": {"min": 1, "max": 1e9}, "cost": {"coefficient": 1}}
    stage |= {"size_factor": 1, "time": 12} | keys
    products = {name: {"demand": demand} for name, demand in zip("AB", demands, strict=True)}
    return {"horizon": 1000, "products": products, "stages": [stage]}


def test_a_product_that_is_not_made_need_not_keep_a_least_pace():
    result = solve(one_vessel([1000, 0], size_factor={"A": 1, "B": 1e5}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(12, rel=1e-4))


def test_a_plan_held_by_the_pace_of_an_idle_product_is_not_called_optimal():
    market = Market(1, periods=1)
    market.offers = {("A", "t0"): (1.0, 1000.0), ("B", "t0"): (1.0, 0.0)}
    data = one_vessel([None, None], size_factor={"A": 1, "B": 1e5})
    result = solve(data, plugins={"market": market})
    assert (result.status, result.bound) == ("feasible", None)
    assert "no plant that makes B" in result.notes[0]


@pytest.mark.parametrize("without", [[], ["all"]])
def test_a_vast_amount_that_takes_no_time_takes_none_of_the_horizon(without):
    result = solve(one_vessel([1000, 1e8], time={"A": 12, "B": 0}), without=without)
    assert result.objective == pytest.approx(12, rel=1e-5)


def test_a_tiny_time_per_unit_mass_still_counts():
    result = solve(one_vessel([1e13, 1e13], size_factor=1e-10))
    assert (result.status, result.objective) == ("optimal", pytest.approx(24, rel=1e-4))


@pytest.mark.parametrize(("most", "is_proved"), [(1e5, True), (1e9, False)])
def test_a_steep_price_over_a_vast_range_withdraws_the_proof(most, is_proved):
    """Two units of 25 cost 270. At 1e9, HiGHS takes one of 50, at 364, for the best."""
    kettle = {"name": "kettle", "size": {"max": most}, "size_factor": 1, "time": 10}
    kettle |= {"cost": {"fixed": 10, "coefficient": 1, "exponent": 1.5}, "out_of_phase": 2}
    data = {"horizon": 100, "products": {"P": {"demand": 500}}, "stages": [kettle]}
    result = batchfw.solve(batchfw.load(data))
    assert result.bound == (pytest.approx(270, rel=1e-3) if is_proved else None)
    assert any("lower its `max`" in note for note in result.notes) != is_proved
