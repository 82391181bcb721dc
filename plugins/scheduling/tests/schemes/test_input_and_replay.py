"""Mistakes in the file, impossible plants, and results that were tampered with."""

import io
from pathlib import Path

import pytest

import batchfw
from batchfw_scheduling.schemes.pictures import draw
from plugins.scheduling.tests.schemes.plants import load, solve, two_products


def test_all_mistakes_come_at_once_with_their_keys():
    section = two_products(order=["A", "A", "C"], changeover_cost={"A": {"B": 1, "b": 2}})
    section["periods"][0]["demand"]["a"] = 1
    section["stages"][0]["schemes"][0]["consumes"] = {"fed": 1}
    section["unlimited"] = ["feed", "B"]
    with pytest.raises(batchfw.InputError) as caught:
        load(section)
    found = {m.key.removeprefix("scheduling.schemes."): m.message for m in caught.value.mistakes}
    assert found == {
        "unlimited.1": "'B' has a tank; list it in one place only",
        "periods.week.demand.a": "there is no such tank: did you mean 'A'?",
        "stages.unit.schemes.A.consumes.fed": "is in neither `tanks` nor `unlimited`: "
        "did you mean 'feed'?",
        "stages.unit.changeover_cost.A.b": "there is no such scheme: did you mean 'B'?",
        "stages.unit.changeover_cost": "lacks B to A; give every pair, or a `default`",
        "stages.unit.order.1": "'A' follows itself; join the two runs",
        "stages.unit.order.2": "there is no scheme 'C': choose from A, B",
    }


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("tanks.A.initial", 50, "initial 50 is above max 40"),
        ("stages.unit.changeover_time", -1, "must be at least 0"),
        ("stages.unit.schemes.A.turndown", 60, "must be at most 1"),
        ("stages.unit.schemes.A.run_length", {"min": 3, "max": 2}, "min 3 is above max 2"),
    ],
)
def test_bad_numbers_are_refused(path, value, words):
    with pytest.raises(batchfw.InputError, match=words):
        load(two_products(), overrides={f"scheduling.schemes.{path}": value})


def why(section):
    result = solve(section)
    assert result.status == "infeasible"
    return "\n".join(result.explanation)


def test_too_much_demand_names_the_tank_the_period_and_the_shortfall():
    section = two_products()
    section["periods"] = [
        {"name": "rush", "length": 10, "demand": {"A": 15}},
        {"name": "calm", "length": 5, "demand": {"A": 4, "B": 4}},
    ]
    words = why(section)
    assert "period rush (10 h)" in words and "tank B" not in words
    assert "it starts with 20 kg, and demand draws 150 kg" in words
    assert "misses by 30 kg" in words


def test_a_pinned_order_that_cannot_work_is_named():
    assert "stage unit runs only A, then B" in why(two_products(order=["A", "B"]))


def test_pinned_lengths_that_overrun_are_added_up():
    section = two_products(order=[{"scheme": n, "length": 8} for n in "AB"], changeover_time=1)
    assert "take at least 17 h, and the periods add up to 15 h" in why(section)


def test_slow_change_overs_are_named():
    assert "stops for 6 h at a change-over" in why(two_products(changeover_time=6))


@pytest.fixture(scope="module")
def solved():
    section = two_products(changeover_time=0.5, begins_with=[{"scheme": "A", "length": 2}])
    section["stages"][0]["schemes"][0]["turndown"] = 0.8
    section["periods"][0]["demand"] = {"A": 3, "B": 3.5}
    return section, solve(section).to_json()


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "words"),
    [
        ("scheme_runs", 1, "start", 2.1, "time for the change-over"),
        ("scheme_runs", -1, "end", 14, "end of the last run"),
        ("scheme_runs", 0, "scheme", "B", "pinned order"),
        ("scheme_runs", 0, "cost", 0, "cost of run 1"),
        ("scheme_loads", 0, "load", 0.7, "turndown of run 1"),
        ("scheme_changeovers", 0, "cost", 0, "cost of the change-over"),
        ("scheme_levels", 1, "level", 1, "level of A"),
        ("scheme_tanks", 0, "final", 1, "final level of A"),
    ],
)
def test_the_replay_catches_a_changed_cell(solved, table, row, column, value, words):
    section, stored = solved
    result = batchfw.Result.model_validate_json(stored)
    batchfw.verify(load(section), result)
    result.rows(table)[row][column] = value
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(load(section), result)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("tanks.A.max", 25, "tank A runs over"),
        ("tanks.B.min", 19, "tank B runs dry"),
        ("stages.unit.changeover_cost", 11, "change-overs of unit"),
        ("stages.unit.max_runs", 1, "runs of unit"),
        ("stages.unit.schemes.B.run_length", {"max": 1}, "length of run 2"),
    ],
)
def test_the_replay_catches_the_schedule_of_another_plant(solved, path, value, words):
    section, stored = solved
    other = load(section, overrides={f"scheduling.schemes.{path}": value})
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(other, batchfw.Result.model_validate_json(stored))


def test_the_pictures_are_drawn_from_a_stored_result(solved):
    pictures = list(draw(batchfw.Result.model_validate_json(solved[1])))
    assert [picture.title for picture in pictures] == [
        "Operation schemes",
        "Turndown",
        "Tank levels",
    ]
    pictures[0].figure.savefig(io.BytesIO(), format="svg")
    assert len(pictures[2].figure.axes) == 2


def test_the_plant_in_the_manual_solves(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/schemes.md").read_text("utf-8")
    (tmp_path / "plant.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    assert batchfw.solve(batchfw.load(tmp_path / "plant.yaml")).status == "optimal"
