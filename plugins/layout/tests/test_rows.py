"""Units in series, and rows that share a header."""

import pytest

import batchfw
from batchfw_layout.plugin import batchfw_report
from plugins.layout.tests.plants import line, solve

FLOOR = {"default_footprint": [2, 2], "clearance": 1, "pipe_cost": {"fixed": 100, "per_length": 1}}


def exactly(copies):
    return {"out_of_phase": {"min": copies, "max": copies}}


def test_units_in_series_are_piped_in_series():
    result = solve(line(FLOOR, reactor={"count": 2} | exactly(2)))
    within, onward = "reactor -> reactor", "reactor -> dryer"
    assert set(result.keyed("pipes")) == {
        (within, 1, 2),
        (within, 3, 4),
        (onward, 2, 1),
        (onward, 4, 1),
    }
    assert result.costs["pipes"] == pytest.approx(4 * 103)


def test_a_row_shares_one_header():
    data = line(FLOOR | {"rows": ["reactor"]}, reactor=exactly(4))
    result = solve(data)
    lengths = {row["kind"]: row["length"] for row in result.rows("pipes")}
    assert lengths == pytest.approx({"header": 9, "pipe": 3})
    assert result.costs["pipes"] == pytest.approx(212)
    assert "header" in [
        text.get_text() for text in next(iter(batchfw_report(result))).figure.legends[0].texts
    ]
    result.rows("layout")[3]["x"] += 20
    with pytest.raises(batchfw.VerificationError, match="its place in the row"):
        batchfw.verify(batchfw.load(data), result)


def test_a_row_is_only_as_long_as_the_copies_that_are_bought():
    layout = FLOOR | {"rows": {"reactor": 2}, "site": [5, 5]}
    result = solve(line(layout, reactor={"out_of_phase": 4, "size": 400}, dryer={"size": 400}))
    assert result.item("reactor").copies == 3
    ends = {(row["kind"], row["from_copy"], row["to_copy"]) for row in result.rows("pipes")}
    assert ends == {("header", 1, 2), ("pipe", 1, 1), ("pipe", 3, 1)}
    assert result.costs["pipes"] == pytest.approx(3 * 103)


def test_any_one_copy_can_be_pinned():
    layout = FLOOR | {"positions": {"reactor": [{}, {"x": -7, "y": 3}]}, "rows": ["reactor"]}
    placed = solve(line(layout, reactor=exactly(3))).keyed("layout")
    assert (placed["reactor", 2]["x"], placed["reactor", 2]["y"]) == pytest.approx((-7, 3))
    assert placed["reactor", 1]["x"] + placed["reactor", 1]["y"] == pytest.approx(-7)
