"""Schedules at the edge of the rules, which no short cut may rule out."""

import pytest

import batchfw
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


def one_task(amount, **unit):
    network = {
        "tasks": [{"name": "make", "time": 1, "inputs": {"F": 1}, "outputs": {"P": 1}}],
        "units": [{"name": "kettle", "tasks": ["make"], "size": {"max": 1e9}} | unit],
        "materials": {"F": {"initial": amount, "max_stock": amount}},
        "vessels": [{"name": "store", "stores": "P", "cost": {"coefficient": 1}}],
    }
    return plant(network, horizon=2, products={"P": {"demand": amount}})


def test_a_held_design_may_be_larger_than_is_of_use():
    cost = {"coefficient": 1}
    held = solve(one_task(20, cost=cost), design=solve(one_task(100, cost=cost)))
    assert held.status == "optimal"
    assert [held.item(name).size for name in ("kettle", "store")] == pytest.approx([50, 100])


def test_a_steep_price_over_a_vast_range_has_a_proof_only_if_the_feed_cuts_it():
    data = one_task(100, cost={"coefficient": 1, "exponent": 1.5})
    cut = batchfw.solve(batchfw.load(data))
    assert (cut.status, cut.objective) == ("optimal", pytest.approx(50**1.5 + 100, rel=1e-4))
    vast = batchfw.solve(batchfw.load(data | {"solve": {"without": ["all"]}}), gap=1)
    assert vast.bound is None and any("lower its `max`" in note for note in vast.notes)
