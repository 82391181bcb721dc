"""Plants that the rules allow, at the edge of what a bound or a default assumes."""

import pytest

from plugins.scheduling.tests.campaigns.plants import (
    FixedTank,
    Orders,
    line,
    order,
    pump,
    solve,
    stage,
)


def planned(stages, hours=100, **plan):
    section = {"periods": {"count": 1, "hours": hours}, "price": 5} | plan
    plugins = ["multiperiod", "scheduling"]
    return line({"A": 0}, stages) | {"plugins": plugins, "multiperiod": section}


@pytest.mark.parametrize(
    "stages",
    [
        [stage("first", time=0, time_per_kg=0.01)],
        [stage("first", time=0.001), pump("transfer", duty=0.02)],
    ],
)
def test_a_period_may_be_too_short_for_the_smallest_batch(stages):
    result = solve(line({"A": 0}, stages), orders=Orders([100, 0.001], [{"A": 1000}, {}]))
    assert (result.status, order(result)) == ("optimal", "A")


def test_a_tank_need_not_hold_the_batches_of_a_product_that_is_not_made():
    factors = {"size": 10_000, "size_factor": {"A": 5000, "B": 1}, "time": 1}
    stages = [stage("first", **factors), pump("transfer"), stage("second", **factors)]
    data = line({"A": 0, "B": 0}, stages)
    result = solve(data, orders=Orders([100], [{"A": 20}]), tank=FixedTank(5))
    assert (result.status, order(result)) == ("optimal", "A")


def test_unequal_units_take_turns_after_a_tank_on_a_shared_line():
    """1 h in the first stage, a wait of one 12 h cycle, and 24 h in an old unit."""
    old = {"name": "old", "existing": [1000, 1100], "size_factor": 1, "time": 24}
    data = line({"A": 0}, [stage("first", time=1), old], overlap=True)
    tank = FixedTank(9000, least_volume="twice")
    result = solve(data, orders=Orders([37.5], [{"A": 1000}]), tank=tank)
    assert [row["end"] for row in result.rows("campaigns")] == pytest.approx([37])


@pytest.mark.parametrize(
    ("item", "keys"),
    [
        (stage("kettle", size={"max": 1e9}, cost=50), {}),
        (pump("still", size={"max": 1e9}), {}),
        (pump("still", duty=0.1), {"max_overtime": 1e6, "overtime_cost": 1}),
    ],
)
def test_a_vast_limit_does_not_set_the_least_campaign(item, keys):
    result = solve(planned([item], max_demand=400, max_stock=0, **keys))
    assert result.objective == pytest.approx(2000 - 50)


@pytest.mark.parametrize("key", [{"initial": "A"}, {"cyclic": True}])
def test_the_set_up_is_noted_where_changing_it_is_free(key):
    result = solve(line({"A": 1000, "B": 1000}, [stage("reactor")], **key))
    assert f"`{next(iter(key))}` has no effect" in " ".join(result.notices)
