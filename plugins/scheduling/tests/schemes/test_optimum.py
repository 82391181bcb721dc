"""Operation schemes against the thesis, hand calculation and an independent MILP."""

import math
import random
import signal

import pytest

import batchfw
from batchfw_scheduling.schemes import tree
from plugins.scheduling.tests.schemes.plants import (
    brute_force,
    chain,
    example,
    load,
    solve,
    table,
    two_products,
)


def order(result):
    return [run["scheme"] for run in result.rows("scheme_runs")]


def test_the_example_costs_701_43():
    result = batchfw.solve(batchfw.load_example("campaigns"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(701.43, abs=5e-4)
    assert result.costs["change-overs of batch unit"] == 440


def test_its_second_stage_alone_costs_380_22():
    section = example()
    del section["stages"][0]
    section["unlimited"] = ["cut A", "cut B", "cut C"]
    section["tanks"] = {name: section["tanks"][name] for name in "ABC"}
    result = solve(section)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(380.2222, abs=1e-4)


def test_the_orders_of_the_thesis_cost_what_it_prints_or_a_little_less():
    section = example()
    section["stages"][0]["order"] = ["AB", "BC", "AC"] * 2
    section["stages"][1]["order"] = list("ABCABCA")
    result = solve(section)
    assert result.status == "optimal"
    assert (
        result.costs["change-overs of column"] + result.costs["change-overs of batch unit"] == 840
    )
    assert 997 < result.objective <= 1001.0754


def small_plant(seed, features):
    draw = random.Random(seed)
    stages = 3 if "three" in features else 2 if "two" in features else 1
    section = chain(seed, stages, 3 if stages == 1 else 2, length=6, room=25 + 5 * stages)
    for stage in section["stages"]:
        names = [scheme["name"] for scheme in stage["schemes"]]
        stage["max_runs"] = {1: 4, 2: 3, 3: 2}[stages]
        if "free" in features:  # some cost nothing, and a detour may be cheaper than the direct way
            stage["changeover_cost"] = table(names, lambda: draw.choice([0, 0, 3, 40]))
        if "times" in features:
            stage["changeover_time"] = table(names, lambda: draw.choice([0, 0.4, 1.5]))
        for scheme in stage["schemes"]:
            if "turndown" in features:
                scheme |= {
                    "turndown": draw.choice([0, 0.6, 1]),
                    "variable_cost": draw.randint(0, 4),
                }
            if "lengths" in features:
                scheme["run_length"] = draw.choice([{}, {"min": 3}, {"max": 4}, 3.5])
        if "pins" in features:
            pins = [{"scheme": name} for name in draw.sample(names, 2)]
            pins[draw.randrange(2)]["length"] = draw.choice([3.5, {"min": 2, "max": 5}])
            stage[draw.choice(["order", "begins_with", "begins_with"])] = pins
    if "stocks" in features:
        first, *_, last = section["tanks"]
        section["tanks"][last]["final"] = section["tanks"][last]["initial"]
        section["tanks"][first]["min"] = 3
        del section["tanks"][first]["max"]
        section["periods"][1]["supply"] = {last: 1}
    return section


# Tight random plants are often infeasible, so each list has a seed that is not.
SEEDS = dict.fromkeys(
    ("plain", "free", "times", "turndown", "lengths", "pins", "stocks"), (0, 1, 2)
)
SEEDS |= {"two": (3, 4), "two free times": (3, 4), "two turndown pins": (0, 1, 3)}
SEEDS |= {"three turndown": (1, 2), "two free times turndown lengths pins stocks": (0, 8, 9, 48)}


@pytest.mark.parametrize("features", SEEDS)
def test_small_plants_agree_with_an_independent_milp(features):
    feasible = 0
    for seed in SEEDS[features]:
        section = small_plant(seed, features)
        expected = brute_force(section)
        feasible += expected < math.inf
        for without in ([], ["annealing"]):
            result = solve(section, overrides={"solve.without": without})
            assert result.status == ("infeasible" if expected == math.inf else "optimal"), seed
            assert expected == math.inf or result.objective == pytest.approx(expected), seed
    assert feasible


def test_turndown_saves_change_overs():
    section = two_products()
    section["periods"][0]["demand"] = {"A": 4, "B": 1}
    assert solve(section).status == "infeasible"  # 150 made, 75 sold, room for 40
    section["stages"][0]["schemes"][0]["turndown"] = 0.5
    result = solve(section)
    assert (order(result), result.objective) == (["A"], 15)
    assert all(
        0.5 <= row["load"] <= 4 / 10 + 20 / 150 + 1e-9 for row in result.rows("scheme_loads")
    )


def test_a_pinned_length_is_kept_and_the_rest_optimised():
    free = solve(two_products())
    pinned = solve(two_products(begins_with=[{"scheme": "B", "length": 0.5}]))
    first = pinned.rows("scheme_runs")[0]
    assert (first["scheme"], first["length"]) == ("B", pytest.approx(0.5))
    assert pinned.status == "optimal" and pinned.objective > free.objective


def test_free_change_overs_still_end_in_a_proof_and_a_tidy_schedule():
    result = solve(two_products(changeover_cost=0))
    assert (result.status, result.objective) == ("optimal", pytest.approx(15))
    assert min(run["length"] for run in result.rows("scheme_runs")) > 1e-6


def test_a_detour_through_an_unused_scheme_is_pointed_out_and_can_be_forbidden():
    costs = {"rinse": 1, "default": {"rinse": 1, "default": 50}}
    section = two_products(changeover_cost=costs)
    section["periods"][0]["length"] = 8
    rinse = {"name": "rinse", "operating_cost": 10}
    section["stages"][0]["schemes"].append(rinse)
    result = solve(section)
    assert result.objective == pytest.approx(8 + 2)
    assert "passes through rinse" in result.notes[0]
    rinse["run_length"] = {"min": 1}
    result = solve(section)
    assert (result.objective, result.notes) == (pytest.approx(7 + 10 + 2), [])


@pytest.mark.parametrize(("mass", "time", "money"), [(1e6, 1e-3, 1e-4), (1e-5, 3600, 1e8)])
def test_the_units_do_not_matter(mass, time, money):
    section = two_products(changeover_cost=10 * money)
    section["periods"] = [
        {"name": "week", "length": 15 * time, "demand": dict.fromkeys("AB", 4 * mass / time)}
    ]
    section["tanks"] = {name: {"max": 40 * mass, "initial": 20 * mass} for name in "AB"}
    for scheme in section["stages"][0]["schemes"]:
        scheme |= {"produces": {scheme["name"]: 10 * mass / time}, "operating_cost": money / time}
    assert solve(section).objective == pytest.approx(money * solve(two_products()).objective)


def test_the_bound_stays_true_when_drafts_are_forgotten(monkeypatch):
    section = chain(3, 1, 3, length=12, room=40)
    exact = solve(section).objective
    monkeypatch.setattr(tree, "MOST_OPEN_DRAFTS", 8)
    result = solve(section)
    assert result.status == "feasible"
    assert result.bound <= exact <= result.objective + 1e-9


def test_ctrl_c_keeps_the_first_schedule_of_a_large_plant():
    reports = []

    def interrupt(progress):
        reports.append(progress)
        if progress.objective is not None:
            signal.raise_signal(signal.SIGINT)

    result = batchfw.solve(
        load(chain(1, 4, 4, periods=4, length=15, room=50)), on_progress=interrupt
    )
    assert result.interrupted and result.verified and result.status == "feasible"
    assert 0 < result.bound < result.objective
    assert len(reports) < 300
