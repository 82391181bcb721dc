"""Seeded lines with data for all five plugins, and small plans."""

from __future__ import annotations

import math
from random import Random

from benchmarks.baselines import PlantData

PLUGINS = ("layout", "storage", "series_duplication", "multiperiod", "scheduling")
_HOURS = 600
"""Of a period."""
_MONTHLY_DEMAND = 270_000
"""Of all products together: about what a line of the largest units makes."""


def five_plugin_line(products: int, stages: int, periods: int, seed: int) -> PlantData:
    """Quick stages, then slow ones; two candidate tanks; seasonal demand; change-overs."""
    random = Random(seed)
    names = [f"P{number}" for number in range(1, products + 1)]
    line = [_stage(random, names, number, stages) for number in range(1, stages + 1)]
    plan = _plan(random, names, periods)
    return {
        "name": f"{products} products, {stages} stages, {periods} months, seed {seed}",
        "plugins": list(PLUGINS),
        "horizon": _HOURS * periods,
        "capital_charge": round(0.25 * periods / 12, 4),
        "products": {name: {"demand": sum(plan["max_demand"][name])} for name in names},
        "stages": line,
        "storage": {"tanks": [_tank(n) for n in sorted({stages // 3, 2 * stages // 3} - {0})]},
        "layout": {
            "site": [6 * stages, 14],
            "clearance": 1.5,
            "pipe_cost": {"fixed": 1500, "per_length": 600},
            "default_footprint": {"width": 2.4, "depth": 2.4, "at_size": 4000},
        },
        "series_duplication": {"operations": [_two_in_series(line[0])]},
        "multiperiod": plan,
        "scheduling": {"campaigns": _changeovers(random, names)},
    }


def placed_line(products: int, stages: int, seed: int) -> PlantData:
    """The same line with layout and storage alone, for a year's demand."""
    plant = five_plugin_line(products, stages, 12, seed)
    # No plan can drop a sale here, so the demand must fit on every seed.
    for product in plant["products"].values():
        product["demand"] = round(0.75 * product["demand"])
    return plant | {"plugins": ["layout", "storage"]}


def small_plan(seed: int) -> PlantData:
    """What `python -m crosscheck --kind plans` checks against brute force."""
    # Imported late, as a child's peak memory starts from that of this process.
    from crosscheck import drawing, lines

    return lines.small_plan(drawing.Draw(seed))


def _stage(random: Random, names: list[str], number: int, stages: int) -> PlantData:
    slow = number > stages / 2
    times = (9, 20) if slow else (2, 5)
    stage = {
        "name": f"stage{number}",
        "size": [1600, 2500, 4000, 6300, 10000],
        "out_of_phase": random.choice([2, 2, 3]) if slow else 2,
        "cost": {
            "fixed": 1000 * random.randint(20, 55),
            "coefficient": 100 * random.randint(7, 18),
            "exponent": 0.6,
        },
        "size_factor": {name: round(random.uniform(1, 2.6), 1) for name in names},
        "time": {name: round(random.uniform(*times), 1) for name in names},
    }
    return stage | ({"cost_per_batch": 10 * random.randint(8, 15)} if number % 3 == 2 else {})


def _tank(after: int) -> PlantData:
    return {
        "name": f"tank{after}",
        "after": f"stage{after}",
        "rule": "twice",
        "size": [4000, 6300, 10000, 16000, 25000],
        "cost": {"fixed": 4000, "coefficient": 60, "exponent": 0.6},
        "size_factor": 1.1,
        "max_batch_ratio": 3,
    }


def _two_in_series(stage: PlantData) -> PlantData:
    small = {
        "name": "small",
        "count": 2,
        "size": [1000, 1600, 2500],
        "size_factor": 0.5,
        "time": dict(stage["time"]),
        "cost": {"fixed": 8000, "coefficient": 0.8 * stage["cost"]["coefficient"], "exponent": 0.6},
    }
    return {"stage": stage["name"], "configurations": [{"name": "2 in series", "stages": [small]}]}


def _plan(random: Random, names: list[str], periods: int) -> PlantData:
    def season() -> list[float]:
        mean = random.uniform(0.6, 1.3) * _MONTHLY_DEMAND / len(names)
        phase = random.uniform(0, math.tau)
        waves = (math.sin(phase + math.tau * month / 12) for month in range(periods))
        return [round(mean * (1 + wave / 2), -2) for wave in waves]

    demand = {name: season() for name in names}
    use = {name: round(random.uniform(0.9, 1.15), 2) for name in names}
    return {
        "periods": {"count": periods, "hours": _HOURS},
        "price": {name: round(random.uniform(2.4, 3.6), 1) for name in names},
        "max_demand": demand,
        "min_demand": {name: [round(most / 3, -2) for most in demand[name]] for name in names},
        "opening_stock": {name: demand[name][0] for name in names},
        "holding_cost": 4e-5,
        "raw_materials": {"feed": {"use": use, "price": 1.6}},
    }


def _changeovers(random: Random, names: list[str]) -> PlantData:
    def table(values: range | list[int]) -> PlantData:
        return {a: {b: random.choice(values) for b in names if b != a} for a in names}

    return {
        "changeover_time": table([8, 12, 24, 36]),
        "changeover_cost": table(range(500, 3000, 100)),
    }
