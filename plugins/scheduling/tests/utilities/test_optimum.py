"""Utility smoothing against known answers and against trying every start time."""

import math
import random
import signal

import pytest

import batchfw
from crosscheck.utilities import optimum
from plugins.scheduling.tests.utilities.plants import load, many_trains, solve, starts, steam

FOUR = [
    [(53, 8), (24, 5), (13, 27)],
    [(16, 28), (51, 25), (54, 17)],
    [(46, 22), (27, 13), (15, 23)],
    [(57, 24), (21, 12), (14, 29)],
]
SIX = [
    [(21, 9), (20, 24), (21, 11)],
    [(57, 5), (13, 13), (33, 18)],
    [(52, 21), (27, 25), (56, 14)],
    [(37, 13), (57, 11), (33, 1)],
    [(54, 17), (54, 30), (31, 2)],
    [(27, 25), (51, 15), (47, 17)],
]


def test_the_example_peaks_at_99():
    result = batchfw.solve(batchfw.load_example("utilities"))
    assert (result.status, result.objective, result.bound) == ("optimal", 99, 99)


@pytest.mark.parametrize(("trains", "peak"), [(FOUR, 82), (SIX, 112)])
def test_the_other_known_cases(trains, peak):
    result = solve(steam(trains))
    assert (result.status, result.objective) == ("optimal", peak)


def small_cycle(seed, features):
    draw = random.Random(seed)
    cycle = draw.randint(6, 10)
    names = ["steam", "power"] if "weights" in features else ["steam"]
    section = {"cycle": cycle, "trains": [], "shared_units": {}}
    section["supplies"] = {name: {"weight": draw.choice([0, 0.5, 1, 1, 3])} for name in names}
    if "units" in features:
        section["shared_units"] = {"filter": 1, "crew": 2}
    for number in range(draw.randint(2, 4)):
        steps = [
            {"duration": draw.choice([1, 1, 2, 2, 3, 4, 7])}
            | {"uses": {name: draw.randint(1, 9) for name in names if draw.random() < 0.7}}
            | {"holds": [name for name in section["shared_units"] if draw.random() < 0.25]}
            for _ in range(draw.randint(1, 3))
        ]
        section["trains"].append({"name": f"T{number}", "steps": steps})
        if "windows" in features and draw.random() < 0.6:
            first = draw.randint(0, cycle)
            last = draw.choice([first, draw.randint(0, cycle)])
            section["trains"][-1]["start"] = {"earliest": first, "latest": last}
    if "limits" in features:
        times = sorted(draw.sample(range(cycle), draw.randint(1, 3)))
        limits = [{"from": time, "rate": draw.randint(4, 24)} for time in times]
        section["supplies"][names[-1]]["limit"] = limits
    return section


def brute_force(section):
    cost = optimum({"scheduling": {"utilities": section}}).cost
    return cost if cost < math.inf else None


@pytest.mark.parametrize(
    "features", ["plain", "weights", "windows", "limits", "units", "weights windows limits units"]
)
def test_small_cycles_agree_with_brute_force(features):
    feasible = 0
    for seed in range(20):
        section = small_cycle(seed, features)
        expected = brute_force(section)
        feasible += expected is not None
        for without in ([], ["shuffle"]):
            result = solve(section, overrides={"solve.without": without})
            assert result.status == ("infeasible" if expected is None else "optimal"), seed
            assert result.objective == pytest.approx(expected), seed
    assert feasible >= 5


@pytest.mark.parametrize(("cycle", "step"), [(0.3, 0.1), (1, "1/3"), (3e-4, 1e-4), (2.1e9, 7e8)])
def test_steps_that_fill_the_cycle_exactly_do_not_overlap(cycle, step):
    assert solve(steam([[(step, 5)]] * 3, cycle)).objective == 5


def test_a_step_that_is_a_hair_too_long_overlaps():
    assert solve(steam([[(0.1, 5)], [(0.1, 5)], [(0.100000001, 5)]], 0.3)).objective == 10


def test_a_train_waits_for_the_supply_to_rise():
    section = steam([[(4, 10)]], cycle=24)
    section["supplies"]["steam"]["limit"] = [{"from": 2, "rate": 6}, {"from": 22, "rate": 10}]
    assert starts(solve(section)) == [22]


def test_ctrl_c_keeps_a_good_schedule_of_a_large_plant():
    reports = []

    def interrupt(progress):
        reports.append(progress)
        if len(reports) == 50:
            signal.raise_signal(signal.SIGINT)

    result = batchfw.solve(load(many_trains(1, 25)), on_progress=interrupt)
    assert result.interrupted and result.verified and result.status == "feasible"
    assert result.rows("utility_peaks")[0]["mean"] <= result.bound
    assert result.gap < 0.06


def test_a_loose_gap_leaves_a_true_bound():
    result = batchfw.solve(load(steam(SIX)), gap=0.1)
    assert result.status == "optimal"
    assert result.bound <= 112 <= result.objective
