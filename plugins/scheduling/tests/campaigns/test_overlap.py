import math
import random
from itertools import permutations, product

import pytest

import batchfw
from batchfw.sdk import hookimpl
from batchfw_scheduling.campaigns.pictures import draw
from plugins.scheduling.tests.campaigns.plants import (
    Orders,
    line,
    load,
    order,
    pump,
    reserved,
    solve,
    stage,
)


def copies(count):
    return {"out_of_phase": {"min": count, "max": count}}


def with_tanks(data, *tanks):
    tanks = [{"size": 9000, "cost": 1, "size_factor": 1} | tank for tank in tanks]
    return data | {"plugins": ["scheduling", "storage"], "storage": {"tanks": tanks}}


def starts(result):
    return [round(row["start"], 4) for row in result.rows("campaigns")]


def test_two_products_pass_a_flow_shop_sooner_than_their_hours_add_up_to():
    stages = [stage("first", time={"A": 10, "B": 1}), stage("second", time={"A": 1, "B": 10})]
    data = line({"A": 1000, "B": 1000}, stages, 14, overlap=True, changeover_time=2)
    result = solve(data)
    assert (result.status, order(result), starts(result)) == ("optimal", "BA", [0, 3])
    assert solve(data | {"horizon": 13.9}).status == "infeasible"


def test_a_transfer_holds_both_units_and_the_pump():
    """3 h, a transfer of 2 h and then 2 h. The next batch starts when the first unit is clean."""
    stages = [stage("first", time=3), pump("pump"), pump("sieve", 2), stage("second", time=2)]
    data = line({"A": 1000, "B": 1000}, stages, 14, overlap=True, changeover_time=2)
    assert starts(solve(data)) == [0, 7]


def test_a_batch_may_take_longer_than_a_period():
    orders = Orders([10] * 5, [{}, {}, {"A": 1000}, {"A": 1000}, {"A": 1000}])
    result = solve(
        line({"A": 0}, [stage("cellar", time=27, **copies(3))], carry_over=True), orders=orders
    )
    assert [row["copy"] for row in result.rows("timetable")] == [1, 2, 3]
    assert [row["end"] for row in result.rows("campaigns")] == pytest.approx([10, 10, 10])


def test_more_may_leave_in_a_period_than_could_be_made_in_it():
    orders = Orders([10, 10], [{}, {"A": 2000}])
    result = solve(line({"A": 0}, [stage("reactor", time=9)], carry_over=True), orders=orders)
    assert (result.status, starts(result)) == ("optimal", [-8])


def random_case(seed):
    dice, products = random.Random(seed), "ABC"
    keys = [{"overlap": True}, {"carry_over": True}, {"overlap": True, "carry_over": True}][
        seed % 3
    ]
    amounts = [
        {p: 1000 * dice.randint(1, 4) for p in dice.sample(products, dice.choice(counts))}
        for counts in ([0, 1], [2, 3], [1, 2])
    ]
    stages = [
        stage(name, time={p: dice.randint(1, 6) * count for p in products}, **copies(count))
        for name, count in (("first", 1), ("second", dice.randint(1, 4)), ("third", 1))
    ]
    table = {a: {b: dice.randint(0, 4) for b in products if b != a} for a in products}
    keys |= dice.choice([{}, {"initial": "B"}, {"cyclic": True}]) | {"changeover_time": table}
    return line(dict.fromkeys(products, 0), stages, **keys), amounts


def fits(data, amounts, orders, hours):
    """Run each batch as soon as the manual allows, with each copy as a step of a pipeline."""
    keys = data["scheduling"]["campaigns"]
    runs = [(p, t) for t, own in enumerate(orders) for p in own]
    before = runs[-1][0] if keys.get("cyclic") else keys.get("initial")
    carries, free, ends = keys.get("carry_over"), {}, []
    laps = 4 if carries and keys.get("cyclic") else 1
    for lap, (p, t) in product(range(laps), runs):
        steps = [
            s["time"][p] / count
            for s in data["stages"]
            for count in [s["out_of_phase"]["max"]] * s["out_of_phase"]["max"]
        ]
        begin = (lap * len(orders) + t) * hours
        clean = keys["changeover_time"].get(before, {}).get(p, 0)
        start = begin - sum(steps) if carries else begin + clean * (p == orders[t][0])
        if not free and laps == 1:
            start = max(start, clean)
        for n, time in free.items():
            reached = sum(steps[:n]) if keys.get("overlap") or before == p else 0
            start = max(start, time + clean - reached)
        last = start + (math.ceil(amounts[t][p] / 1000) - 1) * max(steps)
        free, before = {n: last + sum(steps[: n + 1]) for n in range(len(steps))}, p
        ends.append(max(free.values()) - begin)
    falls_behind = laps > 1 and ends[-1] > ends[-1 - len(runs)] + 1e-9
    return max(ends) <= hours and not falls_behind


class Rest:
    """Pays for the hours that the line can do without in every period."""

    @hookimpl
    def batchfw_add_constraints(self, problem):
        rest = problem.continuous("rest", 0, 130)
        problem.ledger.add_revenue("rest", 1000 * rest)
        for period in problem.periods:
            problem.reserve_time("rest", period.name, rest)

    @hookimpl
    def batchfw_verify(self, result, audit):
        audit.revenue("rest", 1000 * reserved(result, "rest") / 3)
        for row in result.rows("reserved_time"):
            if row["use"] == "rest":
                audit.reserved_time("rest", row["period"], row["hours"])


