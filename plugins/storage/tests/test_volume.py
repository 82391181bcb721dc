"""The closed forms, against two simulations: the plugin's, and a replay of real batches."""

import random
from fractions import Fraction as F

import pytest

from batchfw_storage import volume
from batchfw_storage.duty import STEADY, Duty, Flow, Upset, common_measure, common_multiple
from batchfw_storage.levels import level_range, worst_levels
from batchfw_storage.spec import Deviations, Disturbances

HAIR = F(1, 10**6)


def random_duty(rng, *, continuous=True):
    def flow():
        batch = F(rng.randint(1, 8), rng.choice([1, 1, 2]))
        return Flow(batch, rng.choice([F(0), F(1), F(1, 20), F(rng.randint(1, 9), 10)]))

    flows = [flow(), flow()]
    if continuous and rng.random() < 0.2:
        flows[rng.randint(0, 1)] = STEADY
    stock = rng.choice([F(0), F(rng.randint(0, 30), 4)])
    return Duty(*flows, F(rng.randint(1, 6), 3), stock)


def random_disturbances(rng):
    def side():
        times = {key: rng.choice([0, 0.5, 2]) for key in ("early", "late")}
        return Deviations(**times, **{key: rng.choice([0, 0.25]) for key in ("under", "over")})

    return Disturbances(inflow=side(), outflow=side())


def cases(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        duty = random_duty(rng)
        stated = random_disturbances(rng) if rng.random() < 0.5 else Disturbances()
        yield duty, Upset.of(stated, duty.inflow.batch, duty.outflow.batch)


def test_common_measure_and_multiple_of_fractions():
    assert common_measure(F("4.8"), F("3.6")) == F("1.2")
    assert common_multiple(F("4.8"), F("3.6")) == F("14.4")


def test_the_least_volume_is_enough_and_a_smaller_one_is_not_at_any_lag():
    tight = 0
    for duty, upset in cases(1, 200):
        size, lag = volume.least_volume(duty, upset), volume.least_lag(duty, upset)
        lowest, highest = worst_levels(duty, lag, upset)
        assert lowest >= 0 and highest <= size
        # Levels only rise with the lag, so the least lag that works needs the least volume.
        assert worst_levels(duty, lag - HAIR, upset)[0] < 0
        if volume.is_tight(duty, upset):
            tight += 1
            assert highest == size
    assert tight > 150


def test_the_latest_lag_and_each_tolerance_are_exact():
    for duty, upset in cases(2, 60):
        size = volume.least_volume(duty, upset) + F(3, 4)
        lag = volume.latest_lag(duty, size, upset)
        assert worst_levels(duty, lag, upset)[1] <= size < worst_levels(duty, lag + HAIR, upset)[1]
        for name, most in vars(volume.tolerance(duty, size, lag)).items():
            assert most >= getattr(upset, name)
            for extra in (0, HAIR):
                lowest, highest = worst_levels(duty, lag, Upset(**{name: most + extra}))
                assert (lowest >= 0 and highest <= size) == (not extra)


def transfers(rng, flow, rate, start, stated, until):
    """(start, duration, volume) of real batches, whose summed deviations wander in their range."""
    made, size_off = [], F(0)
    while (planned := start + len(made) * flow.batch / rate) < until:
        now_off = F(rng.choice([-stated.under, 0, stated.over])) * flow.batch
        amount, size_off = flow.batch + now_off - size_off, now_off
        begin = planned + F(rng.choice([-stated.early, 0, stated.late]))
        made.append((begin, amount * flow.busy / rate, amount))
    return made


def test_real_campaigns_from_start_up_stay_inside_the_tank():
    def moved(batches, time):
        return sum(v * min((time - t) / d, 1) if d else v for t, d, v in batches if t <= time)

    rng = random.Random(3)
    for _ in range(40):
        duty, stated = random_duty(rng, continuous=False), random_disturbances(rng)
        upset = Upset.of(stated, duty.inflow.batch, duty.outflow.batch)
        size, lag = volume.least_volume(duty, upset), volume.least_lag(duty, upset)
        end = max(lag, 0) + 3 * max(duty.inflow.batch, duty.outflow.batch) / duty.rate
        into = transfers(rng, duty.inflow, duty.rate, 0, stated.inflow, end + 3)
        out = transfers(rng, duty.outflow, duty.rate, lag, stated.outflow, end + 3)
        for time in {t + d * part for t, d, _ in into + out for part in (0, 1)}:
            if time <= end:
                assert 0 <= duty.stock + moved(into, time) - moved(out, time) <= size


def test_sides_out_of_step_need_no_less_than_sides_in_step():
    for duty, upset in cases(4, 60):
        drifting = Duty(duty.inflow, duty.outflow, duty.rate, duty.stock, in_step=False)
        size, lag = volume.least_volume(drifting, upset), volume.least_lag(drifting, upset)
        assert size >= volume.least_volume(duty, upset)
        for way in (duty, drifting):
            lowest, highest = worst_levels(way, lag, upset)
            assert lowest >= 0 and highest <= size


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [(6, 6, 0), (6, 5, 9), ("25/4", 5, "35/4"), ("20/3", 5, "25/3"), ("15/2", 5, "15/2")],
)
def test_table_3_4_of_the_thesis(first, second, expected):
    busy = F(1, 100)
    duty = Duty(Flow(F(first), busy), Flow(F(second), busy), F(1, 3))
    assert volume.least_volume(duty) == F(expected)


def test_equal_batches_need_a_tank_if_the_pumps_differ():
    duty = Duty(Flow(F(5), F(1, 100)), Flow(F(5), F(1, 2)), F(1))
    assert volume.least_volume(duty) == F("4.9")
    assert level_range(duty, volume.least_lag(duty)) == (0, F("4.9"))
