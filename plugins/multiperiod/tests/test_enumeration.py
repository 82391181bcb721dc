"""Seeded plants against listing every design and solving its plan with scipy."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from plugins.multiperiod.tests.plants import solve

PRODUCTS, PERIODS = ("A", "B"), ("spring", "summer", "autumn")


def random_plant(seed):
    rng = random.Random(seed)

    def by_period(low, high):
        return {period: round(rng.uniform(low, high), 4) for period in PERIODS}

    def by_product(low, high, seasonal=True):
        return {p: by_period(low, high) if seasonal else rng.uniform(low, high) for p in PRODUCTS}

    def material(users):
        plain = {"use": {p: by_period(0.5, 2) for p in users}, "price": by_period(0.1, 0.6)}
        if rng.random() < 0.3:
            return plain | {"price": dict.fromkeys(PERIODS, 0.3)}
        return plain | {
            "max_supply": by_period(10000, 90000),
            "max_stock": by_period(2000, 50000),
            "holding_cost": by_period(0, 0.0002),
            "loss": by_period(0, 0.2),
            "opening_stock": rng.uniform(0, 2000),
            "closing_stock": rng.uniform(0, 2000),
        }

    stages = [
        {
            "name": name,
            "size": sorted(rng.sample(range(400, 3000, 100), 3 - number)),
            "cost": {"coefficient": rng.uniform(100, 400), "exponent": 0.6},
            "out_of_phase": 2 - number,
            "size_factor": by_product(1, 4, seasonal=seed % 3 == 0),
            "time": by_product(3, 12, seasonal=seed % 4 == 1),
            "cost_per_batch": rng.choice([0, 40]),
        }
        for number, name in enumerate(("reactor", "dryer"))
    ]
    section = {
        "periods": [{"name": name, "hours": rng.randrange(200, 700)} for name in PERIODS],
        "price": by_product(1.5, 4),
        "min_demand": by_product(0, 9000 if seed % 5 else 25000),
        "max_demand": by_product(25000, 40000),
        "max_production": by_product(20000, 60000),
        "max_stock": by_product(1000, 20000),
        "holding_cost": by_product(0, 0.001),
        "campaign_cost": by_product(0, 9000 * (seed % 2)),
        "opening_stock": by_product(0, 3000, seasonal=False),
        "closing_stock": by_product(0, 1000, seasonal=False),
        "discount_rate": rng.choice([0, 0.15]),
        "hours_per_year": 1000,
        "raw_materials": {"shared": material(PRODUCTS), "own": material(["B"])},
    }
    return {
        "plugins": ["multiperiod"],
        "products": {product: {} for product in PRODUCTS},
        "stages": stages,
        "multiperiod": section,
    }


def at(value, *keys):
    for key in keys:
        value = value[key] if isinstance(value, dict) else value
    return value


def best_plan(data, design):
    """Profit before capital, or None."""
    plan, stages = data["multiperiod"], data["stages"]
    index, profit, limits, rows, fixed = {}, [], [], [], 0.0

    def variable(key, worth, low=0.0, high=np.inf):
        index[key] = len(index)
        profit.append(worth)
        limits.append((low, high))

    def stock(name, value, t, weight, hours, flows):
        rate = weight * hours * at(value("holding_cost", 0), PERIODS[t]) / 2
        kept = 1 - at(value("loss", 0), PERIODS[t])
        least = value("closing_stock", 0) if t == len(PERIODS) - 1 else 0
        variable((name, "stock", t), -rate, least, at(value("max_stock", np.inf), PERIODS[t]))
        balance = flows | {(name, "stock", t): -1}
        if t:
            profit[index[name, "stock", t - 1]] -= rate
            balance[name, "stock", t - 1] = kept
        opening = 0 if t else value("opening_stock", 0)
        rows.append((balance, -kept * opening, -kept * opening))
        return -rate * opening

    elapsed = 0
    for t, period in enumerate(PERIODS):
        hours = plan["periods"][t]["hours"]
        elapsed += hours
        weight = (1 + plan["discount_rate"]) ** (-elapsed / plan["hours_per_year"])
        time = {}
        for p in PRODUCTS:
            built = list(zip(stages, design, strict=True))
            batch = min(size / at(s["size_factor"], p, period) for s, (size, _) in built)
            time[p, "made", t] = max(at(s["time"], p, period) / n for s, (_, n) in built) / batch
            running = sum(s["cost_per_batch"] for s in stages) / batch
            variable((p, "made", t), -weight * running)
            variable((p, "runs", t), -weight * plan["campaign_cost"][p][period], 0, 1)
            market = plan["min_demand"][p][period], plan["max_demand"][p][period]
            variable((p, "sold", t), weight * plan["price"][p][period], *market)
            most = plan["max_production"][p][period]
            rows.append(({(p, "made", t): 1, (p, "runs", t): -most}, -np.inf, 0))
            own = {key: v[p] for key, v in plan.items() if isinstance(v, dict) and p in v}
            fixed += stock(p, own.get, t, weight, hours, {(p, "made", t): 1, (p, "sold", t): -1})
        rows.append((time, 0, hours))
        for name, m in plan["raw_materials"].items():
            most = at(m.get("max_supply", np.inf), period)
            variable((name, "bought", t), -weight * m["price"][period], 0, most)
            flows = {(p, "made", t): -use[period] for p, use in m["use"].items()}
            fixed += stock(name, m.get, t, weight, hours, flows | {(name, "bought", t): 1})
    matrix = [[terms.get(key, 0) for key in index] for terms, _, _ in rows]
    found = milp(
        -np.array(profit),
        constraints=LinearConstraint(matrix, [r[1] for r in rows], [r[2] for r in rows]),
        integrality=[key[1] == "runs" and profit[n] < 0 for key, n in index.items()],
        bounds=tuple(zip(*limits, strict=True)),
        options={"mip_rel_gap": 0},
    )
    return fixed - found.fun if found.success else None


def best_design(data):
    stages, profits = data["stages"], []
    options = [itertools.product(s["size"], range(1, s["out_of_phase"] + 1)) for s in stages]
    for design in itertools.product(*options):
        if (earned := best_plan(data, design)) is not None:
            pairs = zip(stages, design, strict=True)
            profits.append(
                earned - sum(n * s["cost"]["coefficient"] * v**0.6 for s, (v, n) in pairs)
            )
    return max(profits, default=None)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_enumeration(seed):
    data = random_plant(seed)
    expected, result = best_design(data), solve(data, "scip" if seed % 4 == 3 else "highs", 1e-5)
    if expected is None:
        assert result.status == "infeasible" and result.explanation
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-5))


@pytest.mark.parametrize("seed", [3, 7, 11])
def test_speedups_change_nothing(seed):
    data = random_plant(seed)
    plain = solve(data, gap=1e-5, overrides={"solve.without": ["lot-sizing", "needless-stocks"]})
    assert plain.objective == pytest.approx(best_design(data), rel=1e-6)
