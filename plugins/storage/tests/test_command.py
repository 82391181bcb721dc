import json

import pytest
from click.testing import CliRunner

from batchfw._cli import main


def run(arguments):
    return CliRunner().invoke(main, ["tank", *arguments.split()])


def answer(arguments, status=0):
    done = run(f"{arguments} --json")
    assert done.exit_code == status, done.output
    return json.loads(done.stdout)


def test_sizes_one_tank_in_exact_fractions():
    assert "8.33333 (25/3)" in run("--batch-in 20/3 --batch-out 5 --rate 1/3").stdout


def test_the_first_and_last_tanks_of_the_flexible_example():
    side = "early=2,late=4,under=0.2,over=0.2"
    first = "--batch-in 2.8 --batch-out 1.8 --rate 0.1 --fill-rate 30 --draw-rate 30"
    assert answer(f"{first} --inflow {side} --outflow {side}")["least_volume"] == 7.32
    assert answer(f"--batch-in 1 --rate 0.1 --fill-rate 20 --inflow {side}")["volume"] == 1.995


def test_checks_one_disturbance():
    tank = "--batch-in 10 --batch-out 5 --rate 1 --volume 10 --lag 5"
    assert answer(f"{tank} --inflow late=5")["tolerance"]["late"] == 5
    assert answer(f"{tank} --inflow late=5.1", status=3)["lowest_level"] == -5
    assert "runs over" in run(f"{tank} --inflow over=0.1").stdout


def test_batches_with_a_tiny_common_measure_get_room_for_both():
    found = answer("--batch-in 10.000001 --batch-out 3 --rate 1")
    assert found["volume"] == 13.000001 and found["notes"]


def test_phases_unequal_units():
    found = answer("--unit 6,4,12 --unit 4,3,8 --draw-rate 4 --fill-rate 4")
    assert (found["status"], found["rate"], found["cycle"]) == ("optimal", 1, 24)
    assert found["feed_tank"]["volume"] + found["product_tank"]["volume"] == found["volume"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("", "give --batch-in"),
        ("--batch-in 1/0 --rate 1", "not a number"),
        ("--batch-in nan --rate 1", "not a number"),
        ("--batch-in 1e999999999 --rate 1", "not a number"),
        ("--batch-in -2 --rate 1", "above 0"),
        ("--batch-in 2 --rate 3 --fill-rate 1", "cannot keep up"),
        ("--batch-in 2 --rate 1 --inflow lat=1", "did you mean 'late'"),
        ("--batch-in 2 --rate 1 --outflow late=1", "give --batch-out"),
        ("--unit 6,4", "BATCH,TIME,CYCLE"),
        ("--unit 6,4,12", "needs --draw-rate"),
        ("--unit 6,4,12 --rate 1", "leave out --rate"),
        ("--unit 6,4,5 --draw-rate 4 --fill-rate 4", "lengthen the cycle"),
    ],
)
def test_bad_usage(arguments, remedy):
    done = run(arguments)
    assert done.exit_code == 2 and remedy in done.stderr
