"""Seeded small plants against brute force."""

import math
import random
from itertools import product

import pytest

from batchfw_layout import clusters
from crosscheck.layouts.brute_force import cheapest
from plugins.layout.tests.plants import SOLVERS, line, random_footprint, random_list, solve


def agrees(result, best):
    if math.isinf(best):
        return result.status == "infeasible"
    return result.status == "optimal" and result.objective == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_a_bare_list_on_both_solvers(seed):
    data = random_list(seed)
    best = cheapest(data["layout"])
    assert all(agrees(solve(data, solver), best) for solver in SOLVERS)


@pytest.mark.parametrize("seed", range(20, 26))
def test_with_no_speed_up(seed):
    data = random_list(seed)
    assert agrees(solve(data, without=["all"]), cheapest(data["layout"]))


@pytest.mark.parametrize("seed", range(4))
def test_four_units(seed):
    data = random_list(seed, "abcd")
    data["layout"].update(site=[8, 5], clearance=0)
    assert agrees(solve(data, SOLVERS[seed % 2]), cheapest(data["layout"]))


@pytest.mark.parametrize("seed", range(30, 36))
def test_the_bounds_from_clusters_cut_off_no_layout(seed, monkeypatch):
    monkeypatch.setattr(clusters, "_WORTHWHILE", range(3, 4))  # the whole list is then a cluster
    data = random_list(seed)
    assert agrees(solve(data, without=["layout-start"]), cheapest(data["layout"]))


def random_line(seed):
    """The plant file, and the least cost over all its sizes, copies and layouts."""
    rng = random.Random(seed)
    sizes, price = (500, 1000, 2000), rng.choice([100, 1000, 4000])

    def by_size():
        drawn = {size: random_footprint(rng) for size in sizes}
        return {s: {"ports": {"inlet": [0, 0], "outlet": [0, 0]}} | f for s, f in drawn.items()}

    outlines = {"reactor": by_size(), "dryer": by_size()}
    floor = {"site": rng.choice([[8, 6], [7, 7], [10, 3]]), "clearance": rng.randint(0, 1)}
    demand, best = rng.choice([200_000, 400_000, 700_000]), math.inf
    for reactor, dryer, copies in product(sizes, sizes, (1, 2)):
        if demand / min(reactor, dryer) * max(10 / copies, 4) > 2400:
            continue
        cost = sum(500 + 100 * size**0.6 for size in [reactor] * copies + [dryer]) + 300 * copies
        if cost < best:
            units = dict.fromkeys(range(copies), outlines["reactor"][reactor])
            pipes = [{"from": n, "to": "dryer", "cost": {"per_length": price}} for n in units]
            units["dryer"] = outlines["dryer"][dryer]
            best = min(best, cost + cheapest({"equipment": units, "pipes": pipes, **floor}))
    layout = {
        "footprints": {name: {"by_size": listed} for name, listed in outlines.items()},
        "pipe_cost": {"fixed": 300, "per_length": price},
    }
    return line(layout | floor, demand=demand), best


@pytest.mark.parametrize("seed", range(8))
def test_sizes_copies_and_layout_together(seed):
    data, best = random_line(seed)
    assert agrees(solve(data, SOLVERS[seed % 2]), best)
