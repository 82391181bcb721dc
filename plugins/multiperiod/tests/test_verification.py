import pytest

import batchfw
from plugins.multiperiod.tests.plants import kettle

HERB = {"use": 2, "price": [0.5, 2], "loss": 0.1, "holding_cost": 0.001, "opening_stock": 50}
DATA = kettle(
    holding_cost=0.001,
    campaign_cost=10,
    closing_stock=20,
    discount_rate=0.1,
    hours_per_year=200,
    raw_materials={"herb": HERB},
)


@pytest.fixture(scope="module")
def stored():
    return batchfw.solve(batchfw.load(DATA)).to_json()


def test_a_stored_result_verifies(stored):
    batchfw.verify(batchfw.load(DATA), batchfw.Result.model_validate_json(stored))


@pytest.mark.parametrize("table", ["plan", "plan_totals", "purchases", "periods"])
def test_every_cell_is_checked(stored, table):
    plant = batchfw.load(DATA)
    for number, row in enumerate(batchfw.Result.model_validate_json(stored).rows(table)):
        for column, value in row.items():
            result = batchfw.Result.model_validate_json(stored)
            wrong = False if value is True else value + ("x" if isinstance(value, str) else 1)
            result.rows(table)[number][column] = wrong
            with pytest.raises(batchfw.VerificationError):
                batchfw.verify(plant, result)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("max_stock", 100, "stock of A in winter"),
        ("max_production", 950, "production of A in winter"),
        ("closing_stock", 30, "required closing stock of A"),
        ("opening_stock", 5, "opening stock of A"),
        ("max_demand", 400, "sales of A in summer"),
        ("holding_cost", 0.002, "holding products"),
        ("campaign_cost", 11, "campaigns"),
        ("discount_rate", 0.2, "sales"),
        ("charge_opening_stock", False, "holding raw materials"),
        ("raw_materials.herb.max_supply", 1000, "purchase of herb in winter"),
        ("raw_materials.herb.max_stock", 1000, "stock of herb in winter"),
        ("raw_materials.herb.closing_stock", 1, "required closing stock of herb"),
        ("raw_materials.herb.use", 2.1, "use of herb"),
        ("raw_materials.herb.loss", 0.2, "loss of herb"),
    ],
)
def test_the_answer_to_another_file_is_refused(stored, key, value, words):
    plant = batchfw.load(DATA, overrides={f"multiperiod.{key}": value})
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(plant, batchfw.Result.model_validate_json(stored))
