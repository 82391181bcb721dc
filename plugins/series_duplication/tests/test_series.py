import itertools

import numpy as np
import pytest

import batchfw
from plugins.series_duplication.tests.plants import PLANT, SPLIT, in_series, line_cost, load, solve

REACTOR, DRYER = PLANT["stages"]


def reactor(**keys):
    return {"operations": [{"stage": "reactor", **keys}]}


def stages_of(plant, configuration):
    offered = plant.structure.operations["reactor"]
    return next(c.stages for c in offered if c.name == configuration)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("at_once", [False, True])
def test_a_divided_time_matches_enumeration(seed, at_once):
    time, price = np.random.default_rng(seed).uniform([8, 50], [60, 900]).tolist()
    changes = {"stages.reactor.time": time, "stages.reactor.cost.coefficient": price}
    result = solve(reactor(in_series=4, divide=["time"], at_once=at_once), changes)
    cost, units = min(
        (line_cost([(n, price, 3, time / n), (dryers, 900, 2, 7 / dryers)]), n)
        for n, dryers in itertools.product(range(1, 5), (1, 2))
    )
    assert (result.status, in_series(result)) == ("optimal", units)
    assert result.objective == pytest.approx(cost, rel=1e-4)


def test_a_seed_train_shrinks_towards_its_start():
    inoculum = {"price": 50, "concentration": 2}
    plant = load(
        reactor(in_series=3, dilution=10, times=[8, 15, 24], inoculum=inoculum),
        {"stages.reactor.cost_per_kg": 2, "stages.reactor.cost_per_batch": 30},
    )
    assert [
        (s.name, *(f.at("A") for f in (s.size_factor, s.time, s.cost_per_batch_per_size)))
        for s in stages_of(plant, "2 in series")
    ] == [("reactor 1 of 2", pytest.approx(0.3), 15, 10), ("reactor 2 of 2", 3, 24, 0)]
    train = stages_of(plant, "3 in series")
    assert [s.cost_per_kg.at("A") for s in train] == [0, 0, 2]
    assert [s.cost_per_batch.at("A") for s in train] == [30, 30, 30]


def test_an_inoculum_does_not_draw_in_a_product_that_passes_by():
    nothing = {"A": 3, "B": 0}
    plant = load(
        reactor(in_series=2, dilution=10, inoculum={"price": 5}),
        {"products.B.demand": 10, "stages.reactor.size_factor": nothing}
        | {"stages.reactor.time": nothing},
    )
    first = stages_of(plant, "2 in series")[0]
    assert first.serves("A") and not first.serves("B")


def test_identical_stages_share_size_and_copies():
    train = {"in_series": {"min": 2, "max": 2}, "dilution": 2, "times": [6, 24]}
    free, same = (
        solve(reactor(**train, identical=identical), {"stages.reactor.out_of_phase": 4})
        for identical in (False, True)
    )
    first, second = free.equipment[:2]
    assert first.size == pytest.approx(second.size / 2) and first.copies < second.copies
    first, second = same.equipment[:2]
    assert first.size == pytest.approx(second.size) and first.copies == second.copies
    assert same.objective > free.objective


def test_a_written_configuration_competes_with_the_stage_itself():
    stages = [REACTOR | {"name": "heater", "time": 5}, REACTOR | {"name": "soaker", "time": 7}]
    section = reactor(configurations=[{"name": "two step", "stages": stages}])
    result = solve(section)
    assert [item.name for item in result.equipment] == ["heater", "soaker", "dryer"]
    assert result.objective == pytest.approx(line_cost([(2, 300, 3, 7), (1, 900, 2, 7)]), rel=1e-4)
    forced = solve(section, {"series_duplication.operations.reactor.only": "single"})
    assert in_series(forced) == 1 and forced.objective > result.objective


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"in_series": 13}, "at most 12"),
        ({"at_once": True, "dilution": 3}, "remove dilution"),
        ({"inoculum": {"price": 1}}, "needs the `dilution`"),
        ({"in_series": 3, "times": [1, 2]}, "needs 3 values"),
        ({"in_series": 2, "divide": ["duty"]}, "reactor has no duty to divide"),
        ({"in_series": 2, "only": "2 in seires"}, "did you mean '2 in series'"),
        ({"configurations": [{"name": "other", "stages": [DRYER]}]}, "is called 'dryer'"),
        ({"configurations": [{"name": "single", "stages": [DRYER]}]}, "already offers 'single'"),
        ({"stage": "reacter"}, "did you mean 'reactor'"),
    ],
)
def test_mistakes(keys, words):
    with pytest.raises(batchfw.InputError, match=words):
        load(reactor(**keys))


def test_an_existing_stage_is_not_copied_for_free():
    with pytest.raises(batchfw.InputError, match="exists already"):
        load(SPLIT, {"stages.reactor.existing": True, "stages.reactor.size": 5000})


def test_a_stage_listed_twice():
    with pytest.raises(batchfw.InputError, match="listed twice"):
        load({"operations": SPLIT["operations"] * 2})


@pytest.mark.parametrize("change", [{"in_series": 1}, {"configuration": "single"}])
def test_a_tampered_table_is_caught(change):
    plant = load(SPLIT)
    result = batchfw.solve(plant)
    result.rows("configurations")[0].update(change)
    with pytest.raises(batchfw.VerificationError, match="reactor"):
        batchfw.verify(plant, result)


def test_times_do_not_draw_in_a_product_that_skips_the_stage():
    skipped = REACTOR | {"size_factor": {"A": 3, "B": 0}, "time": {"A": 24, "B": 0}}
    data = PLANT | {"products": {name: {"demand": 1} for name in "AB"}, "stages": [skipped, DRYER]}
    plant = batchfw.load(data | {"series_duplication": reactor(in_series=2, times=[10, 14])})
    stages = stages_of(plant, "2 in series")
    assert [(s.time.at("A"), s.serves("B")) for s in stages] == [(10, False), (14, False)]
