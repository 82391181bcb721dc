"""Catalogues with a price and a model name for each size."""

import itertools
import random

import pytest
from jsonschema import Draft202012Validator

import batchfw
from batchfw._plugins.registry import Registry
from batchfw_builtin.commands.schema import plant_schema

ROWS = [{"size": "2 m3", "price": "70k", "model": "R-2"}, {"size": 1000, "price": 90_000}]
FORMS = [
    {"size": [2000, 1000], "cost": ["70k", 90_000]},
    {"size": {"catalogue": [1000, 2000]}, "cost": {"2 m3": 70_000, "1000": "$90,000", "50": 1}},
    {"cost": {"2000": 70_000, "1000": 90_000}},
    {"size": ROWS},
    {"size": [ROWS[0], 1000], "cost": {"coefficient": 90}},
    {"size": [*ROWS, {"size": 2000, "price": 75_000, "model": "dearer"}]},
]


def plant(**keys):
    stage = {"name": "r", "size_factor": 1, "time": 1, **keys}
    return {"horizon": 100, "products": {"A": {"demand": 5e4}}, "stages": [stage]}


@pytest.mark.parametrize("keys", FORMS)
def test_each_form_gives_the_same_prices(keys):
    (stage,) = batchfw.load(plant(**keys)).spec.stages
    assert {s: stage.cost.price(s) for s in stage.size.options} == {1000: 90_000, 2000: 70_000}


def test_the_schema_takes_them_all():
    validator = Draft202012Validator(plant_schema(Registry()))
    table = {"size": "sizes.csv", "time": {"file": "a.xlsx", "sheet": "Times"}, "max_fill": "80%"}
    for keys in (*FORMS, table):
        validator.validate(plant(**keys))
    assert not validator.is_valid(plant(size=[{"size": 1, "prize": 2}]))
    assert not validator.is_valid(plant(size=1, cost={"fixt": 2}))


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"size": [1, 2, 3], "cost": [5, 6]}, "cost", "lists 2 prices for 3 sizes"),
        ({"size": {"max": 9}, "cost": [5, 6]}, "cost", "no list of sizes"),
        ({"size": {"max": 9}, "cost": {"9": 5}}, "cost", "with no range"),
        ({"size": [1, 2], "cost": {"1": 5}}, "cost", "no price for size 2"),
        ({"size": [1, 2], "cost": [5, "6 h"]}, "cost.1", "must be a currency"),
        ({"size": [1, 2], "cost": [5, -6]}, "cost.1", "at least 0"),
        ({"size": ROWS, "cost": 5}, "cost", "has no effect"),
        ({"size": ROWS, "cost": [5, 6]}, "cost", "keep one"),
        ({"size": [ROWS[0], 500]}, "size", "no price for size 500"),
        ({"size": [{"size": 1, "prize": 2}]}, "size.0.prize", "did you mean 'price'?"),
    ],
)
def test_a_mistake_comes_alone(keys, key, words):
    with pytest.raises(batchfw.InputError) as caught:
        batchfw.load(plant(**keys))
    (mistake,) = caught.value.mistakes
    assert mistake.key == f"stages.r.{key}" and words in mistake.message


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_the_cheapest_that_fits_whatever_the_prices(seed):
    rng = random.Random(seed)
    prices = {size: rng.randrange(10, 99) for size in rng.sample(range(130, 900, 50), 5)}
    rows = [{"size": size, "price": price, "model": f"M{size}"} for size, price in prices.items()]
    result = batchfw.solve(batchfw.load(plant(size=rows, out_of_phase=3, count=2)))
    fitting = [(s, n) for s, n in itertools.product(prices, (1, 2, 3)) if s * n >= 500]
    assert result.objective == pytest.approx(min(2 * n * prices[s] for s, n in fitting))
    assert result.item("r").model == f"M{result.item('r').size:g}"


def test_verification_checks_the_model():
    loaded = batchfw.load(plant(size=ROWS))
    result = batchfw.solve(loaded)
    result.item("r").model = "R-1"
    with pytest.raises(batchfw.VerificationError, match="is model R-1, not R-2"):
        batchfw.verify(loaded, result)
