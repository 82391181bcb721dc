"""Plant files for the layout tests."""

import random

import batchfw

SOLVERS = ["highs", "scip"]


def bare(equipment, pipes=(), **keys):
    """`pipes` are entries of the section, or (from, to) at 1 a metre."""
    pipes = [p if isinstance(p, dict) else {"from": p[0], "to": p[1]} for p in pipes]
    layout = {"equipment": equipment, "pipes": pipes, "pipe_cost": {"per_length": 1}, **keys}
    return {"plugins": ["layout"], "layout": layout}


def line(layout, *, reactor=None, dryer=None, demand=240_000):
    """A reactor and a dryer. Alone, the best is one of each at 1000 L."""
    common = {"size": [500, 1000, 2000], "size_factor": 1}
    common["cost"] = {"fixed": 500, "coefficient": 100, "exponent": 0.6}
    return {
        "plugins": ["layout"],
        "horizon": 2400,
        "products": {"A": {"demand": demand}},
        "stages": [
            {"name": "reactor", **common, "time": 10, "out_of_phase": 2, **(reactor or {})},
            {"name": "dryer", **common, "time": 4, **(dryer or {})},
        ],
        "layout": layout,
    }


def solve(data, solver="highs", without=(), **load):
    plant = batchfw.load(data, overrides={"solve.without": list(without)}, **load)
    return batchfw.solve(plant, solver=solver, gap=1e-6)


def random_footprint(rng):
    """Every edge, port and centre is a whole number, so some best layout is too."""
    kind = rng.choice(["plain", "ported", "ported", "bent"])
    if kind == "bent":
        footprint = {"shape": [[4, 2, 0, -1], [2, 2, rng.choice([-1, 1]), 1]]}
        width = depth = 4
    else:
        width, depth = rng.choice([2, 4]), 2
        footprint = {"width": width, "depth": depth}
    if kind != "plain":
        footprint["ports"] = {
            port: [rng.randint(-width // 2, width // 2), rng.randint(-depth // 2, depth // 2)]
            for port in ("inlet", "outlet")
        }
    return footprint


def random_list(seed, names="abc"):
    """A small site with any of the demands that a file can make."""
    rng = random.Random(seed)
    equipment = {name: random_footprint(rng) for name in names}
    ends = [(rng.choice(names[:n]), name) for n, name in enumerate(names) if n]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(0, 2))]
    pipes = [
        {"name": f"p{n}", "from": a, "to": b, "cost": {"per_length": rng.randint(1, 9)}}
        for n, (a, b) in enumerate(ends)
    ]
    keys = {"site": rng.choice([[8, 6], [7, 7], [11, 4], [5, 9]]), "clearance": rng.randint(0, 1)}
    if rng.random() < 0.25:
        keys["keep_out"] = [{"name": "road", "x": [2, 4], "y": [-1, 2]}]
    if rng.random() < 0.25:
        keys["positions"] = {"b": rng.choice([{"x": 2, "y": 2}, {"turn": 270}, {"y": 2}])}
    if rng.random() < 0.4:
        keys["distances"] = [{"between": ["c", "a"], **rng.choice([{"min": 2}, {"max": 1}])}]
    if rng.random() < 0.2:
        equipment["a"]["clearance"] = 1
    return bare(equipment, pipes, **keys)
