"""Ordering known batches agrees with the grid, and the searches' guesses can be run."""

import random
from itertools import islice

import pytest

import batchfw
from batchfw_scheduling.network.known import known_batches
from benchmarks import networks
from plugins.scheduling.tests.network.plants import case, plant


def flexible_shop(seed):
    """With a choice of units, change-overs, clean-outs, late inputs, releases and a deadline."""
    pick, tasks = random.Random(seed), []
    units = [{"name": f"U{n}", "tasks": {}, "size": 2, "min_fill": 0.5} for n in range(2)]
    materials = {}
    for job in "ABC":
        materials[f"{job}0"] = {"receipts": [{"at": pick.randint(0, 2), "amount": {"max": 2}}]}
        materials[f"{job}2"] = {"final": {"min": 1}}
        for n in range(2):
            inputs = {f"{job}{n}": {"share": 1, "after": pick.choice([0, 0, 1])}}
            outputs = {f"{job}{n + 1}": {"share": 1, "after": pick.choice([None, None, 2])}}
            tasks.append({"name": f"{job}{n}", "time": 3, "inputs": inputs, "outputs": outputs})
            for unit in pick.sample(units, pick.choice([1, 1, 2])):
                unit["tasks"][f"{job}{n}"] = {"time": pick.randint(2, 4)}
    materials["C2"] = {"deliveries": [{"at": 11, "amount": 1}]}
    units[0]["changeover_time"] = {task: pick.randint(0, 2) for task in units[0]["tasks"]}
    network = {"objective": "makespan", "tasks": tasks, "units": units, "materials": materials}
    return plant(network, horizon=20)


@pytest.mark.parametrize("seed", range(3))
def test_ordering_agrees_with_the_grid(seed):
    ordered = batchfw.build(batchfw.load(flexible_shop(seed)))
    assert "network_runs" not in ordered.model.variables
    on_grid = batchfw.load(flexible_shop(seed), overrides={"solve.without": ["network-order"]})
    assert batchfw.solve(ordered).objective == pytest.approx(batchfw.solve(on_grid).objective)


@pytest.mark.parametrize(
    "changes",
    [
        {"materials__A__final": 2},
        {"materials__A_1__max_stock": 0},
        {"materials__A_2__initial": 1},
        {"units__mixer__down": [{"from": 0, "until": 1}]},
        {"tasks__A_on_mixer__inputs": {"A": 1}},
        {"units__packer__changeover_time": {"A_on_packer": {"C_on_packer": 5}}},
    ],
)
def test_ordering_steps_aside_where_it_is_not_exact(changes):
    assert known_batches(case("makespan").kind._sheet)
    assert known_batches(case("makespan", **changes).kind._sheet) is None


def test_a_horizon_that_is_too_short_is_explained():
    result = batchfw.solve(case("makespan", horizon=14))
    assert result.status == "infeasible"
    assert "the horizon is 14 h" in " ".join(result.explanation)


def with_guess(loaded, beats):
    """The best plant that keeps the last of the search's first guesses."""
    problem = batchfw.build(loaded)
    *_, guess = filter(None, islice(problem.heuristics[0](None), beats))
    rows = problem.array({n: expr - value for n, (expr, value) in enumerate(guess)}, "pair")
    problem.model.add_constraints(rows == 0, name="guess")
    problem.heuristics.clear()
    return batchfw.solve(problem)


def test_tabu_search_finds_the_optimum_of_a_job_shop():
    loaded = batchfw.load(networks.job_shop(5, 4, seed=3))
    assert with_guess(loaded, 20).objective == pytest.approx(batchfw.solve(loaded).objective)


def test_the_dispatcher_fits_orders_through_small_stores():
    result = with_guess(batchfw.load(networks.orders(1, seed=1, changeovers=True)), 10)
    assert result.verified


@pytest.mark.parametrize(
    ("name", "changes", "objective"),
    [
        ("swap", {"objective": "makespan", "horizon": 60}, 12),
        ("swap", {"objective": "makespan", "horizon": 60, "units__U1__holds": True}, 12),
        ("lateness", {"horizon": 40}, 16),
        ("pause", {"objective": "makespan", "step": 0.125, "horizon": 56}, 26),
    ],
)
def test_the_dispatcher_minds_the_rules(name, changes, objective):
    assert with_guess(case(name, **changes), 30).objective == pytest.approx(objective)