@pytest.mark.parametrize("seed", range(9))
def test_the_shortest_periods_agree_with_brute_force(seed):
    data, amounts = random_case(seed)
    plans, short, enough = list(product(*map(permutations, amounts))), 0, 100
    while enough - short > 0.001:
        hours = (short + enough) / 2
        if any(fits(data, amounts, orders, hours) for orders in plans):
            enough = hours
        else:
            short = hours
    solver = "scip" if seed % 4 == 3 else "highs"
    result = solve(data, solver, orders=Orders([100] * 3, amounts), rest=Rest())
    assert result.status == "optimal"
    assert 100 - reserved(result, "rest") / 3 == pytest.approx(enough, abs=0.01)


TANKS = {
    "waits a cycle": ({"required": True}, "cycle"),
    "least lag": ({"required": True}, "least"),
    "pumps": ({"required": True, "fill_rate": 300, "draw_rate": 400}, None),
    "opening stock": ({"required": True, "opening_stock": 700}, None),
}


@pytest.mark.parametrize("kind", TANKS)
def test_a_line_with_a_tank_fits_into_the_time_that_the_model_says(kind):
    """The verifier replays it."""
    tank, wait = TANKS[kind]
    stages = [
        stage("first", 500, 2),
        stage("second", 1000, {"A": 24, "B": 30}, **copies(3)),
        pump("pump", skip=["B"]),
        stage("third", 1000, 3),
    ]
    hours = 140 if "opening_stock" in tank else 112
    data = line({"A": 3000, "B": 4000}, stages, hours, overlap=True, changeover_time=1)
    data["scheduling"]["campaigns"] |= {"tank_wait": wait} if wait else {}
    result = solve(with_tanks(data, tank | {"after": "first"}))
    first, second = result.rows("campaigns")
    assert result.verified
    assert second["start"] < first["end"] - 15


class LargeBatches:
    @hookimpl
    def batchfw_add_constraints(self, problem):
        for model in problem.line.stages:
            for log_batch in model.log_batch.values():
                problem.require("large_batch", log_batch >= math.log(499))


@pytest.mark.parametrize("seed", range(4))
def test_the_model_counts_no_more_time_than_the_timetable_takes(seed):
    """With tanks, subtrains, even flows and skipped stages. The verifier shows it is enough."""
    dice, stages = random.Random(seed), []
    for n in range(4):
        more = {"skip": [dice.choice("AB")]} if n != 1 and dice.random() < 0.3 else {}
        times = {p: dice.randint(1, 12) for p in "AB"}
        if n != 1 and dice.random() < 0.45:
            stages.append(pump(f"s{n}", duty={p: t / 3000 for p, t in times.items()}, **more))
        else:
            more |= copies(dice.randint(1, 3)) | {"time_per_kg": dice.choice([0, 0.003])}
            stages.append(stage(f"s{n}", dice.choice([500, 700, 1000]), times, **more))
    keys = {"overlap": seed != 1, "carry_over": seed > 0, "cyclic": seed == 3}
    tanks = [{"after": f"s{n}", "required": True} for n in dice.sample(range(3), 1 + seed % 2)]
    data = with_tanks(line({"A": 0, "B": 0}, stages, changeover_time=2, **keys), *tanks)
    orders = Orders([130] * 3, [{"A": 1500}, {"A": 2100, "B": 2000}, {"B": 3000}])
    result = batchfw.solve(load(data, orders=orders, rest=Rest(), large=LargeBatches()), gap=1e-3)
    latest = max(row["end"] for row in result.rows("campaigns"))
    assert latest == pytest.approx(130 - reserved(result, "rest") / 3, abs=1e-3)


def test_units_of_unequal_size_are_all_free_before_the_next_product_enters():
    stages = [{"name": "first", "existing": [1000, 800], "size_factor": 1, "time": 20}]
    stages.append(stage("second", time=1))
    result = solve(line({"A": 1600, "B": 1600}, stages, 62, overlap=True, changeover_time=1))
    assert starts(result) == [0, 31]


def test_a_key_that_can_do_nothing_is_noted():
    result = solve(line({"A": 1000}, [stage("reactor")], overlap=True, carry_over=True))
    assert all(
        f"`{key}` has no effect" in " ".join(result.notices) for key in ("overlap", "carry_over")
    )


@pytest.fixture(scope="module")
def cellar():
    stages = [stage("kettle", time=2), stage("cellar", time={"A": 30, "B": 21}, **copies(3))]
    data = line({"A": 0, "B": 0}, stages, overlap=True, carry_over=True, changeover_time=1)
    plant = load(data, orders=Orders([45, 20], [{"A": 2000}, {"B": 3000}]))
    return plant, batchfw.solve(plant)


def test_the_picture_shows_two_products_in_the_cellar_at_once(cellar):
    (picture,) = draw(cellar[1])
    _, close_up = picture.figure.axes
    assert {text.get_text() for text in close_up.get_legend().get_texts()} == {
        "A",
        "B",
        "change-over",
    }


def moved(hours):
    def tamper(result):
        for row in (*result.rows("campaigns"), *result.rows("timetable")):
            if row["product"] == "B":
                row["start"], row["end"] = row["start"] + hours, row["end"] + hours

    return tamper


def gain_time(result):
    result.rows("reserved_time")[-1]["hours"] -= 1


@pytest.mark.parametrize(
    ("tamper", "failure"),
    [
        (moved(-5), "cellar is free and clean"),
        (moved(-8), "first leaves the line"),
        (moved(1), "the end of the campaign of B"),
        (gain_time, "the end of the campaign of B"),
    ],
)
def test_tampering_is_caught(cellar, tamper, failure):
    plant, result = cellar[0], cellar[1].model_copy(deep=True)
    tamper(result)
    with pytest.raises(batchfw.VerificationError, match=failure):
        batchfw.verify(plant, result)
