"""Old and new units in one stage."""

import copy
import math

import pytest

import batchfw
from core.tests.line.enumerated_retrofits import least_cost, random_retrofit
from core.tests.line.plants import load, solve


def kettle(demand, **keys):
    """With its old unit alone, it makes 600,000 kg."""
    stage = {"name": "kettle", "existing": [1000], "size_factor": 1, "time": 10} | keys
    return {"horizon": 6000, "products": {"A": {"demand": demand}}, "stages": [stage]}


def uses(result):
    return {row["unit"]: row["use"] for row in result.rows("unit_use")}


@pytest.mark.parametrize("seed", range(6))
def test_seeded_retrofits_agree_with_enumeration(seed):
    data = random_retrofit(seed)
    result = solve(data, ("highs", "scip")[seed % 2])
    if (least := least_cost(data)) == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=2e-4))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("exponent", [0.6, 1, 1.3])
def test_a_range_of_sizes_gives_just_the_volume_that_is_missing(solver, exponent):
    cost = {"fixed": 50_000, "coefficient": 10, "exponent": exponent}
    result = solve(kettle(780_000, new_units=2, size={"max": 4000}, cost=cost), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(50_000 + 10 * 300**exponent, rel=1e-4)
    assert uses(result) == {"kettle old 1": "in phase", "kettle new 1": "in phase"}
    assert [(item.existing, bool(item.cost)) for item in result.equipment] == [(1, 0), (0, 1)]


def test_a_small_old_unit_stands_idle_rather_than_shrink_every_batch():
    result = solve(kettle(590_000, existing=[200, 1000]))
    assert uses(result) == {"kettle old 1": "idle", "kettle old 2": "alone"}
    assert solve(kettle(610_000, existing=[200, 1000])).status == "infeasible"


def test_the_rates_of_a_semicontinuous_stage_add_up():
    pump = {"name": "pump", "kind": "semicontinuous", "existing": [2, 3], "duty": 0.06}
    pump |= {"new_units": 1, "size": {"min": 0.5, "max": 20}, "cost": {"coefficient": 100}}
    result = solve(kettle(800_000) | {"stages": [pump]})
    assert result.item("pump new 1").size == pytest.approx(800_000 * 0.06 / 6000 - 5, rel=1e-3)


def test_old_sizes_may_carry_units():
    assert load(kettle(1, existing=["4 m3", 500])).spec.stages[0].old_sizes == (4000, 500)


def test_copies_above_min_are_told_from_the_old_ones():
    keys = {"existing": True, "size": 1000, "cost": 7, "out_of_phase": {"min": 2, "max": 4}}
    item = solve(kettle(1_700_000, **keys)).item("kettle")
    assert (item.copies, item.existing, item.cost) == (3, 2, pytest.approx(7))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"existing": 4000}, "a list of sizes"),
        ({"existing": []}, "existing"),
        ({"existing": [1000, -5]}, "existing"),
        ({"new_units": 1}, "needs a `size`"),
        ({"new_units": 1, "size": 500}, "needs a `cost`"),
        ({"new_units": 99, "size": 500, "cost": 1}, "new_units"),
        ({"existing": True, "size": 500, "new_units": 1}, "list their sizes"),
        ({"out_of_phase": 2}, "allow more with `new_units`"),
    ],
)
def test_mistakes_are_named(keys, expected):
    with pytest.raises(batchfw.InputError, match=expected):
        load(kettle(1, **keys))


def test_an_offer_without_new_units_gets_a_notice():
    assert "`cost` has no effect without `new_units`" in str(load(kettle(5e5, cost=5)).notices)


@pytest.fixture(scope="module")
def extended():
    data = kettle(1_700_000, existing=[1500, 1000], new_units=1, size=[500, 2000])
    data["stages"][0]["cost"] = {"coefficient": 1}
    return data, solve(data)


@pytest.mark.parametrize(
    ("unit", "change", "expected"),
    [
        ("kettle new 1", {"turn": None}, "volume filled"),
        ("kettle new 1", {"turn": 1}, "share of kettle"),
        ("kettle new 1", {"share": 0.5}, "share of kettle new 1"),
        ("kettle old 1", {"turn": None}, "share of the time"),
        ("kettle old 2", {"turn": 1}, "one old unit"),
    ],
)
def test_a_false_grouping_is_refused(extended, unit, change, expected):
    data, result = copy.deepcopy(extended)
    result.keyed("unit_use")["A", "all", unit].update(change)
    with pytest.raises(batchfw.VerificationError, match=expected):
        batchfw.verify(load(data), result)


@pytest.mark.parametrize(
    ("unit", "key", "value"),
    [("kettle old 1", "size", 2000), ("kettle new 1", "existing", 1), ("kettle new 1", "cost", 0)],
)
def test_false_equipment_is_refused(extended, unit, key, value):
    data, result = copy.deepcopy(extended)
    setattr(result.item(unit), key, value)
    with pytest.raises(batchfw.VerificationError, match=unit):
        batchfw.verify(load(data), result)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_steep_price_over_a_vast_range_proves_nothing(solver):
    cost = {"coefficient": 1, "exponent": 2}
    result = solve(kettle(900_000, new_units=1, size={"min": 10, "max": 1e9}, cost=cost), solver)
    assert (result.status, result.objective) == ("feasible", pytest.approx(500**2, rel=1e-3))
    assert "lower its `max` size" in result.notes[0]


@pytest.mark.parametrize("most", [1e5, 1e7])
def test_one_new_unit_from_a_wide_range_is_proved(most):
    """600 batches of 1,500 L: the new unit adds 500 L in phase."""
    stage = {"name": "reactor", "existing": [1000], "new_units": 1, "size_factor": 1, "time": 10}
    stage |= {"size": {"min": 10, "max": most}, "cost": {"coefficient": 1, "exponent": 0.6}}
    data = {"horizon": 6000, "products": {"A": {"demand": 9e5}}, "stages": [stage]}
    result = batchfw.solve(batchfw.load(data), time_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(500**0.6, rel=2e-4))
