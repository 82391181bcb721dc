"""Verification and pictures, both on results read back from JSON."""

import io

import pytest

import batchfw
from batchfw.sdk import Result
from batchfw_storage.pictures import draw_tanks
from plugins.storage.tests.plants import plant, solve, stage, tank

LATE = {"inflow": {"late": 4}}
NAME = "$x^$ <tank>"


def flexible(**more):
    stages = [stage("first", 12, size=12), stage("second", 4, size=4)]
    keys = {"name": NAME, "rule": "flexible", "disturbances": LATE, "cost": 1, "size": 12} | more
    return plant(tank(**keys), stages=stages)


@pytest.fixture(scope="module")
def stored():
    return solve(flexible()).to_json()


@pytest.fixture
def result(stored):
    return Result.model_validate_json(stored)


def test_a_stored_result_passes(result):
    batchfw.verify(batchfw.load(flexible()), result)


@pytest.mark.parametrize(
    ("table", "column", "value", "failure"),
    [
        ("tank_timing", "lag", 3.9, "runs dry"),
        ("tank_timing", "lag", 4.1, "highest level"),
        ("tank_timing", "latest_lag", 4.1, "at the latest lag"),
        ("tank_timing", "least_volume", 11, "highest level"),
        ("tank_timing", "ratio", "2:1", "batch ratio"),
        ("tank_timing", "ratio", "3:0", "whole numbers"),
        ("tank_timing", "ratio", None, "runs dry"),
        ("tank_flows", "volume_in", 11, "volume_in"),
        ("tank_disturbances", "net_late", 0, "net late"),
        ("tank_tolerance", "late", 5, "stated tolerance"),
        ("tank_tolerance", "surplus", 5, "stated tolerance"),
    ],
)
def test_a_tampered_table_fails(result, table, column, value, failure):
    result.rows(table)[0][column] = value
    with pytest.raises(batchfw.VerificationError, match=failure):
        batchfw.verify(batchfw.load(flexible()), result)


def test_a_missing_table_fails(result):
    del result.tables["tank_timing"]
    with pytest.raises(batchfw.VerificationError, match="incomplete"):
        batchfw.verify(batchfw.load(flexible()), result)


@pytest.mark.parametrize(
    ("overrides", "failure"),
    [
        ({"storage.tanks.0.rule": "twice"}, "two batches"),
        ({"storage.tanks.0.rule": "sum"}, "both batches"),
        ({"storage.tanks.0.disturbances.inflow.over": 0.1}, "highest level"),
        ({"storage.tanks.0.fill_rate": 0.9}, "over its pumps"),
        ({"storage.tanks.0.cost": 2}, "cost of"),
        ({"storage.cycle_times": {"step": 3, "max": 30}}, "cycle time of A in second"),
        ({"storage.vessel_margin": 0.05}, "share of the volume"),
    ],
)
def test_the_result_fails_on_a_stricter_plant(result, overrides, failure):
    with pytest.raises(batchfw.VerificationError, match=failure):
        batchfw.verify(batchfw.load(flexible(), overrides=overrides), result)


def test_a_tank_made_smaller_fails(result):
    result.item(NAME).size = 11.9
    with pytest.raises(batchfw.VerificationError, match="least volume"):
        batchfw.verify(batchfw.load(flexible(size={"max": 12})), result)


def test_pictures(result):
    level, region = draw_tanks(result)
    assert NAME in level.title and NAME in region.title
    held = level.figure.axes[0].lines[0].get_ydata()
    assert (min(held), max(held)) == pytest.approx((4, 12))  # 4 in hand for a late inflow
    for picture in (level, region):
        picture.figure.savefig(io.BytesIO(), format="svg")


def test_no_tank_no_picture():
    assert not list(draw_tanks(solve(plant(tank(cost=1000)))))
