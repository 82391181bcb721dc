"""The model against every design of small plants, each worked out by hand."""

import math
import random
from fractions import Fraction as F
from itertools import product

import pytest

from batchfw_storage import volume
from batchfw_storage.duty import Duty, Flow, Upset, fraction
from batchfw_storage.levels import worst_levels
from batchfw_storage.spec import Disturbances
from plugins.storage.tests.plants import plant, pump, solve, stage, tank


def price(item, size):
    return item["cost"]["coefficient"] * size ** item["cost"]["exponent"]


def catalogue_plant(seed):
    rng = random.Random(seed)

    def each(low, high):
        return {name: round(rng.uniform(low, high), 1) for name in "AB"}

    def vessel(name, low, high):
        sizes = [4, 8, 16, 32]
        return stage(name, each(low, high), size=sizes, size_factor=each(1, 1.5), out_of_phase=2)

    filter_ = pump("filter", size=[2, 6], duty=each(0.8, 1.5))
    filter_["cost"] = {"coefficient": 9, "exponent": 0.8}
    candidate = tank(
        after=rng.choice(["first", "filter"]),
        rule=["twice", "sum", "exact"][seed % 3],
        size=[6, 12, 24, 48],
        size_factor=each(0.8, 1.2),
        max_batch_ratio=3,
        max_ratio_term=3,
    )
    stages = [vessel("first", 6, 16), filter_, vessel("second", 1, 5)]
    if candidate["rule"] == "exact":
        stages, candidate["after"] = stages[::2], "first"
    return plant(candidate, stages=stages) | {"products": {name: {"demand": 500} for name in "AB"}}


def batch_pairs(rule, first, second, room, times):
    """Batches within the vessels' and the tank's limits, among which is the fastest pair."""
    first, second = min(first, 3 * second), min(second, 3 * first)
    if rule == "twice":
        return [(min(first, room / 2), min(second, room / 2))]
    # With room for both, the split at which the two stages take equally long is best.
    low, high = max(room / 4, room - second), min(3 * room / 4, first)
    pairs = [(first, second)]
    if first + second > room:
        for _ in range(40):
            middle = (low + high) / 2
            into, out = times(middle, room - middle)
            low, high = (middle, high) if into > out else (low, middle)
        pairs = [(low, room - low)]
    if rule == "exact":
        for a, b in product((1, 2, 3), repeat=2):
            if math.gcd(a, b) == 1:
                measure = min(first / a, second / b, room / (a + b - 2) if a != b else math.inf)
                pairs.append((a * measure, b * measure))
    return pairs


def hours_per_kg(data, name, sizes, copies, tank_size):
    first, second, candidate = data["stages"][0], data["stages"][-1], data["storage"]["tanks"][0]
    filtering = data["stages"][1]["duty"][name] / sizes[1] if len(sizes) == 3 else 0
    # A stage waits for the filter unless the tank stands between them.
    emptying = 0 if tank_size and candidate["after"] == "first" else filtering
    filling = 0 if tank_size and candidate["after"] == "filter" else filtering

    def times(into, out):
        return (
            (first["time"][name] / into + emptying) / copies[0],
            (second["time"][name] / out + filling) / copies[1],
        )

    held = sizes[0] / first["size_factor"][name], sizes[-1] / second["size_factor"][name]
    pairs = [(min(held), min(held))]
    if tank_size:
        room = tank_size / candidate["size_factor"][name]
        pairs = batch_pairs(candidate["rule"], *held, room, times)
    return min(max(*times(*pair), filtering) for pair in pairs)


def cheapest_from_catalogues(data):
    stages, candidate, designs = data["stages"], data["storage"]["tanks"][0], []
    for sizes in product(*(s["size"] for s in stages)):
        for copies, tank_size in product(product((1, 2), (1, 2)), [0, *candidate["size"]]):
            counts = [copies[0], *[1] * (len(stages) - 2), copies[1]]
            cost = sum(n * price(s, x) for n, s, x in zip(counts, stages, sizes, strict=True))
            designs.append((cost + price(candidate, tank_size), sizes, copies, tank_size))
    for cost, *design in sorted(designs):
        if sum(500 * hours_per_kg(data, name, *design) for name in "AB") <= data["horizon"]:
            return cost
    return None


@pytest.mark.parametrize("seed", range(1, 13))
def test_catalogue_plants(seed):
    data = catalogue_plant(seed)
    result = solve(data, "scip" if seed % 4 == 0 else "highs")
    assert result.objective == pytest.approx(cheapest_from_catalogues(data), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_stepped_cycles_with_pumps_and_disturbances(seed):
    """At a fixed rate, every pair of cycle times is priced by its simulated highest level."""
    rng = random.Random(seed)
    times = rng.randint(9, 20), rng.randint(2, 9)
    pumps = {"fill_rate": rng.choice([1.5, 4, 20]), "draw_rate": rng.choice([1.5, 4, 20])}
    stated = {
        "inflow": {"late": rng.choice([0, 3]), "under": rng.choice([0, 0.2])},
        "outflow": {"late": rng.choice([0, 1]), "under": rng.choice([0, 0.1])},
    }
    candidate = tank(rule="flexible", required=True, disturbances=stated, **pumps)
    stages = [stage("first", times[0]), stage("second", times[1]), pump("steady", size=1)]
    outlet = tank(name="outlet", after="second", rule="exact", required=True, cost=0)
    data = plant(candidate, outlet, stages=stages, cycle_times={"step": 2, "max": 24})
    costs = []
    for cycles in product(*(range(t + t % 2, 25, 2) for t in times)):
        flows = [Flow(F(c), 1 / fraction(p)) for c, p in zip(cycles, pumps.values(), strict=True)]
        duty, upset = Duty(*flows, F(1)), Upset.of(Disturbances(**stated), *map(F, cycles))
        size = worst_levels(duty, volume.least_lag(duty, upset), upset)[1]
        costs.append(price(candidate, size) + sum(price(stages[0], c) for c in cycles))
    result = solve(data)
    assert result.objective == pytest.approx(min(costs), rel=1e-6)
    assert not result.notes
