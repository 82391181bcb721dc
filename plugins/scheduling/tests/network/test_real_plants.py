"""The keys for plants as they really run: their optima, their replay and their chart."""

from functools import cache

import pytest

import batchfw
from batchfw.sdk import Result
from batchfw_scheduling.network.pictures import draw
from plugins.scheduling.tests.network.plants import case, plant, solve, two_steps

OPTIMA = {
    "changeover": 1600,
    "downtime": 440,
    "hold-in-unit": 200,
    "holding-cost": 60,
    "lateness": 16,
    "makespan": 15,
    "pause": 0,
    "shared-tank": 200,
    "shelf-life": 200,
    "tariff": 120,
    "under-way": 620,
    "unit-times": 1350,
}


@cache
def stored(name):
    problem = batchfw.build(case(name))
    return {solver: batchfw.solve(problem, solver=solver).to_json() for solver in ("highs", "scip")}


def answer(name, solver="highs"):
    return Result.model_validate_json(stored(name)[solver])


def optimum(loaded):
    result = batchfw.solve(loaded, gap=0)
    assert result.status == "optimal"
    return result


def times(result):
    return [(row["start"], row["end"]) for row in result.rows("network_batches")]


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name, solver):
    result = answer(name, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMA[name]))


def test_a_time_that_grows_with_the_batch_is_rounded_up():
    # In whole hours 50 kg takes 5 + 4 + 2 h, and the last hour makes room for no more.
    result = optimum(case("size-time", step=1, horizon=11))
    assert (result.objective, times(result)) == (pytest.approx(50), [(0, 5), (5, 9), (9, 11)])


def test_the_bound_from_slots_changes_no_optimum():
    plain = optimum(case("size-time", step=1, horizon=16, solve__without=["network-counts"]))
    assert optimum(case("size-time", step=1, horizon=16)).objective == pytest.approx(
        plain.objective, rel=1e-5
    )


def test_shifts_come_back():
    # Up for 4 h in every 6, so one batch each shift; pausing, 8 h of work hold two as well.
    shift = {"units__big__down": [{"from": 4, "until": 6, "every": 6}], "horizon": 18}
    assert optimum(case("downtime", **shift)).objective == pytest.approx(300 + 360)
    pausing = case("downtime", **shift, tasks__react__may_pause=True)
    assert optimum(pausing).objective == pytest.approx(400 + 360)


def test_a_task_may_need_a_change_over_after_itself_which_stops_in_downtime():
    cleaned = case("downtime", units__big__changeover_time={"react": {"react": 3}})
    assert optimum(cleaned).objective == pytest.approx(100 + 240)


def test_a_clean_out_may_run_past_the_horizon_and_pays_for_its_utility():
    network = two_steps(utilities={"water": {"cost": 1}})
    outputs = {"P": {"share": 1, "after": 2}}
    network["tasks"][1] |= {"time": 5, "outputs": outputs, "utilities": {"water": 1}}
    result = solve(plant(network))
    assert (result.objective, times(result)[-1]) == (pytest.approx(20 - 5), (2, 7))


def test_an_input_may_enter_after_the_start():
    network = two_steps()
    network["tasks"][1]["inputs"] = {"I": {"share": 1, "after": 1}}
    assert solve(plant(network)).objective == pytest.approx(30)


def test_a_size_factor_takes_room_in_a_vessel():
    network = two_steps(vessels=[{"name": "hold", "stores": "I", "size": 8}])
    network["materials"] = {
        "F": {"initial": 100, "max_stock": 100},
        "I": {"size_factor": 2},
        "P": {"price": 1, "max_stock": "unlimited"},
    }
    assert solve(plant(network)).objective == pytest.approx(10 + 4)


@pytest.mark.parametrize(("price", "built", "cost"), [(1, "big", 10 + 20), (3, "small", 25 + 30)])
def test_the_cost_of_a_peak_moves_the_design(price, built, cost):
    steam = {"steam": {"rate_per_kg": 1}}
    network = {
        "tasks": [{"name": "boil", "time": 2, "outputs": {"P": 1}, "utilities": steam}],
        "units": [
            {"name": "big", "tasks": "boil", "size": 20, "min_fill": 1, "cost": 10},
            {"name": "small", "tasks": "boil", "size": 10, "cost": 25},
        ],
        "utilities": {"steam": {"peak_cost": price}},
    }
    result = solve(plant(network, products={"P": {"demand": 20}}))
    assert ([item.name for item in result.equipment], result.objective) == (
        [built],
        pytest.approx(cost),
    )


def test_a_repeated_run_changes_over_from_its_last_batch_to_its_first():
    # Once, A and B fit into 5 h. Repeated, B to A needs a sixth.
    tasks = [{"name": name, "time": 2, "outputs": {name: 1}} for name in "AB"]
    kettle = {"name": "kettle", "tasks": ["A", "B"], "size": 10, "changeover_time": 1}
    plan = {"periods": [{"name": "year", "hours": 6}], "price": 1, "max_demand": 10, "max_stock": 0}
    top = {"plugins": ["scheduling", "multiperiod"], "products": ["A", "B"], "multiperiod": plan}
    for horizon, profit in ((5, 10), (6, 20)):
        data = plant({"tasks": tasks, "units": [kettle]}, horizon=horizon, **top)
        assert solve(data).objective == pytest.approx(profit)


