"""Verification refuses a result that is wrong in any one way."""

import copy
import math

import pytest

import batchfw
from core.tests.line.plants import load, random_line

DATA = random_line(1)


@pytest.fixture(scope="module")
def result():
    return batchfw.solve(load(DATA))


def failures(data, result):
    with pytest.raises(batchfw.VerificationError) as caught:
        batchfw.verify(load(data), result)
    return str(caught.value)


def test_a_result_passes_after_a_trip_through_json(result, tmp_path):
    (tmp_path / "result.json").write_text(result.to_json())
    stored = batchfw.read_result(tmp_path / "result.json")
    batchfw.verify(load(DATA), stored)
    assert stored == result


@pytest.mark.parametrize("table", ["production", "pace", "stage_use", "batches", "stages"])
@pytest.mark.parametrize("factor", [0.99, 1.01, -1, math.nan])
def test_every_number_in_the_tables_is_checked(result, table, factor):
    cells = [
        (n, column)
        for n, row in enumerate(result.rows(table))
        for column, value in row.items()
        if isinstance(value, int | float) and value
    ]
    assert cells
    plant = load(DATA)
    for n, column in cells:
        tampered = result.model_copy(deep=True)
        tampered.rows(table)[n][column] *= factor
        with pytest.raises(batchfw.VerificationError):
            batchfw.verify(plant, tampered)


def change(target, **values):
    for name, value in values.items():
        setattr(target, name, value)


def add_production(result, **row):
    result.rows("production").insert(0, result.rows("production")[0] | row)


TAMPERINGS = {
    "catalogue size of reactor": lambda r: change(r.item("reactor"), size=1499),
    "cost of reactor": lambda r: change(r.item("reactor"), cost=1),
    "reactor has 9 units": lambda r: change(r.item("reactor"), copies=9),
    "copies of reactor differ": lambda r: change(r.item("reactor"), in_phase=9),
    "feed is not installed": lambda r: r.equipment.pop(0),
    "feed is listed 2 times": lambda r: r.equipment.append(r.equipment[0]),
    "spare is not equipment": lambda r: r.equipment.append(
        r.equipment[0].model_copy(update={"name": "spare"})
    ),
    "the account 'running costs'": lambda r: r.costs.pop("running costs"),
    "no verifier recomputes": lambda r: r.revenues.update(gift=1000),
    "the objective": lambda r: change(r, objective=r.objective - 10),
    "the investment": lambda r: change(r, investment=1),
    "wrong side": lambda r: change(r, bound=r.objective * 1.01),
    "optimal without a bound": lambda r: change(r, bound=None),
    "gap of an optimal answer": lambda r: change(r, bound=r.objective * 0.9, gap=0.1),
    "holds no solution": lambda r: change(r, status="infeasible"),
    "connections differ": lambda r: r.rows("connections").pop(),
    "incomplete or malformed": lambda r: r.tables.pop("pace"),
    "a row a product and period": add_production,
    "hours of Z": lambda r: add_production(r, product="Z", hours=-3000),
}


@pytest.mark.parametrize("expected", TAMPERINGS)
def test_tampering_is_named(result, expected):
    tampered = result.model_copy(deep=True)
    TAMPERINGS[expected](tampered)
    assert expected in failures(DATA, tampered)


@pytest.mark.parametrize(
    ("stage", "values", "expected"),
    [
        (None, {"horizon": 3000}, "time used"),
        (None, {"capital_charge": 2}, "the account 'equipment'"),
        (None, {"products": {"A": {"demand": 1}, "B": {"demand": 1}}}, "should be 1"),
        (0, {"duty": 0.5}, "fill time"),
        (1, {"size_factor": 50}, "share of the volume"),
        (1, {"time": 100}, "share of the time"),
        (1, {"cost_per_batch": 999}, "running costs"),
        (1, {"in_phase": {"min": 3, "max": 3}}, "may not have"),
        (5, {"size_factor": 0.1, "min_fill": 0.9}, "least fill"),
    ],
)
def test_a_result_is_no_solution_of_another_plant(result, stage, values, expected):
    data = copy.deepcopy(DATA)
    (data if stage is None else data["stages"][stage]).update(values)
    assert expected in failures(data, result)


def test_solve_withholds_an_answer_that_fails():
    problem = batchfw.build(load(DATA))
    problem.model.remove_constraints("holds_batch")
    with pytest.raises(batchfw.VerificationError, match="share of the volume"):
        batchfw.solve(problem)
