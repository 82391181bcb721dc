"""Optima against brute force, hand arithmetic, and the model without its speed-up."""

from pathlib import Path

import pytest

import batchfw
from crosscheck import networks
from crosscheck.drawing import Draw
from crosscheck.judging import judge
from plugins.scheduling.tests.network.plants import full_plant, plant, seeded, solve, two_steps


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_brute_force(seed):
    data = networks.draw_plant(Draw(seed))
    verdict = judge(solve(data, ("highs", "scip")[seed % 2]), networks.optimum(data))
    assert verdict.word == "proved", verdict.detail


@pytest.mark.parametrize("data", [full_plant(), *map(seeded, range(20, 23))])
def test_the_speedup_changes_no_optimum(data):
    plain = solve(data, overrides={"solve.without": ["network-limits"]})
    assert solve(data).objective == pytest.approx(plain.objective, abs=1e-5)


def test_a_plain_problem_needs_only_tasks_units_and_stocks():
    # Two mixes fill the only reaction that can still end by 4 h.
    result = solve(plant(two_steps()))
    assert (result.sense, result.objective) == ("max", pytest.approx(20))
    assert result.keyed("network_batches")["all", "reactor", 2]["amount"] == pytest.approx(20)


@pytest.mark.parametrize(("room", "profit"), [(0, 10), (4, 14), ("unlimited", 20)])
def test_room_for_the_intermediate(room, profit):
    overrides = {"scheduling.network.materials.I.max_stock": room}
    assert solve(plant(two_steps()), overrides=overrides).objective == pytest.approx(profit)


def test_least_fill_can_forbid_every_batch():
    overrides = {"scheduling.network.units.reactor.min_fill": 0.7}
    result = solve(plant(two_steps()), overrides=overrides)
    assert result.objective == 0
    assert result.rows("network_batches") == []


def test_a_finer_grid_gives_the_same_optimum():
    assert solve(plant(two_steps(step=0.1))).objective == pytest.approx(20)


def test_a_task_may_hold_its_unit_after_its_output():
    network = two_steps()
    network["tasks"][0] |= {"time": 2, "outputs": {"I": {"share": 1, "after": 1}}}
    assert solve(plant(network)).objective == pytest.approx(10)


@pytest.mark.parametrize(
    ("size", "cost", "chosen", "paid"),
    [
        ({"max": 100}, {"coefficient": 2, "exponent": 0.5}, 16, 8),
        ({"max": 100}, {"coefficient": 0.5, "exponent": 2}, 16, 128),
        ([10, 25, 40], {"fixed": 3, "coefficient": 1}, 25, 28),
    ],
)
def test_a_unit_is_sized_for_the_demand(size, cost, chosen, paid):
    network = two_steps(materials={"F": {"initial": 100}})
    network["units"][1] |= {"size": size, "cost": cost}
    result = solve(plant(network, products={"P": {"demand": 16}}))
    assert result.item("reactor").size == pytest.approx(chosen, rel=1e-6)
    assert (result.sense, result.objective) == ("min", pytest.approx(paid, rel=1e-6))


def test_an_unlimited_vessel_holds_all_that_a_growing_recycle_makes():
    # Each pass doubles the culture: 1, 2, 4, 8, 16.
    network = {
        "tasks": [{"name": "grow", "time": 1, "inputs": {"X": 0.5}, "outputs": {"X": 1}}],
        "units": [{"name": "tank", "tasks": "grow", "size": 1000}],
        "vessels": [{"name": "store", "stores": "X", "initial": 1, "size": "unlimited"}],
        "materials": {"X": {"price": 1}},
    }
    result = solve(plant(network))
    assert result.objective == pytest.approx(16)
    assert result.item("store").size == pytest.approx(16)


def test_nothing_passes_straight_through_a_unit():
    # F could reach `maker` only by way of `relay`, which both takes and gives F.
    network = {
        "tasks": [
            {"name": "wash", "time": 1, "inputs": {"F": 1}, "outputs": {"F": 0.5}},
            {"name": "make", "time": 1, "inputs": {"F": 1}, "outputs": {"P": 1}},
        ],
        "units": [
            {"name": "relay", "tasks": "wash", "size": 10},
            {"name": "maker", "tasks": "make", "size": 10},
        ],
        "vessels": [{"name": "feed", "stores": "F", "initial": 10}],
        "materials": {"P": {"price": 1, "max_stock": "unlimited"}},
        "connections": [{"from": "feed", "to": "relay"}, {"from": "relay", "to": "maker"}],
    }
    assert solve(plant(network)).objective == pytest.approx(5)


def test_a_connections_capacity_is_shared_by_its_materials():
    network = {
        "tasks": [
            {"name": "split", "time": 1, "outputs": {"A": 0.5, "B": 0.5}},
            {"name": "join", "time": 1, "inputs": {"A": 0.5, "B": 0.5}, "outputs": {"P": 1}},
        ],
        "units": [
            {"name": "first", "tasks": "split", "size": 10},
            {"name": "second", "tasks": "join", "size": 10},
        ],
        "materials": {"P": {"price": 1, "max_stock": "unlimited"}},
        "connections": [{"from": "first", "to": "second", "capacity": 6}],
    }
    assert solve(plant(network, horizon=2)).objective == pytest.approx(6)


def test_one_plant_can_be_built_twice():
    loaded = batchfw.load(plant(two_steps()))
    problems = [batchfw.build(loaded), batchfw.build(loaded)]
    assert [batchfw.solve(p).objective for p in problems] == pytest.approx([20, 20])


def test_the_manuals_example(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "network.md").read_text(encoding="utf-8")
    (path := tmp_path / "plant.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    # After the first mix there is time for three reactions, and each can be filled.
    assert solve(path).objective == pytest.approx(3 * 150 * 0.8 * 10)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_unit_of_no_size_costs_nothing(solver):
    def unit(name, most, coefficient, exponent):
        cost = {"coefficient": coefficient, "exponent": exponent}
        return {"name": name, "tasks": ["mix"], "size": {"max": most}, "cost": cost}

    network = {
        "tasks": [{"name": "mix", "time": 1, "inputs": {"acid": 1}, "outputs": {"blend": 1}}],
        "units": [unit("small", 100, 1, 0.5), unit("large", 1000, 5000, 0.3)],
        "materials": {"acid": {"initial": 200}, "blend": {"final": 100}},
    }
    result = solve(plant(network), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(25**0.5))