@pytest.mark.parametrize(
    ("name", "table", "where", "change", "words"),
    [
        (
            "changeover",
            "batches",
            {"task": "make_white"},
            {"start": 7, "end": 9},
            "change-over from make_black",
        ),
        ("changeover", "stops", {}, {"cost": 5}, "change-over of kettle"),
        ("downtime", "batches", {"unit": "big"}, {"start": 2, "end": 5}, "meets a break"),
        ("pause", "batches", {}, {"end": 10}, "length of pack"),
        ("unit-times", "batches", {"unit": "U2"}, {"unit": "U1"}, "length of T1"),
        ("under-way", "batches", {"start": -1}, {"amount": 90}, "batch of react on big at -1 h"),
        ("hold-in-unit", "stocks", {"vessel": "tank", "time": 7}, {"after": 5}, "waits in tank"),
        ("shared-tank", "stocks", {"material": "oat", "time": 4}, {"capacity": 999}, "capacity"),
        ("shared-tank", "utilities", {"limit": 0}, {"limit": None}, "limit on the use"),
        ("lateness", "shipments", {"kind": "delivery"}, {"late": 9}, "lateness of"),
    ],
)
def test_a_changed_row_is_caught(name, table, where, change, words):
    result = answer(name)
    next(r for r in result.rows(f"network_{table}") if where.items() <= r.items()).update(change)
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(case(name), result)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("shelf-life", {"materials__paste__shelf_life": 1}, "shelf life"),
        ("hold-in-unit", {"units__tank__holds": False}, "do not match its vessels"),
        (
            "holding-cost",
            {"materials__glue__holding_cost": 0, "tasks__make__cost_per_batch": 1},
            "running",
        ),
        ("tariff", {"utilities__power__windows__0__cost": 0.2}, "'utilities'"),
        ("tariff", {"utilities__power__peak_cost": 1}, "'utility peaks'"),
        ("makespan", {"objective": "money"}, "its goal"),
        (
            "downtime",
            {"under_way": [{"unit": "small", "task": "react", "amount": 1, "since": 1}]},
            "not listed",
        ),
    ],
)
def test_the_answer_to_another_plant_is_caught(name, changes, words):
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(case(name, **changes), answer(name).model_copy(update={"inputs": {}}))


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("changeover", "change-over"),
        ("downtime", "down"),
        ("hold-in-unit", "waiting"),
        ("pause", "pause"),
        ("lateness", "late"),
    ],
)
def test_the_chart_shows_what_a_unit_waits_for(name, entry):
    legend = next(draw(answer(name))).figure.axes[0].get_legend()
    assert entry in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        (
            "changeover",
            {"units__kettle__changeover_time__make_red__make_blue": 1},
            "no task 'make_blue'",
        ),
        (
            "changeover",
            {"units__kettle__changeover_time__make_red__make_white": 0.5},
            "not a multiple",
        ),
        ("downtime", {"units__big__down__0__every": 2}, "lasts longer than its `every`"),
        ("under-way", {"under_way__0__since": 3}, "so it is over"),
        ("under-way", {"under_way__0__amount": 101}, "takes at most 100 kg"),
        ("under-way", {"units__big__down": [{"from": 1, "until": 2}]}, "runs into a break"),
        ("shared-tank", {"vessels__silo__initial": 5}, "holds one material at a time"),
        ("tariff", {"utilities__power__windows": [{"from": 1}]}, "needs a `limit` or a `cost`"),
        ("tariff", {"tasks__grind__inputs": {"pulp": {"share": 1, "after": 4}}}, "goes in after"),
    ],
)
def test_a_mistake_is_named(name, changes, words):
    with pytest.raises(batchfw.InputError, match=words):
        case(name, **changes)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("tariff", {"tasks__grind__may_pause": True}, "`may_pause` has no effect"),
        ("tariff", {"units__refiner__changeover_time": 2}, "write {grind: {grind: ...}}"),
        ("tariff", {"materials__pulp__size_factor": 2}, "it has no vessel"),
        ("tariff", {"tasks__grind__utilities": {}}, "no task uses it"),
        ("swap", {"materials__A_1__shelf_life": 2}, "nowhere to wait"),
        ("downtime", {"objective": "makespan"}, "nothing is demanded"),
        (
            "changeover",
            {"units__kettle__changeover_time__make_black__make_white": 9},
            "an empty batch",
        ),
    ],
)
def test_a_key_without_effect_gets_a_notice(name, changes, words):
    assert words in " ".join(case(name, **changes).notices)


def test_of_equal_schedules_the_one_with_fewest_and_earliest_batches_is_given():
    assert times(answer("pause")) == times(answer("pause", "scip")) == [(0, 26)]
    result = solve(
        plant(two_steps(materials={"F": {"initial": 99}, "P": {"final": 20}}), horizon=12)
    )
    assert times(result) == [(0, 1), (1, 2), (2, 4)]


@pytest.mark.parametrize("without", [[], ["network-order"]])
def test_money_breaks_the_ties_of_a_makespan(without):
    network = two_steps(objective="makespan", materials={"F": {"initial": 10}, "P": {"final": 10}})
    reactor = network["units"].pop()
    network["units"] += [reactor | {"name": f"R{cost}", "cost": cost} for cost in (7, 5, 6)]
    result = solve(plant(network), overrides={"solve.without": without})
    assert (result.goal, result.objective, result.investment) == ("makespan", pytest.approx(3), 5)
