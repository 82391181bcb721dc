import pytest

import batchfw
from batchfw.sdk import InputError, PlantKind, hookimpl
from plugins.storage.tests.plants import plant, solve, stage, tank

VESSEL = {"name": "V1", "stores": "brine"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (plant(tank(), tank(name="other")), "a tank already stands after first"),
        (plant(tank(), tank(after="second")), "'tank' is used twice"),
        (plant(tank(name="second")), "'second' is used twice"),
        (plant(tank(after="frist")), "did you mean 'first'"),
        (plant(tank(size={"min": 5})), "needs a largest size"),
        (plant(tank(opening_stock=101)), "above the largest size"),
        (plant(tank(size_factor=0)), "is 0 for A"),
        (plant(tank(max_batch_ratio=0.5)), "max_batch_ratio"),
        (plant(tank(rule="flexible")), "flexible needs `disturbances`"),
        (plant(tank(rule="flexible", disturbances={"inflow": {"early": -2}})), "inflow.early"),
        (plant(cycle_times={"step": 0.01, "max": 100}), "take a longer step"),
        (plant(cycle_times={"step": 8, "max": 4}), "below one step"),
        (plant(vessels=[VESSEL]), "list `tanks` instead"),
        (plant(vessels=[VESSEL | {"size": 5, "initial": 6}]), "above the largest size"),
        (plant() | {"storage": {}}, "is empty"),
    ],
)
def test_mistakes(data, message):
    with pytest.raises(InputError, match=message):
        batchfw.load(data)


@pytest.mark.parametrize(
    ("data", "notice"),
    [
        (plant(tank(disturbances={"inflow": {"late": 1}})), "its rule is not flexible"),
        (plant(tank(), disturbances={"inflow": {"late": 1}}), "storage.disturbances"),
        (plant(tank(max_ratio_term=9)), "the rule twice needs no ratio"),
        (plant(tank(after="second", max_batch_ratio=2)), "its outflow is steady"),
        (
            plant(tank(after="second", rule="flexible", disturbances={"outflow": {"late": 1}})),
            "`disturbances.outflow` of tank",
        ),
    ],
)
def test_keys_without_effect_are_noticed(data, notice):
    (found,) = batchfw.build(batchfw.load(data)).plant.notices
    assert notice in found


def test_a_product_that_ends_before_the_tank_needs_no_size_factor():
    stages = [stage("first", 12), stage("second", 4, skip=["B"])]
    data = plant(tank(rule="exact", size_factor={"A": 1, "B": 0}), stages=stages)
    data["products"]["B"] = {"demand": 100}
    assert [row["product"] for row in solve(data).rows("tank_timing")] == ["A"]


class Stores(PlantKind):
    name = "plant with stores"
    features = frozenset({"stores"})


class StoresPlugin:
    @hookimpl
    def batchfw_plant_kind(self, plant):
        return Stores(plant)


def load_with_stores(**storage):
    data = {"plugins": ["storage", "stores"], "storage": storage}
    return batchfw.load(data, extra_plugins={"stores": StoresPlugin()})


def test_vessels_are_offered_to_a_plant_with_stores():
    vessels = [VESSEL | {"size": "unlimited"}, VESSEL | {"name": "V2", "size": [5], "initial": 2}]
    offered = load_with_stores(vessels=vessels).structure.stores
    assert [(s.name, s.material, s.size.most, s.initial) for s in offered] == [
        ("V1", "brine", float("inf"), 0),
        ("V2", "brine", 5, 2),
    ]


def test_tanks_need_a_line():
    with pytest.raises(InputError, match="list `vessels` instead"):
        load_with_stores(tanks=[tank()])


def test_timetables_are_told_of_the_pumps_and_the_stock():
    (site,) = batchfw.load(plant(tank(fill_rate=3, draw_rate=4, opening_stock=5))).structure.buffers
    assert (site.fill_rate, site.draw_rate, site.opening_stock) == (3, 4, 5)
