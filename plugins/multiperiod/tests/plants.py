"""Small plants for the tests."""

import batchfw


def kettle(**section):
    """An existing kettle that makes 10 kg of A an hour, for two periods of 100 h."""
    return {
        "plugins": ["multiperiod"],
        "products": {"A": {}},
        "stages": [{"name": "kettle", "existing": True, "size": 100, "size_factor": 1, "time": 10}],
        "multiperiod": {
            "periods": [{"name": "winter", "hours": 100}, {"name": "summer", "hours": 100}],
            "price": 5,
            "max_demand": [400, 1500],
        }
        | section,
    }


def two_stages(**section):
    """Two products on a plant that is still to be designed."""
    return {
        "plugins": ["multiperiod"],
        "products": {"A": {}, "B": {}},
        "stages": [
            {
                "name": "reactor",
                "size": [500, 1000, 2000, 4000],
                "cost": {"coefficient": 300, "exponent": 0.6},
                "out_of_phase": 2,
                "size_factor": {"A": 2, "B": 3},
                "time": {"A": 10, "B": 8},
            },
            {
                "name": "dryer",
                "size": [500, 1000, 2000, 4000],
                "cost": {"coefficient": 200, "exponent": 0.6},
                "size_factor": {"A": 3, "B": 2},
                "time": 4,
            },
        ],
        "multiperiod": {
            "periods": {"count": 3, "hours": 500},
            "price": {"A": 2, "B": 2.5},
            "max_demand": {"A": [5000, 20000, 45000], "B": [4000, 25000, 30000]},
            "holding_cost": 0.0004,
        }
        | section,
    }


def solve(data, solver="highs", gap=1e-7, **options):
    return batchfw.solve(batchfw.load(data, **options), solver=solver, gap=gap, time_limit=120)


def column(result, name, table="plan"):
    return [row[name] for row in result.rows(table)]
