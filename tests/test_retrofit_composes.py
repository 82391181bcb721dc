"""Old and new units, with the plugins."""

import pytest

import batchfw

OFFER = {"new_units": 2, "cost": {"fixed": 30560, "coefficient": 32.54, "exponent": 1}}


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_each_product_uses_the_new_unit_in_its_own_way(solver):
    """After Vaselenak, Grossmann and Westerberg (1987). Used alike, it would earn 3,114,529."""
    reactor = {"name": "reactor", "existing": [4000], "size": {"min": 100, "max": 4000}}
    reactor |= {"size_factor": {"A": 2, "B": 1.5}, "time": {"A": 4, "B": 5}}
    finisher = {"name": "finisher", "existing": [3000], "size": {"min": 100, "max": 3000}}
    finisher |= {"size_factor": {"A": 1, "B": 2.25}, "time": {"A": 6, "B": 3}}
    plan = {"periods": {"count": 1, "hours": 6000}, "price": {"A": 1, "B": 2}}
    plan["max_demand"] = {"A": 1_200_000, "B": 1_000_000}
    data = {"products": ["A", "B"], "stages": [reactor | OFFER, finisher | OFFER]}
    plant = batchfw.load(data | {"multiperiod": plan}, plugins=["multiperiod"])
    result = batchfw.solve(plant, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3_125_236.7, rel=1e-4))
    assert result.item("reactor new 1").size == pytest.approx(1358.4, rel=1e-2)
    uses = [row["use"] for row in result.rows("unit_use") if row["unit"] == "reactor new 1"]
    assert uses == ["in phase", "out of phase"]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_like_periods_group_the_units_differently_if_batches_cost_money(solver):
    """Alone, the large unit makes 100 kg/h at 0.1 $/kg. Both make 140 kg/h at 1/7 $/kg."""
    kettle = {"name": "kettle", "existing": [1000, 700], "size_factor": 1, "time": 10}
    plan = {"periods": {"count": 2, "hours": 1000}, "price": 1, "holding_cost": 1}
    plan["max_demand"] = {"A": [50_000, 140_000]}
    data = {"products": ["A"], "stages": [kettle | {"cost_per_batch": 100}], "multiperiod": plan}
    result = batchfw.solve(batchfw.load(data, plugins=["multiperiod"]), solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(50_000 * 0.9 + 140_000 * 6 / 7, rel=1e-4)
    uses = [row["use"] for row in result.rows("unit_use") if row["unit"] == "kettle old 2"]
    assert uses == ["idle", "out of phase"]


def test_old_units_stay_where_they_stand():
    plant = batchfw.load_example("retrofit", plugins=["layout", "scheduling"])
    result = batchfw.solve(plant)
    assert result.status == "optimal"
    assert [item.name for item in result.equipment if not item.existing] == ["thinning tank new 1"]
    placed = result.keyed("layout")
    for name, position in plant.data["layout"]["positions"].items():
        assert {key: placed[name, 1][key] for key in position} == pytest.approx(position)


def test_unequal_units_in_phase_split_a_batch_by_their_sizes():
    kettle = {"name": "kettle", "existing": [1000], "new_units": 1, "size": 500, "cost": 1}
    data = {"horizon": 100, "products": {"A": {"demand": 14_000}}, "scheduling": {"campaigns": {}}}
    data["stages"] = [kettle | {"size_factor": 1, "time": 10}]
    result = batchfw.solve(plant := batchfw.load(data, plugins=["scheduling"]))
    large, small = (result.keyed("timetable")["all", "A", "kettle", copy, 1] for copy in (1, 2))
    assert (large["start"], large["amount"]) == pytest.approx((small["start"], 2 * small["amount"]))
    large["amount"] = small["amount"] = (large["amount"] + small["amount"]) / 2
    with pytest.raises(batchfw.VerificationError, match="not shared"):
        batchfw.verify(plant, result)
