"""Mistakes in the file, impossible cycles, and results that were tampered with."""

import io
from pathlib import Path

import pytest

import batchfw
from batchfw_scheduling.utilities.pictures import draw
from plugins.scheduling.tests.utilities.plants import load, solve, steam


def shared_filter():
    section = steam([[(4, 10), (3, 2)], [(5, 8), (3, 1)], [(14, 3)]], cycle=12)
    section["shared_units"] = {"filter": 1}
    section["supplies"]["steam"]["limit"] = [{"from": 0, "rate": 20}, {"from": 8, "rate": 12}]
    for train in section["trains"][:2]:
        train["steps"][1]["holds"] = ["filter"]
    section["trains"][0]["start"] = {"earliest": 11, "latest": 1}
    return section


def test_all_mistakes_come_at_once_with_their_keys():
    section = shared_filter()
    section["trains"][0]["start"]["latest"] = 13
    section["trains"][1]["steps"][0] |= {"name": "heat", "uses": {"stem": 1}, "holds": ["fliter"]}
    section["supplies"]["steam"]["limit"].reverse()
    with pytest.raises(batchfw.InputError) as caught:
        load(section)
    words = str(caught.value)
    assert len(caught.value.mistakes) == 4
    assert "trains.T1.start: must lie within the cycle, 0 to 12" in words
    assert "steps.heat.uses.stem: is not among the supplies: did you mean 'steam'?" in words
    assert "'fliter' is not among shared_units: did you mean 'filter'?" in words
    assert "list the limits in order" in words


def test_times_too_fine_to_compare_are_refused():
    with pytest.raises(batchfw.InputError, match="too many digits"):
        load(steam([[(3.141592653589793, 1)]], cycle=24))


def why(section):
    result = solve(section)
    assert result.status == "infeasible"
    return "\n".join(result.explanation)


def test_an_overbooked_unit_is_added_up():
    section = shared_filter()
    section["trains"][2]["steps"][0] |= {"duration": 7, "holds": ["filter"]}
    assert why(section) == "filter is needed for 13 h a cycle, and 1 of them can give 12 h"


@pytest.mark.parametrize(
    ("limit", "words"), [(9, "T1 alone draws 10"), (10, "11 of steam on average")]
)
def test_a_supply_that_is_too_small_is_named(limit, words):
    section = shared_filter()
    section["trains"][1]["steps"][1]["duration"] = 4
    section["supplies"]["steam"]["limit"] = limit
    assert words in why(section)


def test_a_clash_of_windows_names_only_what_takes_part():
    section = shared_filter()
    section["supplies"]["steam"]["limit"] = 100
    section["trains"][1]["start"] = 0
    section["trains"][0]["start"] = {"earliest": 0, "latest": 2}
    section["trains"][2]["start"] = 5
    assert why(section).splitlines()[1:] == [
        "train T1 starts from 0 to 2 h and holds filter for 3 h",
        "train T2 starts at 0 h and holds filter for 3 h",
        "the plant has 1 of filter",
    ]


@pytest.fixture(scope="module")
def stored():
    return solve(shared_filter()).to_json()


def move(result, train, start):
    shift = start - result.keyed("train_starts")[train,]["start"]
    for row in (*result.rows("train_starts"), *result.rows("train_steps")):
        if row["train"] == train:
            row |= {key: row[key] + shift for key in ("start", "end") if key in row}


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (0, 11, "use of filter at 4: 2 exceeds 1"),
        (5, 0, "T1 starts at 5, outside its window"),
        (11, 7, "use of steam at 11: 2. exceeds 12"),
    ],
)
def test_the_replay_catches_moved_trains(stored, first, second, words):
    result = batchfw.Result.model_validate_json(stored)
    batchfw.verify(load(shared_filter()), result)
    move(result, "T1", first)
    move(result, "T2", second)
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(load(shared_filter()), result)


@pytest.mark.parametrize(
    ("table", "column"),
    [("utility_peaks", "peak"), ("utility_use", "rate"), ("train_steps", "end")],
)
def test_the_replay_catches_a_changed_cell(stored, table, column):
    result = batchfw.Result.model_validate_json(stored)
    result.rows(table)[0][column] -= 0.01
    with pytest.raises(batchfw.VerificationError):
        batchfw.verify(load(shared_filter()), result)


def test_the_picture_gives_an_overlapping_train_a_second_row(stored):
    (picture,) = draw(batchfw.Result.model_validate_json(stored))
    picture.figure.savefig(io.BytesIO(), format="svg")
    rows = [label.get_text() for label in picture.figure.axes[0].get_yticklabels()]
    assert rows == ["T1", "T2", "T3", "T3 (cycle 2)"]


def test_the_plant_in_the_manual_solves(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/utilities.md").read_text("utf-8")
    (tmp_path / "plant.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    assert batchfw.solve(batchfw.load(tmp_path / "plant.yaml")).status == "optimal"
