"""Schedules at the edge of the rules, which no short cut may rule out."""

import pytest

from plugins.scheduling.tests.network.plants import plant, solve, two_steps


def test_a_stock_that_just_meets_the_deliveries_needs_no_batch():
    deliveries = [{"at": 1, "amount": 0.1}, {"at": 2, "amount": 0.2}]  # a hair over 0.3 as floats
    network = {
        "tasks": [{"name": "make", "time": 1, "outputs": {"P": 1}, "cost_per_batch": 100}],
        "units": [{"name": "kettle", "tasks": ["make"], "size": 10}],
        "materials": {"P": {"initial": 0.3, "deliveries": deliveries}},
    }
    assert solve(plant(network)).objective == pytest.approx(0)


def test_a_cleaning_between_like_batches_may_reach_into_the_next_run():
    """The reactor works from 1 to 3 h, and is cleaned while the next run mixes."""
    network = two_steps(materials={"F": {"initial": 100}})
    network["units"][1]["changeover_time"] = {"react": {"react": 1}}
    plan = {"periods": [{"name": "week", "hours": 30}], "price": 1, "max_demand": 1000}
    top = {"plugins": ["scheduling", "multiperiod"], "products": ["P"], "multiperiod": plan}
    assert solve(plant(network, horizon=3, **top)).objective == pytest.approx(10 * 10)


def test_a_clean_out_may_wait_out_a_long_break_after_the_horizon():
    """The second batch gives its output at 5 h, and is cleaned out the next morning."""
    output = {"P": {"share": 1, "after": 2}}
    night = {"from": 5, "until": 24}
    network = {
        "tasks": [{"name": "make", "time": 3, "may_pause": True, "outputs": output}],
        "units": [{"name": "kettle", "tasks": ["make"], "size": 10, "down": night}],
        "materials": {"P": {"price": 1}},
    }
    assert solve(plant(network, horizon=5)).objective == pytest.approx(20)
