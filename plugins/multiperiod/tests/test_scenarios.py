"""Scenarios, backlog, overtime and shelf life, against a model that follows every lot."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import batchfw
from plugins.multiperiod.tests.plants import column, kettle, solve, two_stages

PERIODS, HOURS = range(3), 500


def uncertain(seed):
    dice = random.Random(seed)

    def market():
        return {
            "price": {p: dice.uniform(1.5, 3) for p in "AB"},
            "max_demand": {p: [dice.choice([2e3, 2e4, 6e4]) for _ in PERIODS] for p in "AB"},
            "shelf_life": {p: dice.choice([0, 1, 5]) for p in "AB"},
            "max_overtime": dice.choice([0, 100]),
        }

    data = two_stages(
        **market(),
        overtime_cost=dice.choice([20, 90]),
        backlog_cost={"A": dice.choice([0.0002, 0.001])},
        campaign_cost=3000 * (seed % 2),
        scenarios={"dull": market() | {"probability": 0.7}, "odd": market() | {"probability": 0.3}},
    )
    for stage in data["stages"]:
        stage |= {"size": [1000, 4000], "cost_per_kg": 0.1}
    return data


def best_plan(section, pace):
    """Each lot has a period in which it is made, one for its order and one for its delivery."""
    lots = [
        (p, made, ordered, delivered)
        for p, made, ordered, delivered in itertools.product("AB", PERIODS, PERIODS, PERIODS)
        if 0 <= delivered - made <= section["shelf_life"][p]
        and (delivered == ordered or (delivered > ordered and p in section["backlog_cost"]))
    ]
    cells = list(itertools.product("AB", PERIODS))
    costs = [
        0.2
        - section["price"][p]
        + HOURS * section["holding_cost"] * (d - m)
        + HOURS * section["backlog_cost"].get(p, 0) * (d - o)
        for p, m, o, d in lots
    ]
    costs += [section["overtime_cost"]] * 3 + [section["campaign_cost"]] * 6
    rows, limits = [], []
    for t in PERIODS:
        rows.append([pace[p] * (m == t) for p, m, _, _ in lots] + [*-np.eye(9)[t]])
        limits.append(HOURS)
    for n, cell in enumerate(cells):
        rows.append([(p, o) == cell for p, _, o, _ in lots] + [0] * 9)
        rows.append([(p, m) == cell for p, m, _, _ in lots] + [*-2e5 * np.eye(9)[3 + n]])
        limits += [section["max_demand"][cell[0]][cell[1]], 0]
    return -milp(
        costs,
        constraints=LinearConstraint(np.array(rows, float), ub=limits),
        bounds=Bounds(0, [np.inf] * len(lots) + [section["max_overtime"]] * 3 + [1] * 6),
        integrality=[0] * (len(lots) + 3) + [1] * 6,
        options={"mip_rel_gap": 0},
    ).fun


def profits_of_each_design(data):
    """In the forecast, and then in each scenario."""
    section = data["multiperiod"]
    for reactor, copies, dryer in itertools.product([1000, 4000], [1, 2], [1000, 4000]):
        pace = {
            "A": max(10 / copies, 4) / min(reactor / 2, dryer / 3),
            "B": max(8 / copies, 4) / min(reactor / 3, dryer / 2),
        }
        capital = 300 * copies * reactor**0.6 + 200 * dryer**0.6
        changes = [{}, *section["scenarios"].values()]
        yield [best_plan(section | own, pace) - capital for own in changes]


@pytest.mark.parametrize(("seed", "solver"), [(0, "highs"), (1, "scip"), (3, "highs")])
def test_scenarios_agree_with_enumeration(seed, solver):
    data = uncertain(seed)
    profits = np.array(list(profits_of_each_design(data)))
    expected = profits[:, 1:] @ [0.7, 0.3]
    result = solve(data, solver, gap=1e-6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected.max(), rel=2e-6))
    assert column(result, "profit", "scenarios") == pytest.approx(
        profits[expected.argmax(), 1:], rel=1e-5
    )
    gain = expected.max() - expected[profits[:, 0].argmax()]
    assert column(result, "gain", "outlook")[0] == pytest.approx(gain, abs=1)


def test_a_floor_on_the_worst_profit_buys_a_smaller_plant():
    data = uncertain(0)
    data["multiperiod"]["scenarios"]["odd"]["max_demand"] = {p: [5e3] * 3 for p in "AB"}
    data["multiperiod"]["scenarios"]["dull"]["max_demand"] = {p: [9e4] * 3 for p in "AB"}
    profits = np.array(list(profits_of_each_design(data)))[:, 1:]
    expected, worst = profits @ [0.7, 0.3], profits.min(axis=1)
    floor = data["multiperiod"]["min_profit"] = worst[expected.argmax()] + 1000
    result = solve(data, gap=1e-6)
    assert result.objective == pytest.approx(expected[worst >= floor].max(), rel=2e-6)
    data["multiperiod"]["min_profit"] = worst.max() + 1000
    assert "the profit in scenario odd must be at least" in " ".join(solve(data).explanation)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_planned_back_orders(solver):
    """Batches in periods 2 and 4: two set-ups, 10 kg owed and 30 kg held for a period."""
    demand = [10, 20, 30, 40]
    data = kettle(periods={"count": 4, "hours": 100}, price=0, campaign_cost=40, holding_cost=0.01)
    data["multiperiod"] |= {"min_demand": demand, "max_demand": demand, "backlog_cost": 0.02}
    result = solve(data, solver)
    assert result.objective == pytest.approx(-130)
    assert column(result, "owed") == pytest.approx([10, 0, 0, 0], abs=1e-6)


def test_raw_material_keeps_only_for_its_shelf_life():
    oil = {"use": 1, "price": [1, 4, 4], "loss": 0.2, "shelf_life": 1, "opening_stock": 900}
    section = {"periods": {"count": 3, "hours": 100}, "max_demand": 400}
    result = solve(kettle(**section, shelf_life=0, raw_materials={"oil": oil}))
    assert column(result, "bought", "purchases") == pytest.approx([500, 0, 400], abs=1e-6)
    assert column(result, "discarded", "purchases") == pytest.approx([320, 0, 0], abs=1e-6)


def test_factors_by_period_hold_in_every_scenario():
    data = kettle(max_demand="unlimited", scenarios={"low": {"price": 1}, "high": None})
    data["stages"][0]["time"] = {"A": {"winter": 20, "summer": 10}}
    assert column(solve(data), "profit", "scenarios") == pytest.approx([1500, 7500])


def test_scenarios_come_from_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "views.csv").write_text(
        "Scenario,Probability,Demand factor,price.A ($/t),raw_materials.oil.price,Note\n"
        "slump,25%,0.5,,,cheap imports\nboom,75%,,6000,2,\n"
    )
    result = solve(kettle(scenarios="views.csv", raw_materials={"oil": {"use": 1, "price": 1}}))
    assert column(result, "profit", "scenarios") == pytest.approx([950 * 4, 1900 * 4])
    assert column(result, "probability", "scenarios") == [0.25, 0.75]


@pytest.mark.parametrize(
    ("section", "key", "words"),
    [
        ({"scenarios": {"a": {"probability": 0.5}}}, "scenarios", "add up to 0.5"),
        ({"scenarios": {"a": {"probability": 1}, "b": {}}}, "scenarios", "b has no `probability`"),
        ({"scenarios": {"a": {"prise": 1}}}, "scenarios.a.prise", "'price'"),
        ({"scenarios": {"a": {"min_demand": 500}}}, "scenarios.a.min_demand.A", "lower it"),
        ({"scenarios": {"a": {"periods": {"count": 1, "hours": 9}}}}, "scenarios.a", "max_demand"),
        ({"scenarios": ["a"]}, "scenarios", "must be like"),
        ({"scenarios": {"a": {}, "b": {}}, "price": -1}, "price", "at least 0"),
        ({"shelf_life": 1.5}, "shelf_life.A", "whole number"),
    ],
)
def test_mistakes(section, key, words):
    with pytest.raises(batchfw.InputError) as error:
        batchfw.load(kettle(**section))
    (mistake,) = error.value.mistakes
    assert mistake.key == f"multiperiod.{key}"
    assert words in mistake.message


def test_verification_refuses_forged_scenarios_and_limits():
    section = {"max_demand": [1200, 1500], "max_overtime": 10, "overtime_cost": 5}
    data = kettle(**section, scenarios={"slump": {"demand_factor": [0, 1]}, "boom": {}})
    result = solve(data).model_copy(update={"inputs": {}})
    for changes, words in [
        ({"shelf_life": 0}, "beyond its shelf life"),
        ({"max_overtime": 5}, "overtime in period"),
        ({"min_profit": 8000}, "the floor"),
    ]:
        with pytest.raises(batchfw.VerificationError, match=words):
            batchfw.verify(
                batchfw.load(data | {"multiperiod": data["multiperiod"] | changes}), result
            )
    for row, error in zip(result.rows("scenarios"), (100, -100), strict=True):
        row["profit"] += error
    with pytest.raises(batchfw.VerificationError, match="the profit in scenario slump"):
        batchfw.verify(batchfw.load(data), result)


@pytest.mark.parametrize(
    "section",
    [
        {"shelf_life": "3 months"},
        {"shelf_life": {"A": "90 d"}},
        {"raw_materials": {"oil": {"use": 1, "price": 1, "shelf_life": "2 weeks"}}},
        {"scenarios": {"a": {"shelf_life": "1 year"}}},
        {"scenarios": "lives.csv"},
        {"periods": {"count": "2 months", "hours": 100}},
        {"periods": {"count": 2, "hours": 100, "cycle": "2 months"}},
    ],
)
def test_a_time_for_a_count_of_periods_gets_the_spelling(section, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_text("Scenario,Shelf life (months)\nshort,1\n")
    with pytest.raises(batchfw.InputError, match=r"counts periods.*: 3` for three periods"):
        batchfw.load(kettle(**section))


def test_a_footnote_among_scenarios_gets_a_notice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "views.csv").write_text("Scenario,Price\nlow,4\nhigh,6\nSource: sales,\n")
    (notice,) = batchfw.load(kettle(scenarios="views.csv")).notices
    assert "views.csv:4: 'Source: sales' changes nothing, and counts as one of 3" in notice
