import math

import pytest

import batchfw
from plugins.scheduling.tests.campaigns.plants import FixedTank, line, load, pump, stage


@pytest.fixture(scope="module")
def solved():
    stages = [
        stage("first", 300, 6, out_of_phase={"min": 2, "max": 2}),
        stage("second", 100, 1, in_phase={"min": 2, "max": 2}),
        pump("pump"),
        stage("third", 200, 1),
    ]
    keys = {"changeover_time": 5, "changeover_cost": 70, "forbidden": {"B": ["A"]}}
    tank = FixedTank(300, [math.log(300), math.log(200), math.log(0.01)], draw_rate=2000)
    plant = load(line({"A": 1800, "B": 1800}, stages, **keys), tank=tank)
    return plant, batchfw.solve(plant)


def row(result, table, **where):
    return next(r for r in result.rows(table) if where.items() <= r.items())


def change(table, where, **changes):
    def tamper(result):
        found = row(result, table, **where)
        found.update({k: v(found[k]) if callable(v) else v for k, v in changes.items()})

    return tamper


def shift(table, where, hours):
    return change(table, where, start=lambda t: t + hours, end=lambda t: t + hours)


def drop(table, **where):
    return lambda result: result.rows(table).remove(row(result, table, **where))


def cheapen(result):
    result.costs["change-overs"] -= 70
    result.objective -= 70
    result.bound = result.objective


FIRST = {"stage": "first", "batch": 2}
TAMPERINGS = {
    "does two things at once": change("timetable", FIRST, copy=1),
    "which is not built": change("timetable", FIRST, copy=3),
    "before it is done": change("timetable", FIRST, start=lambda t: t + 1),
    "is overfilled": change("timetable", FIRST, amount=310),
    "the amount of A through first": drop("timetable", **FIRST),
    "not shared evenly": shift("timetable", {"stage": "second", "copy": 2}, 0.1),
    "does not pass straight": shift("timetable", {"stage": "third"}, 0.1),
    "pump runs faster": change("timetable", {"stage": "pump"}, start=lambda t: t + 0.2),
    "outside the campaign": change("campaigns", {"product": "A"}, end=lambda t: t - 1),
    "cannot be replayed": change("timetable", FIRST, repeats=10**12),
    "in first has the wrong number": change("timetable", FIRST, batch=1),
    "in tank has the wrong number": change("tank_transfers", {"flow": "out"}, batch=99),
    "of no campaign": change("timetable", FIRST, product="Z"),
    "tank runs dry": shift("tank_transfers", {"flow": "out"}, -2),
    "tank runs over": shift("tank_transfers", {"flow": "out", "batch": 2}, 1),
    "not ready for tank": shift("tank_transfers", {"flow": "in"}, -0.5),
    "a pump of tank": change("tank_transfers", {"flow": "out"}, end=lambda t: t - 0.05),
    "wrong volume": change("tank_transfers", {"flow": "in"}, volume=1),
    "the earliest start": change("campaigns", {"product": "B"}, start=lambda t: t - 1),
    "the end of the campaign": change("campaigns", {"product": "B"}, end=1001),
    "the change-over before": change("campaigns", {"product": "B"}, changeover=0),
    "does not have 7 batches": change("campaigns", {"product": "B"}, batches=7),
    "A may not follow B": lambda result: result.rows("campaigns").reverse(),
    "the campaign of B": drop("campaigns", product="B"),
    "time for change-overs": change("reserved_time", {"use": "change-overs"}, hours=4),
    "time for start-up": change("reserved_time", {"use": "start-up and run-out"}, hours=2),
    "account 'change-overs'": cheapen,
    "incomplete": lambda result: result.tables.pop("campaigns"),
}


def test_a_result_read_back_from_json_passes(solved):
    plant, result = solved
    batchfw.verify(plant, batchfw.Result.model_validate_json(result.to_json()))


@pytest.mark.parametrize("failure", TAMPERINGS)
def test_tampering_is_caught(solved, failure):
    plant, result = solved[0], solved[1].model_copy(deep=True)
    TAMPERINGS[failure](result)
    with pytest.raises(batchfw.VerificationError, match=failure):
        batchfw.verify(plant, result)
