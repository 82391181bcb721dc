"""Plants for the tests of operation schemes."""

import random
from importlib.resources import files
from itertools import permutations

import yaml

import batchfw
from crosscheck.schemes import optimum


def load(section, **options):
    return batchfw.load({"plugins": ["scheduling"], "scheduling": {"schemes": section}}, **options)


def solve(section, **options):
    return batchfw.solve(load(section, **options), gap=1e-7)


def brute_force(section):
    """Infinity if there is no schedule."""
    return optimum({"scheduling": {"schemes": section}}).cost


def example():
    """The section of the `schemes` example, to edit."""
    text = (files("batchfw_scheduling") / "examples" / "schemes.yaml").read_text("utf-8")
    return yaml.safe_load(text)["scheduling"]["schemes"]


def two_products(**stage):
    """One unit makes A or B at 10 an hour. Each sells at 4 an hour from a tank of 40."""
    schemes = [{"name": name, "produces": {name: 10}, "operating_cost": 1} for name in "AB"]
    return {
        "periods": [{"name": "week", "length": 15, "demand": {"A": 4, "B": 4}}],
        "tanks": {name: {"max": 40, "initial": 20} for name in "AB"},
        "stages": [{"name": "unit", "schemes": schemes, "changeover_cost": 10} | stage],
    }


def chain(seed, stages, schemes, periods=2, length=10, room=60):
    """Each stage turns material k of the one before into its own material k."""
    draw = random.Random(seed)
    names = [f"s{k}" for k in range(schemes)]
    section = {"periods": [], "tanks": {}, "stages": []}
    for stage in range(stages):
        modes = []
        for k, name in enumerate(names):
            rate, size = draw.randint(9, 13), draw.randint(room, 2 * room)
            section["tanks"][f"m{stage}.{k}"] = {
                "max": size,
                "initial": draw.randint(size // 4, size // 2),
            }
            modes.append(
                {"name": name, "produces": {f"m{stage}.{k}": rate}}
                | {"consumes": {f"m{stage - 1}.{k}": rate} if stage else {}}
                | {"operating_cost": draw.randint(1, 5)}
            )
        costs = table(names, lambda: draw.randint(10, 40))
        section["stages"].append(
            {"name": f"stage {stage}", "schemes": modes, "changeover_cost": costs}
        )
    for period in range(periods):
        demand = {
            f"m{stages - 1}.{k}": round(draw.uniform(7, 13) / schemes, 2) for k in range(schemes)
        }
        section["periods"].append({"name": f"p{period}", "length": length, "demand": demand})
    return section


def table(names, value):
    rows = {name: {} for name in names}
    for old, new in permutations(names, 2):
        rows[old][new] = value()
    return rows
