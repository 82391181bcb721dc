"""Small networks for the tests."""

import copy
import random
from pathlib import Path

import batchfw


def plant(network, **top):
    return {"plugins": ["scheduling"], "horizon": 4, "scheduling": {"network": network}} | top


def solve(data, solver="highs", **options):
    return batchfw.solve(batchfw.load(data, **options), solver=solver, gap=0)


def two_steps(**changes):
    """Feed F becomes I in 1 h on the mixer, and I becomes P in 2 h on the reactor."""
    network = {
        "tasks": [
            {"name": "mix", "time": 1, "inputs": {"F": 1}, "outputs": {"I": 1}},
            {"name": "react", "time": 2, "inputs": {"I": 1}, "outputs": {"P": 1}},
        ],
        "units": [
            {"name": "mixer", "tasks": ["mix"], "size": 10},
            {"name": "reactor", "tasks": ["react"], "size": 30},
        ],
        "materials": {"F": {"initial": 100}, "P": {"price": 1}},
    }
    return network | copy.deepcopy(changes)


def full_plant():
    """Uses nearly every key, and the best answer leans on each."""
    return plant(
        {
            "step": 0.5,
            "tasks": [
                {
                    "name": "mix",
                    "time": 0.5,
                    "inputs": {"F": 0.75, "S": 0.25},
                    "outputs": {"I": 1},
                    "cost_per_batch": 2,
                    "utilities": {"steam": {"rate": 1, "rate_per_kg": 0.2}},
                },
                {
                    "name": "react",
                    "time": 1,
                    "inputs": {"I": 1},
                    "outputs": {"P": {"share": 0.8, "after": 0.5}, "W": 0.2},
                    "cost_per_kg": 0.1,
                    "utilities": {"steam": [{"rate": 2, "until": 0.5}, {"rate": 1, "from": 0.5}]},
                },
            ],
            "units": [
                {"name": "mixer", "tasks": "mix", "size": 20, "min_fill": 0.25},
                {
                    "name": "reactor",
                    "tasks": {"react": {"max_fill": 0.8}},
                    "size": {"min": 10, "max": 50},
                    "cost": {"fixed": 5, "coefficient": 0.5},
                },
                {"name": "spare", "tasks": "react", "size": 50, "cost": 1000},
            ],
            "materials": {
                "F": {"cost": 1, "receipts": [{"at": 1, "amount": {"max": 30}}]},
                "S": {"initial": 50, "max_stock": 50},
                "P": {"price": 8, "deliveries": [{"at": 1.5, "amount": 8}]},
                "W": {"price": -0.5, "max_stock": "unlimited"},
            },
            "vessels": [
                {"name": "feed", "stores": "F", "initial": 15},
                {"name": "hold", "stores": "I", "cost": {"fixed": 1, "coefficient": 0.1}},
                {"name": "store", "stores": "P", "size": 35},
            ],
            "connections": [
                {"from": "feed", "to": "mixer", "capacity": 12},
                {"from": "mixer", "to": "reactor", "cost": 1},
                {"from": "mixer", "to": "hold", "cost": 1},
                {"from": "hold", "to": "reactor"},
                {"from": "reactor", "to": "store"},
                {"from": "mixer", "to": "spare"},
            ],
            "utilities": {
                "steam": {
                    "limit": 6,
                    "windows": [{"from": 2, "until": 2.5, "limit": 2}],
                    "cost": 0.3,
                    "unit": "kW",
                }
            },
        },
        horizon=3,
        products={"P": {"demand": 10}},
    )


def seeded(seed):
    """Two units and a recycle. Odd seeds are piped; every third has a demand and no price."""
    pick = random.Random(seed).choice
    piped, least_cost = seed % 2 == 1, seed % 3 == 0
    back = pick([0.2, 0.4])

    def unit(name, tasks):
        size = pick([{"min": 4, "max": 12}, {"min": 0, "max": 20}, {"min": 10, "max": 10}])
        cost = {"fixed": pick([1, 4]), "coefficient": pick([0, 0.3, 1])}
        fill = {"min_fill": pick([0, 0, 0.6]), "max_fill": pick([0.8, 1])}
        return {"name": name, "tasks": tasks, "size": size, "cost": cost} | fill

    def task(name, time, inputs, outputs):
        steam = {"rate": pick([0, 2]), "rate_per_kg": pick([0, 0.5])}
        recipe = {"name": name, "time": time, "inputs": inputs, "outputs": outputs}
        return recipe | {"cost_per_batch": pick([0, 1]), "utilities": {"steam": steam}}

    outputs = {"P": {"share": 1 - back, "after": pick([1, 2])}, "F": {"share": back, "after": 2}}
    delivery = {"at": pick([3, 4]), "amount": {"min": pick([0, 0, 2]), "max": 4}}
    network = {
        "tasks": [
            task("mix", 1, {"F": 1}, {"I": {"share": pick([0.9, 1]), "after": 1}}),
            task("react", 2, pick([{"I": 1}, {"I": 0.7, "F": 0.3}]), outputs),
        ],
        "units": [unit("a", ["mix", "react"]), unit("b", ["react"])],
        "materials": {
            "F": {"receipts": [{"at": pick([1, 2]), "amount": {"min": 0, "max": pick([3, 20])}}]},
            "P": {"price": 0 if least_cost else pick([4, 9]), "deliveries": [delivery]},
        },
        "vessels": [
            {"name": "feed", "stores": "F", "initial": pick([6, 25])},
            {"name": "store", "stores": "P", "size": {"max": pick([9, 50])}},
            {"name": "hold", "stores": "I", "cost": {"fixed": pick([0.5, 3]), "coefficient": 0.1}},
        ],
        "utilities": {"steam": {"limit": pick([7, 12, 50]), "cost": pick([0, 0.1])}},
    }
    if piped:
        pairs = ["feed-a", "a-hold", "hold-b", "hold-a", "b-store", "a-store", "a-feed", "b-feed"]
        pairs += ["a-b", "feed-b"] if "F" in network["tasks"][1]["inputs"] else ["a-b"]
        network["connections"] = [
            dict(zip(("from", "to"), pair.split("-"), strict=True))
            | {"cost": pick([0.5, 5]) if pair in ("a-b", "a-store") else 0}
            | {"capacity": pick([6, 100, 100])}
            for pair in pairs
        ]
    demand = pick([4, 7, 10]) if least_cost else 0
    return plant(network, horizon=5, products={"P": {"demand": demand}})


def case(name, **changes):
    """A file of `cases/`. Changes go by their path below the network, with `__` for a dot."""
    paths = {key.replace("__", "."): value for key, value in changes.items()}
    top = ("horizon", "plugins", "products", "multiperiod", "layout", "solve")
    overrides = {k if k.startswith(top) else f"scheduling.network.{k}": v for k, v in paths.items()}
    return batchfw.load(Path(__file__).parent / "cases" / f"{name}.yaml", overrides=overrides)
