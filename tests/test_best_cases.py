"""Where each period has batches of its own, the best cases that bound them rule nothing out."""

import copy
import random

import pytest

import batchfw


def line(seed, kind):
    """Paid by the batch, so that the fastest way to run it is not the cheapest."""
    rng = random.Random(seed)

    def each(least, most):
        return {product: round(rng.uniform(least, most), 2) for product in "AB"}

    stages = [
        {"name": name, "size": [1000, 2500], "cost": {"coefficient": 300, "exponent": 0.6}}
        | {"size_factor": each(1, 3), "time": each(3, 9), "cost_per_batch": rng.choice([50, 300])}
        for name in ("first", "second")
    ]
    plan = {"price": each(1.5, 3), "max_demand": each(2e5, 2e6)}
    data = {"plugins": ["multiperiod"], "products": ["A", "B"], "stages": stages}
    if kind == "retrofit":
        stages[0] |= {"existing": [rng.choice([1000, 2000])], "new_units": 1}
        stages[0]["cost_per_batch_per_size"] = 0.05
        return data | {"multiperiod": plan}
    tank = {"after": "first", "size": [500, 2500], "cost": {"coefficient": 30, "exponent": 0.6}}
    tank |= {"size_factor": 1.2, "max_batch_ratio": 2}
    tank |= {"rule": "sum", "fill_rate": 300} if kind == "pump" else {}
    tank |= {"rule": "exact", "max_ratio_term": 2} if "exact" in kind else {}
    steps = {"cycle_times": {"step": 3, "max": 9}} if "steps" in kind else {}
    data["plugins"].append("storage")
    return data | {"multiperiod": plan, "storage": {"tanks": [tank]} | steps}


def solve(data, periods, gap):
    data = copy.deepcopy(data)
    plan = data["multiperiod"]
    plan["periods"] = {"count": periods, "hours": 6000 / periods}
    plan["max_demand"] = {name: most / periods for name, most in plan["max_demand"].items()}
    return batchfw.solve(batchfw.load(data), gap=gap)


KINDS = ["retrofit", "pump", "exact", "steps", "exact steps"]


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_two_halves_of_a_year_can_earn_what_the_whole_does(seed, kind):
    """A single period has no best case."""
    data = line(seed, kind)
    whole, halves = solve(data, 1, 1e-3), solve(data, 2, 1e-2)
    assert halves.status == "optimal" and halves.bound >= whole.objective * (1 - 1e-6)


@pytest.mark.parametrize("seed", [12, 15])
def test_an_early_answer_pays_only_for_the_batches_that_it_makes(seed):
    rng = random.Random(seed)

    def each(least, most):
        return {product: round(rng.uniform(least, most), 2) for product in "ABC"}

    stages = [
        {
            "name": f"s{n}",
            "existing": [rng.choice([1000, 2000, 3000, 4000]) for _ in range(rng.randint(1, 2))],
        }
        | {
            "new_units": rng.randint(1, 2),
            "size": rng.choice([[1000, 2500, 4000], {"min": 100, "max": 4000}]),
        }
        | {"cost": {"fixed": 30000, "coefficient": 30, "exponent": 1}}
        | {"size_factor": each(1, 3), "time": each(3, 9), "cost_per_batch": rng.choice([50, 300])}
        | {"cost_per_batch_per_size": rng.choice([0, 0.05])}
        for n in range(3)
    ]
    plan = {"periods": {"count": 3, "hours": 2000}, "price": each(1.5, 3), "holding_cost": 1e-4}
    plan["max_demand"] = {name: [rng.randint(1, 5) * 1e5 for _ in range(3)] for name in "ABC"}
    data = {"plugins": ["multiperiod"], "products": list("ABC"), "stages": stages}
    result = batchfw.solve(
        batchfw.load(data | {"capital_charge": 0.5, "multiperiod": plan}), gap=0.3
    )
    assert result.verified and result.costs["running costs"] > 0


@pytest.mark.parametrize("plugins", [[], ["scheduling"]])
def test_a_busy_period_takes_the_fast_batch_and_a_quiet_one_the_cheap(plugins):
    """A full vessel just misses a cycle of 4 h. So 105 batches are made at first, and then 100."""
    stage = {"name": "kettle", "size": [1000], "cost": 0, "size_factor": 1, "cost_per_batch": 100}
    stage |= {"time": 2, "time_per_kg": 0.0021}
    plan = {"periods": [{"name": "busy", "hours": 430}, {"name": "quiet", "hours": 1000}]}
    plan |= {"price": 1, "max_demand": 100_000, "max_stock": 0}
    data = {"products": ["A"], "stages": [stage], "multiperiod": plan}
    data |= {"storage": {"cycle_times": {"step": 2, "max": 8}}, "scheduling": {"campaigns": {}}}
    result = batchfw.solve(batchfw.load(data, plugins=["multiperiod", "storage", *plugins]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(200_000 - 205 * 100))
