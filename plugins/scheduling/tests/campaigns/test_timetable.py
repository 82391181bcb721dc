import math
import random
from fractions import Fraction

import pytest

import batchfw
from plugins.scheduling.tests.campaigns.plants import FixedTank, line, pump, reserved, solve, stage


def bars(result, name):
    rows = [row for row in result.rows("timetable") if row["stage"] == name]
    return [tuple(round(row[key], 4) for key in ("copy", "amount", "start", "end")) for row in rows]


def test_a_timetable_worked_out_on_paper():
    stages = [
        stage("mixer", 500, 2, in_phase={"min": 2, "max": 2}),
        pump("pump"),
        stage("reactor", 1000, 8, out_of_phase={"min": 2, "max": 2}),
    ]
    result = solve(line({"A": 2700}, stages, horizon=22))
    assert bars(result, "mixer") == [(c, 450, t, t + 4) for t in (0, 5, 10) for c in (1, 2)]
    assert bars(result, "pump") == [(1, 900, 2, 4), (1, 900, 7, 9), (1, 900, 12, 14)]
    assert bars(result, "reactor") == [(1, 900, 2, 12), (2, 900, 7, 17), (1, 900, 12, 22)]
    assert reserved(result, "start-up and run-out") == pytest.approx(22 - 2700 * 5 / 1000)


def test_a_batch_that_only_just_spills_over_takes_a_whole_cycle():
    result = solve(line({"A": 5001}, [stage("first", time=3), stage("second")], horizon=63.02))
    assert result.rows("campaigns")[0]["end"] == pytest.approx(63, abs=0.03)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_plant_whose_timetable_just_fits_is_feasible(solver):
    stages = [stage("first", time=3), stage("second")]
    demands = {"A": 1000, "B": 2500}  # 13 h, then 2 h to clean, and 33 h
    statuses = [
        solve(line(demands, stages, h, changeover_time=2), solver).status for h in (48, 47.9)
    ]
    assert statuses == ["optimal", "infeasible"]


@pytest.mark.parametrize(("second", "time", "hours"), [(1000, 5, 25), (500, 5, 30), (2000, 15, 35)])
def test_batches_that_keep_step_pass_a_tank_without_waiting_a_cycle(second, time, hours):
    """Two batches of 10 h, then in the second stage one of 5 h, two of 5 h or one of 15 h."""
    tank = {"after": "first", "size": 9000, "cost": 1, "size_factor": 1, "required": True}
    data = line({"A": 2000}, [stage("first"), stage("second", second, time)], hours)
    result = solve(data | {"plugins": ["scheduling", "storage"], "storage": {"tanks": [tank]}})
    assert result.status == "optimal"
    assert result.rows("campaigns")[0]["end"] == pytest.approx(hours)


@pytest.mark.parametrize(("wait", "end"), [("least", 25), ("cycle", 35)])
def test_a_train_may_be_told_to_wait_a_cycle_after_a_tank(wait, end):
    tank = {"after": "first", "size": 9000, "cost": 1, "size_factor": 1, "required": True}
    data = line({"A": 2000}, [stage("first"), stage("second", time=5)], tank_wait=wait)
    result = solve(data | {"plugins": ["scheduling", "storage"], "storage": {"tanks": [tank]}})
    assert result.rows("campaigns")[0]["end"] == pytest.approx(end)


def test_a_demand_below_one_batch_is_one_small_batch():
    result = solve(line({"A": 0.5}, [stage("reactor")]))
    assert bars(result, "reactor") == [(1, 0.5, 0, 10)]


def test_a_line_with_no_batch_stage_flows_evenly():
    result = solve(line({"A": 5000, "B": 1000}, [pump("mill")], changeover_time=3, initial="A"))
    assert reserved(result, "start-up and run-out") == 0
    assert sorted(end - start for _, _, start, end in bars(result, "mill")) == [2, 10]


def test_a_trimmed_batch_below_the_least_fill_is_noted():
    result = solve(line({"A": 1200}, [stage("reactor", min_fill=0.7)]))
    assert "fills reactor to 60.0%, below its min_fill of 70.0%" in result.notes[0]


def least_volume(entering, leaving, rate, fill_rate, draw_rate, stock):
    """Hasebe (1984), Theorem 3-3."""
    measure = math.gcd(entering, leaving)
    shares = [Fraction(rate, pumped) if pumped else 0 for pumped in (fill_rate, draw_rate)]
    busy, odd = max(shares), Fraction(stock % measure, measure)
    swing = (1 - shares[0]) * entering + (1 - shares[1]) * leaving
    steps = max(Fraction(swing - stock) / measure - (1 - busy) * (2 - odd), 0)
    part = min(steps % 1 / busy, 1) if busy else math.ceil(steps % 1)
    return float(stock + measure * (math.floor(steps) + part))


def tank_case(entering, leaving, amount, volume, **site):
    stages = [stage("first", entering, entering / 200), stage("second", leaving, leaving / 200)]
    logs = [math.log(entering), math.log(leaving), math.log(1 / 100)]
    return line({"A": amount}, stages, horizon=1e5), FixedTank(max(volume, 1e-9), logs, **site)


@pytest.mark.parametrize("seed", range(30))
def test_the_least_tank_that_theory_allows_is_enough(seed):
    dice = random.Random(seed)
    entering, leaving = 100 * dice.randint(1, 8), 100 * dice.randint(1, 8)
    rates = [dice.choice([None, None, 100, 130, 400]) for _ in range(2)]
    stock = dice.choice([0, 0, 100, 250, 2000])
    volume = least_volume(entering, leaving, 100, *rates, stock)
    site = {"fill_rate": rates[0], "draw_rate": rates[1], "opening_stock": stock}
    amount = dice.uniform(1000, 10 ** dice.randint(4, 6))
    data, tank = tank_case(entering, leaving, amount, volume, **site)
    result = solve(data, tank=tank)
    assert result.verified
    lead = reserved(result, "start-up and run-out")
    assert result.rows("campaigns")[0]["end"] <= (amount / 100 + lead) * (1 + 1e-6)


def test_a_tank_below_that_is_never_published():
    data, tank = tank_case(300, 200, 6000, volume=290)
    with pytest.raises(batchfw.VerificationError, match="tank runs over"):
        solve(data, tank=tank)


def test_a_tank_beside_a_subtrain_holds_both_batches():
    stages = [stage("first"), pump("pump"), stage("second")]
    result = solve(line({"A": 20_000}, stages), tank=FixedTank(900))
    (batches,) = result.rows("tank_batches")
    assert batches["batch_in"] + batches["batch_out"] == pytest.approx(900)


def test_many_batches_are_folded_into_repeats():
    stages = [stage("reactor", 1, 0.1, out_of_phase={"min": 2, "max": 2})]
    result = solve(line({"A": 100_000.5}, stages, horizon=6000))
    assert [row["repeats"] for row in result.rows("timetable")] == [50_000, 50_000, 1]


def test_too_many_batches_are_refused():
    with pytest.raises(batchfw.InputError, match="the limit is 5,000,000"):
        solve(line({"A": 6e6}, [stage("reactor", 1, 1e-4)]))
