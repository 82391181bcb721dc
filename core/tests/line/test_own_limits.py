"""A huge `max`, written to mean "no limit", must not turn a needlessly large plant optimal."""

import pytest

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
