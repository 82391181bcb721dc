"""A small plant, and its optimum by enumeration that shares no code with batchfw."""

import copy
import itertools

import numpy as np

import batchfw

HORIZON, DEMAND = 6000, 400_000
PLANT = {
    "plugins": ["series_duplication"],
    "horizon": HORIZON,
    "products": {"A": {"demand": DEMAND}},
    "stages": [
        {
            "name": "reactor",
            "size": {"min": 100, "max": 20_000},
            "cost": {"coefficient": 300, "exponent": 0.6},
            "size_factor": 3,
            "time": 24,
        },
        {
            "name": "dryer",
            "size": {"min": 100, "max": 20_000},
            "cost": {"coefficient": 900, "exponent": 0.6},
            "out_of_phase": 2,
            "size_factor": 2,
            "time": 7,
        },
    ],
}
SPLIT = {"operations": [{"stage": "reactor", "in_series": 4, "divide": ["time"]}]}
# A first-order reaction: more conversion takes longer, and wastes less feed.
CASCADE = {
    "operations": [{"stage": "reactor", "in_series": 3, "at_once": True}],
    "recipe": {
        "parameters": {"k": 0.1},
        "variables": {"x": {"min": 0.3, "max": 0.98}},
        "formulas": {"n": "in_series(reactor)", "waste": "1 / x - 1"},
        "factors": {
            "reactor": {"time": "1 + ((1 - x) ** (-1 / n) - 1) / k", "cost_per_kg": "waste"},
            "dryer": {"size_factor": "2 / x"},
        },
    },
}


def load(section, overrides=None, **sections):
    data = {**copy.deepcopy(PLANT), "series_duplication": section, **sections}
    return batchfw.load(data, plugins=["series_duplication", *sections], overrides=overrides)


def solve(section, overrides=None, **sections):
    return batchfw.solve(load(section, overrides, **sections))


def in_series(result, operation="reactor"):
    return result.keyed("configurations")[operation,]["in_series"]


def line_cost(stages):
    """Stages are (units, coefficient, size factor, cycle time). The smallest batch is best."""
    batch = DEMAND * np.max(np.broadcast_arrays(*(s[3] for s in stages)), axis=0) / HORIZON
    return sum(
        np.where(factor * batch > 20_000, np.inf, n * c * np.maximum(factor * batch, 100) ** 0.6)
        for n, c, factor, _ in stages
    )


def best_cascade(k=0.1, low=0.3, high=0.98, price=1.0, lengths=(1, 2, 3)):
    """The least cost of `CASCADE`, with its number in series and conversion."""
    x, answers = np.linspace(low, high, 200_001), []
    for n, dryers in itertools.product(lengths, (1, 2)):
        time = 1 + ((1 - x) ** (-1 / n) - 1) / k
        cost = line_cost([(n, 300, 3, time), (dryers, 900, 2 / x, 7 / dryers)])
        cost = cost + DEMAND * price * (1 / x - 1)
        answers.append((cost.min(), n, x[cost.argmin()]))
    return min(answers)
