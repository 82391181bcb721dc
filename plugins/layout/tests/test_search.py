"""The search for good layouts, and its guesses as the model sees them."""

import random
from itertools import combinations, islice, pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import lil_array

import batchfw
from batchfw.sdk import Solution
from batchfw_layout.design import Design
from batchfw_layout.model import LayoutModel
from batchfw_layout.search.annealing import search
from batchfw_layout.search.arrangement import Arrangement
from plugins.layout.tests.plants import bare, line, random_footprint


def random_plant(seed):
    """A list or a line, with a random mix of everything that the search has to honour."""
    rng = random.Random(seed)
    names = ["reactor", "dryer"] if seed % 2 else ["reactor", "dryer", *"abcde"]
    shapes = {
        name: random_footprint(rng) if seed % 3 else {"width": rng.choice([2, 4]), "depth": 2}
        for name in names
    }
    keys = {"clearance": rng.choice([0, 0.5]), "pipe_cost": {"fixed": 9, "per_length": 2}}
    offers = {
        "site": rng.choice([[24, 24], [30, 14], {"width": [12, 20, 30], "depth": {"max": 25}}]),
        "floors": {"max": 3, "height": 2, "cost": {"fixed": 3}},
        "wall_clearance": 0.5,
        "distances": [{"between": ["reactor", "dryer"], **rng.choice([{"min": 2}, {"max": 9}])}],
    }
    keys |= {key: value for key, value in offers.items() if rng.random() < 0.6}
    if rng.random() < 0.25:
        keys["positions"] = {"reactor": rng.choice([{"x": 8, "turn": 180}, {"x": 8, "y": 7}])}
    if rng.random() < 0.25:
        keys["keep_out"] = [
            {"name": n, "x": [x, x + 3], "y": [-1, 4], "floor": 0} for n, x in (("p", 2), ("q", 3))
        ]
    if "site" in keys and rng.random() < 0.5:
        keys["land_cost"] = 0.1
    pipes = [{"from": a, "to": b} for a, b in pairwise(names)]
    if "floors" in keys:
        shapes["dryer"]["floors"], pipes[0]["gravity"] = rng.randint(1, 2), rng.random() < 0.5
    if not seed % 2:
        return bare(shapes, pipes, **keys)
    shapes["reactor"]["at_size"] = 2000
    keys |= {"footprints": shapes, "pipes": pipes}
    keys |= rng.choice([{}, {"rows": {"reactor": 2}}, {"rows": ["reactor", "dryer"]}])
    reactor = {"out_of_phase": 4, "count": rng.choice([1, 1, 2])}
    return line(keys, reactor=reactor, dryer={"out_of_phase": 3}, demand=1000)


def completed(problem, settings):
    """The model's cheapest point with these settings, and every other whole number left free."""
    rows = [row.condition for block in problem.row_blocks.values() for row in block]
    rows += [expr == value for expr, value in settings]
    sides = [(c.expr, s) for c in rows for s in {"<=": [1], ">=": [-1], "=": [1, -1]}[c.sign]]
    matrix, cost = lil_array((len(sides), len(problem.lower))), np.zeros(len(problem.lower))
    for n, (expr, sign) in enumerate(sides):
        for variable, coefficient in expr.terms.items():
            matrix[n, variable] = sign * coefficient
    cost[list(problem.net_cost.terms)] = list(problem.net_cost.terms.values())
    limits = [-sign * expr.constant for expr, sign in sides]
    found = linprog(cost, matrix, limits, bounds=np.c_[problem.lower, problem.upper])
    assert found.success, found.message
    return Solution(found.x.tolist())


@pytest.mark.parametrize("seed", range(30))
def test_every_guess_sets_all_whole_numbers_to_a_layout_that_the_model_accepts(seed):
    problem = batchfw.build(batchfw.load(random_plant(seed)))
    design = []
    for item in problem.equipment.values() if problem.line else ():  # all but the last on offer
        for choice in (item.catalogue, item.parallel.out_of_phase):
            design += [(on, option != choice.options[-1]) for option, on in choice.at_least.items()]
    values = [0.0] * len(problem.lower)
    for on, value in design:
        for variable in on.terms:
            values[variable] = value
    (heuristic,) = problem.heuristics
    guesses = list(filter(None, islice(heuristic(Solution(values)), 6)))
    whole = {
        variable
        for name, block in problem.variable_blocks.items()
        if name.startswith("layout") and block.domain != "continuous"
        for variable in block.members.values()
    }
    assert {variable for expr, _ in guesses[-1] for variable in expr.terms} == whole
    completed(problem, [*design, *guesses[-1]])


def found_within(steps, data):
    problem = batchfw.build(batchfw.load(data, overrides={"solve.without": ["layout-bounds"]}))
    task = Design(problem.stash[LayoutModel], Solution([])).task()
    layouts = list(filter(None, islice(search(task), steps)))
    return layouts, Arrangement(task).restore(layouts[-1])


def dense(seed, widths, site):
    rng = random.Random(seed)
    flows = {pair: rng.randint(1, 9) for pair in combinations(range(len(widths)), 2)}
    pipes = [
        {"from": f"u{a}", "to": f"u{b}", "cost": {"per_length": n}} for (a, b), n in flows.items()
    ]
    return bare({f"u{n}": [width, 1] for n, width in enumerate(widths)}, pipes, site=site), flows


def cheapest(flows, centres):
    """`centres` go by arrangement, unit and axis."""
    return sum(
        n * np.abs(centres[:, a] - centres[:, b]).sum(axis=1) for (a, b), n in flows.items()
    ).min()


ORDERS = np.array(list(permutations(range(8))))


def test_it_finds_the_best_way_to_fill_a_grid():
    data, flows = dense(1, [1] * 8, [4, 2])
    best = cheapest(flows, np.stack(divmod(ORDERS, 2), axis=-1))
    assert found_within(20, data)[1] == pytest.approx(best, abs=0.01)


def test_it_finds_the_best_order_of_a_full_row():
    widths = np.array([2, 9, 3, 5, 4, 7, 3, 6])
    data, flows = dense(2, widths.tolist(), [39, 1])
    along = widths[ORDERS].cumsum(axis=1) - widths[ORDERS] / 2
    centres = np.take_along_axis(along, ORDERS.argsort(axis=1), axis=1)[..., None]
    assert found_within(40, data)[1] == pytest.approx(cheapest(flows, centres), abs=0.01)


def test_the_same_steps_give_the_same_ever_better_layouts():
    (first, _), (second, _) = (found_within(15, random_plant(4)) for _ in range(2))
    assert first == second and len(first) > 1
