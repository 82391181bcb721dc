import math
import random
from itertools import pairwise, permutations, product

import pytest

from batchfw.sdk import hookimpl
from plugins.scheduling.tests.campaigns.plants import Orders, line, order, reserved, solve, stage

THREE = {"A": 10_000, "B": 10_000, "C": 10_000}
DEAR = {"A": {"B": 1, "C": 90}, "B": {"A": 50, "C": 2}, "C": {"A": 4, "B": 70}}


def test_changeover_time_buys_a_larger_unit():
    def size(changeover):
        stages = [stage("reactor", [1000, 1600])]
        data = line({"A": 48_000, "B": 48_000}, stages, changeover_time=changeover)
        return solve(data).item("reactor").size

    # 96 batches of 10 h leave 40 h of the 1,000.
    assert (size(40), size(41)) == (1000, 1600)


@pytest.mark.parametrize(
    ("keys", "expected", "cost"),
    [
        ({}, "ABC", 3),
        ({"initial": "B"}, "BCA", 6),
        ({"initial": "C"}, "CAB", 5),
        ({"forbidden": {"A": ["B"]}}, "BCA", 6),
    ],
)
def test_the_cheapest_order_is_chosen(keys, expected, cost):
    result = solve(line(THREE, [stage("reactor")], changeover_cost=DEAR, **keys))
    assert (order(result), result.costs["change-overs"]) == (expected, pytest.approx(cost))


def test_a_cyclic_plan_pays_for_the_way_back():
    result = solve(
        line(THREE, [stage("reactor")], changeover_time=DEAR, changeover_cost=DEAR, cyclic=True)
    )
    assert order(result) in "ABCAB"
    assert result.costs["change-overs"] == reserved(result, "change-overs") == pytest.approx(7)


def test_a_product_with_no_demand_is_no_stepping_stone():
    result = solve(line(THREE | {"B": 0}, [stage("reactor")], changeover_cost=DEAR, initial="A"))
    assert (order(result), result.costs["change-overs"]) == ("AC", pytest.approx(90))


def test_the_last_product_carries_over_an_empty_period():
    orders = Orders([100] * 4, [{"A": 2000}, {}, {"C": 2000}, {"A": 2000, "C": 2000}])
    result = solve(line(THREE, [stage("reactor")], changeover_cost=DEAR), orders=orders)
    assert [row["after"] for row in result.rows("campaigns")] == [None, "A", "C", "C"]
    assert result.costs["change-overs"] == pytest.approx(94)


@pytest.mark.parametrize(("keys", "least"), [({}, 1000), ({"min_amount": 2500}, 2500)])
def test_a_planned_stepping_stone_makes_a_real_batch(keys, least):
    orders = Orders([200], [{"A": 3000, "B": None, "C": 3000}])
    stages = [stage("reactor", cost_per_kg={"B": 0.001, "default": 0})]
    data = line(THREE, stages, changeover_cost=DEAR, initial="A", **keys)
    result = solve(data, orders=orders)
    assert order(result) == "ABC"
    assert result.rows("campaigns")[1]["amount"] == pytest.approx(least)


def test_another_plugin_can_use_the_campaigns_variables():
    class Limits:
        @hookimpl(tryfirst=True)
        def batchfw_add_constraints(self, problem):
            at = {"product": "A", "period": "t0"}
            further = problem.variable("campaign_further_batches", **at, stretch=0)
            problem.require("few_batches", further <= 1)
            for name in ("runs", "campaign_changes", "campaign_start_up"):
                problem.require("known", problem.variable(name, **at) >= 0)

    orders = Orders([100] * 2, [{"A": 3000}, {"B": 1000}])
    data = line(THREE, [stage("reactor", [1000, 1600])], changeover_time=1)
    assert solve(data, orders=orders, limits=Limits()).item("reactor").size == 1600


def test_defaults_fill_a_table_from_the_row_first():
    table = {"A": {"B": 1, "default": 2}, "B": {"A": 3}, "default": {"C": 4, "default": 5}}
    for first, second, hours in [("A", "B", 1), ("A", "C", 2), ("B", "C", 4), ("C", "B", 5)]:
        demands = dict.fromkeys("ABC", 0) | {second: 1000}
        result = solve(line(demands, [stage("reactor")], changeover_time=table, initial=first))
        assert result.rows("campaigns")[0]["start"] == hours


def random_case(seed):
    dice = random.Random(seed)
    products, periods = "ABCD"[: dice.randint(3, 4)], seed % 3 + 1
    amounts = [
        {p: dice.randrange(4000, 14_000) for p in products if dice.random() < 0.7}
        for _ in range(periods)
    ]

    def each(low, high):
        return {p: dice.randint(low, high) for p in products}

    def table(high):
        return {a: {b: dice.randint(0, high) for b in products if b != a} for a in products}

    stages = [
        stage(name, [600, 1000, 1600, 2500], each(2, 12), size_factor=each(1, 2), out_of_phase=2)
        for name in ("first", "second")
    ]
    keys = {"changeover_time": table(90), "changeover_cost": table(1500)}
    keys |= dice.choice([{}, {"initial": "B"}, {"cyclic": True}])
    keys |= dice.choice([{}, {"forbidden": {"A": ["C"]}}])
    demands = {p: amounts[0].get(p, 0) for p in products}
    return line(demands, stages, horizon=350, **keys), amounts


def brute_force(data, amounts):
    """The least cost over every design and every order, from the manual's rules."""
    keys, stages, plans = data["scheduling"]["campaigns"], data["stages"], []
    for orders in product(*(permutations(made) for made in amounts)):
        runs = [(p, period) for period, own in enumerate(orders) for p in own]
        opening = runs[-1][0] if keys.get("cyclic") and runs else keys.get("initial")
        moves = [(a, b, t) for (a, _), (b, t) in pairwise([(opening, 0), *runs]) if a and a != b]
        if not any(b in keys.get("forbidden", {}).get(a, []) for a, b, _ in moves):
            hours = [0] * len(amounts)
            for a, b, period in moves:
                hours[period] += keys["changeover_time"][a][b]
            plans.append((sum(keys["changeover_cost"][a][b] for a, b, _ in moves), hours))
    plans.sort()

    def campaign_hours(design, p, amount):
        batch = min(size / s["size_factor"][p] for s, (size, _) in zip(stages, design, strict=True))
        cycle = max(s["time"][p] / copies for s, (_, copies) in zip(stages, design, strict=True))
        return (math.ceil(amount / batch) - 1) * cycle + sum(s["time"][p] for s in stages)

    costs = []
    for design in product(*(product(s["size"], (1, 2)) for s in stages)):
        spare = [
            data["horizon"] - sum(campaign_hours(design, *item) for item in made.items())
            for made in amounts
        ]
        fitting = (c for c, hours in plans if all(map(float.__ge__, map(float, spare), hours)))
        if (cheapest := next(fitting, None)) is not None:
            costs.append(cheapest + sum(n * 100 * size**0.6 for size, n in design))
    return min(costs, default=None)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seed", range(9))
def test_small_cases_agree_with_brute_force(seed, solver):
    data, amounts = random_case(seed)
    extra = {"orders": Orders([data["horizon"]] * len(amounts), amounts)} if amounts[1:] else {}
    result, best = solve(data, solver, **extra), brute_force(data, amounts)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert abs(result.objective) == pytest.approx(best, rel=1e-5)
