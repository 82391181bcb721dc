"""Tanks that are sized with the schedule, against solving for each size in turn."""

import copy
import random
from itertools import product

import pytest

import batchfw
from batchfw.sdk import InputError
from plugins.scheduling.tests.schemes.plants import brute_force, chain, load, solve, two_products


def sized(section, **offers):
    section = copy.deepcopy(section)
    for name, (size, cost) in offers.items():
        section["tanks"][name].pop("max", None)
        section["tanks"][name] |= {"size": size, "cost": cost}
    return section


def fixed(section, sizes):
    section = copy.deepcopy(section)
    for name, size in sizes.items():
        section["tanks"][name]["max"] = size
    return section


def small_plant(seed):
    section = chain(seed, 1, 2, length=6, room=20)
    section["stages"][0] |= {"max_runs": 4, "changeover_cost": 4}
    return section


@pytest.mark.parametrize("seed", range(2))
def test_price_lists_agree_with_trying_every_size(seed):
    draw, section = random.Random(seed), small_plant(seed)
    # Some larger sizes are cheaper.
    prices = {n: {s: s + draw.randint(-12, 12) for s in (22, 32, 45)} for n in section["tanks"]}
    expected = min(
        (brute_force(fixed(section, dict(zip(prices, sizes, strict=True)))))
        + 0.5 * sum(price[size] for price, size in zip(prices.values(), sizes, strict=True))
        for sizes in product(*prices.values())
    )
    offers = {name: (list(price), list(price.values())) for name, price in prices.items()}
    for without in ([], ["annealing"]):
        overrides = {"solve.without": without, "capital_charge": 0.5}
        result = solve(sized(section, **offers), overrides=overrides)
        assert result.status == "optimal" and result.objective == pytest.approx(expected)


@pytest.mark.parametrize(
    ("seed", "coefficient", "exponent"), [(0, 9, 0.5), (1, 2, 1), (0, 0.01, 2)]
)
def test_no_size_on_a_grid_beats_the_continuous_one(seed, coefficient, exponent):
    section, law = small_plant(seed), {"coefficient": coefficient, "exponent": exponent}
    result = solve(sized(section, **{"m0.0": ({"max": 1e9}, law)}))

    def cost(size):
        operation = brute_force(fixed(section, {"m0.0": size}))
        return operation + coefficient * size**exponent

    assert result.status == "optimal"
    assert result.objective == pytest.approx(cost(result.item("m0.0").size * (1 + 1e-7)), rel=1e-6)
    assert result.objective <= min(map(cost, range(20, 60, 8))) * (1 + 1e-7)


def test_dear_tanks_are_paid_for_with_change_overs():
    def plan(price):
        offer = {"max": 100}, {"coefficient": price}
        result = solve(sized(two_products(), A=offer, B=offer))
        return len(result.rows("scheme_runs")), result.item("A").size + result.item("B").size

    (few, large), (many, small) = plan(0.01), plan(5)
    assert few < many and large > small


def test_a_tank_made_smaller_fails_verification():
    section = sized(two_products(), A=([30, 45, 60], {"coefficient": 0.1}))
    result = solve(section)
    item = result.item("A")
    assert result.investment == item.cost and result.keyed("scheme_tanks")["A",]["max"] == item.size
    item.size = 30
    with pytest.raises(batchfw.VerificationError, match="runs over"):
        batchfw.verify(load(section), result)


def test_too_small_a_catalogue_is_named():
    result = solve(sized(two_products(), A=([25], 1), B=([25], 1)))
    assert result.status == "infeasible" and "holds at most 25" in " ".join(result.explanation)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"size": 50, "cost": 1, "max": 50}, "a `max` and a `size`"),
        ({"cost": 1}, "no `size`"),
        ({"size": 50}, "no `cost`"),
        ({"size": 10, "cost": 1}, "above the largest size"),
    ],
)
def test_mistakes(keys, message):
    section = two_products()
    section["tanks"]["A"] = {"initial": 20} | keys
    with pytest.raises(InputError, match=message):
        load(section)


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_price_for_never_changes_nothing(seed):
    section = chain(seed, 1, 3, length=6, room=30)
    section["stages"][0] |= {"max_runs": 4, "changeover_cost": 2}
    expected = brute_force(section)
    section["stages"][0]["schemes"].append({"name": "never", "operating_cost": 1e12})
    result = solve(section)
    assert result.status == "optimal" and result.objective == pytest.approx(expected)


def test_a_huge_rate_for_no_limit_still_respects_the_tanks():
    section = two_products()
    for scheme in section["stages"][0]["schemes"]:
        scheme |= {"produces": {scheme["name"]: 1e9}, "turndown": 0}
    result = solve(section)
    assert (result.status, result.objective) == ("optimal", pytest.approx(15 + 10))
    assert all(-1e-4 < row["level"] < 40 + 1e-4 for row in result.rows("scheme_levels"))


def test_the_result_names_the_solver_that_ran():
    assert batchfw.solve(load(two_products()), solver="scip").solver == "highs"


def test_keys_without_effect_are_noticed():
    section = two_products(order=["A", "B"], max_runs=3) | {"unlimited": ["water"]}
    notices = " ".join(load(section, overrides={"capital_charge": 0.2}).notices)
    assert all(word in notices for word in ("capital_charge", "water", "max_runs"))
