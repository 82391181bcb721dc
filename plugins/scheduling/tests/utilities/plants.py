"""Cycles for the tests of utility smoothing."""

import random

import batchfw


def load(section, **options):
    return batchfw.load(
        {"plugins": ["scheduling"], "scheduling": {"utilities": section}}, **options
    )


def solve(section, **options):
    return batchfw.solve(load(section, **options), gap=0)


def steam(trains, cycle=100):
    """From lists of (duration, rate)."""
    return {
        "cycle": cycle,
        "supplies": {"steam": {}},
        "trains": [
            {"name": f"T{n}", "steps": [{"duration": d, "uses": {"steam": r}} for d, r in steps]}
            for n, steps in enumerate(trains, start=1)
        ],
    }


def many_trains(seed, count):
    draw = random.Random(seed)
    return steam(
        [[(draw.randint(10, 60), draw.randint(1, 31)) for _ in range(3)] for _ in range(count)]
    )


def starts(result):
    return [row["start"] for row in result.rows("train_starts")]
