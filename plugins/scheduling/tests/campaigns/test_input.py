import pytest

import batchfw
from plugins.scheduling.tests.campaigns.plants import line, load, solve, stage

DEMANDS = {"A": 30_000, "B": 30_000, "C": 30_000}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"changeover_time": {"A": {"Bb": 1}, "default": 2}}, "no product 'Bb'"),
        ({"changeover_time": {"Z": 1, "default": 2}}, "no product 'Z'"),
        ({"changeover_cost": {"A": {"B": 1}, "B": 1, "C": 1}}, "no value for A to C"),
        ({"changeover_time": {"A": {"A": 1}, "default": 2}}, "A after A is no change-over"),
        ({"changeover_time": -1}, "at least 0"),
        ({"forbidden": {"A": ["A"]}}, "A after A is no change-over"),
        ({"forbidden": {"A": ["Z"]}}, "no product 'Z'"),
        ({"initial": "Z"}, "no product 'Z'"),
        ({"initial": "A", "cyclic": True}, "drop `initial` or `cyclic`"),
        ({"min_amount": {"A": {"may": 1}, "default": 1}}, "must be one number"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(batchfw.InputError, match=message):
        load(line(DEMANDS, [stage("reactor")], **keys))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"changeover_time": 60}, "each change-over takes 60 h"),
        ({"forbidden": {"A": ["B", "C"], "B": ["A", "C"]}}, "B may not be followed by A, C"),
        ({"min_amount": 40_000}, "makes at least 40,000 kg"),
    ],
)
def test_an_impossible_plan_says_why(keys, reason):
    result = solve(line(DEMANDS, [stage("reactor")], **keys))
    assert result.status == "infeasible"
    assert reason in " ".join(result.explanation)


def test_a_plan_that_fails_only_by_whole_batches_says_so():
    result = solve(line({"A": 2500}, [stage("reactor")], horizon=29))
    assert result.status == "infeasible"
    assert "each campaign makes whole batches" in " ".join(result.explanation)
