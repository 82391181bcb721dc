"""A line that solves at once. Its cheapest design has three reactors and costs 80,000."""


def line(**sections):
    common = {"size": [1000, 2000, 4000], "cost": {"coefficient": 20}, "size_factor": 3}
    return {
        "horizon": 6000,
        "products": {"A": {"demand": 300000}},
        "stages": [
            {"name": "reactor", "time": 18, "out_of_phase": 3} | common,
            {"name": "dryer", "time": 6} | common,
        ],
    } | sections
