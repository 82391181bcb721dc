"""The plants of the cases: shipped examples, and seeded ones of any size."""

from __future__ import annotations

import math
from itertools import product
from pathlib import Path
from random import Random

import yaml

from benchmarks.baselines import PlantData
from benchmarks.process import ROOT, package_folder


def oleoresins(periods: int = 12) -> PlantData:
    plant = _read(package_folder("batchfw_multiperiod") / "examples" / "oleoresins.yaml")
    plant["multiperiod"]["periods"]["count"] = periods
    return plant


def continuous_oleoresins() -> PlantData:
    """Every catalogue, of stages and of tanks, becomes the range that it spans."""
    plant = oleoresins()
    for item in (*plant["stages"], *plant["storage"]["tanks"]):
        item["size"] = {"min": min(item["size"]), "max": max(item["size"])}
    return plant


def spaced() -> PlantData:
    return _read(ROOT / "examples" / "multipurpose" / "spaced.yaml")


def line_with_tanks(products: int, stages: int, seed: int, copies: int = 6) -> PlantData:
    """Batch stages with copies in and out of phase, and a candidate tank between each two.

    This is the shape of the test problem of Ravemark (1995), with other figures.
    """
    random = Random(seed)
    names = [f"P{number}" for number in range(1, products + 1)]

    def by_product(least: float, most: float) -> dict[str, float]:
        return {name: round(random.triangular(least, most, 2), 1) for name in names}

    return {
        "name": f"{products} products, {stages} stages, seed {seed}",
        "plugins": ["storage"],
        "horizon": 6000,
        "products": {name: {"demand": 1000 * round(random.uniform(100, 220))} for name in names},
        "stages": [
            {
                "name": f"stage {number}",
                "size": {"min": 250, "max": 3600},
                "cost": {"coefficient": 280, "exponent": 0.6},
                "out_of_phase": copies,
                "in_phase": copies,
                "size_factor": by_product(0.5, 6.5),
                "time": by_product(0.5, 8),
            }
            for number in range(1, stages + 1)
        ],
        "storage": {
            "tanks": [
                {
                    "after": f"stage {number}",
                    "rule": "twice",
                    "size": {"min": 120, "max": 16000},
                    "cost": {"coefficient": 170, "exponent": 0.5},
                    "size_factor": 5,
                    "max_batch_ratio": 3,
                }
                for number in range(1, stages)
            ]
        },
    }


def uncertain_line(seed: int) -> PlantData:
    """Six products, six stages with tanks and four quarters, in 27 scenarios.

    The demand for each of two families of products, and the prices, are low, as forecast or high.
    """
    random, plant = Random(seed), line_with_tanks(6, 6, seed, copies=2)
    names = list(plant["products"])
    for stage in plant["stages"]:
        stage |= {"size": [630, 1000, 1600, 2500, 4000], "in_phase": 1}
        stage["cost"] = {"fixed": 20000, "coefficient": 900, "exponent": 0.6}
    for tank in plant["storage"]["tanks"]:
        tank["size"] = [2500, 5000, 10000, 16000]
    chances = {"low": 0.25, "mid": 0.5, "high": 0.25}
    demands, prices = {"low": 0.6, "mid": 1, "high": 1.5}, {"low": 0.85, "mid": 1, "high": 1.15}
    price = {name: round(random.uniform(0.8, 1.8), 2) for name in names}
    plan = {
        "periods": {"count": 4, "hours": 1500},
        "price": price,
        "max_demand": {name: [1000 * random.randint(20, 70) for _ in range(4)] for name in names},
        "holding_cost": 4e-5,
        "scenarios": {
            f"{first}-{second}-{market}": {
                "probability": chances[first] * chances[second] * chances[market],
                "demand_factor": dict.fromkeys(names[:3], demands[first])
                | dict.fromkeys(names[3:], demands[second]),
                "price": {name: round(prices[market] * price[name], 4) for name in names},
            }
            for first, second, market in product(chances, repeat=3)
        },
    }
    del plant["horizon"]
    return plant | {
        "plugins": ["storage", "multiperiod"],
        "capital_charge": 0.25,
        "products": names,
        "multiperiod": plan,
    }


def floor(items: int, seed: int) -> PlantData:
    """A branching flowsheet with some recycles, which with its clearances half fills its site."""
    random = Random(seed)

    def between(least: int, most: int) -> int:
        return least + int(random.random() * (most - least + 1))

    sides = [[between(2, 8), between(2, 6)] for _ in range(items)]
    links = {(between(max(0, item - 3), item - 1), item) for item in range(1, items)}
    links |= {(item, between(0, item - 4)) for item in range(4, items, 3)}
    side = math.ceil(math.sqrt(2 * sum((width + 1) * (depth + 1) for width, depth in sides)))
    return {
        "name": f"{items} items, seed {seed}",
        "plugins": ["layout"],
        "layout": {
            "site": [side, side],
            "clearance": 1,
            "equipment": {f"U{number}": size for number, size in enumerate(sides, 1)},
            "pipes": [
                {"from": f"U{a + 1}", "to": f"U{b + 1}", "cost": {"per_length": between(50, 500)}}
                for a, b in sorted(links)
            ],
        },
    }


def _read(file: Path) -> PlantData:
    plant: PlantData = yaml.safe_load(file.read_text(encoding="utf-8"))
    return plant
