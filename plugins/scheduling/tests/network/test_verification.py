"""The replay catches a result that was tampered with, or that belongs to another plant."""

import pytest

import batchfw
from batchfw.sdk import Result
from plugins.scheduling.tests.network.plants import full_plant, plant, solve, two_steps


@pytest.fixture(scope="module")
def stored():
    return solve(full_plant()).to_json()


def failures(data, result, **options):
    with pytest.raises(batchfw.VerificationError) as caught:
        batchfw.verify(batchfw.load(data, **options), result)
    return str(caught.value)


def test_a_stored_result_passes(stored):
    batchfw.verify(batchfw.load(full_plant()), Result.model_validate_json(stored))


@pytest.mark.parametrize(
    ("table", "where", "change", "words"),
    [
        ("batches", {"unit": "reactor"}, {"amount": 49}, "batch of react on reactor"),
        ("batches", {"unit": "mixer"}, {"amount": 1}, "least fill of mix"),
        ("batches", {"unit": "reactor"}, {"unit": "spare"}, "the unit is not installed"),
        ("batches", {"unit": "reactor"}, {"unit": "mixer"}, "the unit cannot do it"),
        ("batches", {"unit": "mixer", "start": 0}, {"start": 1, "end": 1.5}, "still busy"),
        ("batches", {"unit": "mixer"}, {"start": 3, "end": 3.5}, "outside the horizon"),
        ("batches", {"unit": "mixer"}, {"start": 0.2, "end": 0.7}, "off the grid"),
        ("batches", {"unit": "reactor"}, {"end": 0}, "length of react"),
        ("batches", {}, {"period": "other"}, "names no period"),
        ("transfers", {"material": "F"}, {"amount": 13}, "mass moved by feed to mixer"),
        ("transfers", {"material": "F"}, {"amount": -1}, "runs backwards"),
        ("transfers", {"material": "F"}, {"material": "P"}, "may not carry it"),
        ("transfers", {"material": "P"}, {"amount": 1}, "reactor is left with P"),
        ("transfers", {"material": "P"}, {"amount": 99}, "reactor sends on P"),
        ("shipments", {"kind": "delivery"}, {"amount": 7}, "least amount of the delivery"),
        ("shipments", {"kind": "receipt"}, {"amount": 31}, "amount of the receipt"),
        ("shipments", {"kind": "receipt"}, {"vessel": "hold"}, "has no vessel"),
        ("stocks", {"vessel": "store", "time": 1}, {"after": 1}, "P in store at 1 h"),
        ("stocks", {"material": "S", "time": 3}, {"after": 1}, "S in stock at 3 h"),
        ("materials", {"material": "W"}, {"made": 0}, "made mass of W"),
        ("utilities", {"start": 1}, {"rate": 0}, "stated use of steam"),
    ],
)
def test_a_changed_row_is_caught(stored, table, where, change, words):
    result = Result.model_validate_json(stored)
    rows = result.rows(f"network_{table}")
    next(row for row in rows if where.items() <= row.items()).update(change)
    assert words in failures(full_plant(), result)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("vessels.feed.initial", 10, "F in feed"),
        ("materials.S.initial", 5, "S in stock"),
        ("materials.W.max_stock", 1, "W in stock"),
        ("materials.P.final", {"max": 1}, "final stock of P"),
        ("utilities.steam.limit", 3, "use of steam"),
        ("units.spare.required", True, "spare is not installed"),
        ("utilities.steam.cost", 1, "'utilities'"),
        ("tasks.mix.cost_per_batch", 3, "'running costs'"),
        ("materials.F.cost", 2, "'materials'"),
        ("materials.W.price", -1, "'leftovers'"),
        ("materials.P.price", 9, "'sales'"),
        ("connections.2.cost", 7, "'connections'"),
    ],
)
def test_the_answer_to_another_plant_is_caught(stored, key, value, words):
    overrides = {f"scheduling.network.{key}": value}
    assert words in failures(full_plant(), Result.model_validate_json(stored), overrides=overrides)


def test_a_missed_demand_is_caught(stored):
    result = Result.model_validate_json(stored)
    assert "demand for P" in failures(full_plant(), result, overrides={"products.P.demand": 99})


def test_a_missing_connection_is_caught(stored):
    result = Result.model_validate_json(stored)
    result.tables["connections"].rows.pop(0)
    assert "the connection is not built" in failures(full_plant(), result)


def test_a_vessel_that_runs_over_is_caught(stored):
    result = Result.model_validate_json(stored)
    result.item("hold").size = 1
    assert "I in hold" in failures(full_plant(), result)


def test_a_reaction_before_its_input_exists_is_caught():
    result = solve(plant(two_steps()))
    result.keyed("network_batches")["all", "reactor", 2].update(start=1, end=3)
    assert "I in stock at 1 h" in failures(plant(two_steps()), result)
