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


def test_a_size_at_the_floor_is_not_called_optimal():
    result = solve(sized(max=1e9))
    assert (result.status, result.bound) == ("feasible", None)
    assert "reactor has no `min` size, so none below 1,000" in result.notes[0]


def test_a_high_floor_is_mentioned_even_if_the_answer_clears_it():
    result = solve(sized(max=1e8))
    assert result.status == "optimal"
    assert "none below 100 " in result.notes[0]


def test_a_plan_at_the_slowest_pace_is_not_called_optimal():
    result = solve(sized(min=100, max=1e10), plugins={"market": Market(1, "A")})
    assert (result.status, result.bound) == ("feasible", None)
    assert "lower the `max` sizes" in result.notes[0]
