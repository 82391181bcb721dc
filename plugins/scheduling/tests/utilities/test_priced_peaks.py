"""Peaks that cost money, or size the plant that supplies them."""

import copy
import random

import pytest

import batchfw
from batchfw.sdk import InputError
from plugins.scheduling.tests.utilities.plants import load, solve, steam
from plugins.scheduling.tests.utilities.test_optimum import FOUR, brute_force, small_cycle


def four_trains(**supply):
    return steam(FOUR) | {"supplies": {"steam": supply}}


def test_a_peak_cost_is_paid_on_the_least_peak():
    assert solve(four_trains(peak_cost=2.5)).costs == {"peak of steam": 2.5 * 82}


def test_smoothing_buys_a_smaller_boiler():
    section = four_trains(size=[80, 85, 120], cost={"coefficient": 10, "exponent": 0.5})
    result = solve(section, overrides={"capital_charge": 0.2})
    assert (result.status, result.item("steam").size, result.solver) == ("optimal", 85, "")
    assert result.objective == pytest.approx(0.2 * 10 * 85**0.5)
    for train in section["trains"]:
        train["start"] = 0
    assert solve(section).item("steam").size == 120


def test_a_boiler_made_smaller_fails_verification():
    section = four_trains(size=[80, 85], cost=1)
    result = solve(section)
    result.item("steam").size = 80
    with pytest.raises(batchfw.VerificationError, match="over its size"):
        batchfw.verify(load(section), result)


def test_too_small_a_boiler_is_named():
    result = solve(four_trains(size={"max": 81}, cost=1))
    assert result.status == "infeasible" and "limited to 81" in " ".join(result.explanation)


@pytest.mark.parametrize("seed", range(12))
def test_price_lists_agree_with_brute_force_for_each_size(seed):
    draw, section = random.Random(seed), small_cycle(seed, "weights windows")
    prices = {size: size + draw.randint(0, 8) for size in (6, 9, 12, 15, 40)}
    costs = []
    for size, price in prices.items():
        limited = copy.deepcopy(section)
        limited["supplies"]["steam"]["limit"] = [{"from": 0, "rate": size}]
        if (cost := brute_force(limited)) is not None:
            costs.append(cost + price)
    section["supplies"]["steam"] |= {"size": list(prices), "cost": list(prices.values())}
    result = solve(section)
    assert result.status == "optimal" and result.objective == pytest.approx(min(costs))


def test_a_huge_rate_for_no_limit_leaves_the_real_limit_whole():
    limit = [{"from": 0, "rate": 1e12}, {"from": 2, "rate": 3}]
    section = steam([[(2, 4)], [(2, 4)]], cycle=4) | {"supplies": {"steam": {"limit": limit}}}
    assert solve(section).objective == 8


@pytest.mark.parametrize(
    ("supply", "message"), [({"weight": 1, "peak_cost": 2}, "keep one"), ({"cost": 2}, "no `size`")]
)
def test_mistakes(supply, message):
    with pytest.raises(InputError, match=message):
        load(four_trains(**supply))


def test_what_no_step_uses_is_noticed():
    section = steam(FOUR) | {"supplies": {"steam": {}, "air": {}}, "shared_units": {"crane": 1}}
    assert [notice.split()[-1] for notice in load(section).notices] == ["air", "crane"]
