"""Full units never swap contents through nothing."""

import pytest

import batchfw
from plugins.scheduling.tests.network.plants import case

STORES = {f"materials__{name}__max_stock": "unlimited" for name in "AB"}
TANK = {"name": "tank", "stores": "A_1", "size": 1}
DIRECT = [{"from": "U1", "to": "U2"}, {"from": "U2", "to": "U1"}]
BY_TANK = [{"from": "U1", "to": "tank"}, {"from": "tank", "to": "U2"}, DIRECT[1]]
BY_TWO = [BY_TANK[0], {"from": "tank", "to": "next"}, {"from": "next", "to": "U2"}, DIRECT[1]]
HALVES = [TANK | {"size": 0.5}, TANK | {"name": "next", "size": 0.5}]


@pytest.mark.parametrize(
    ("changes", "makespan"),
    [
        ({}, 12),
        ({"materials__A_1__max_stock": 1}, 7),
        ({"materials__A_1__max_stock": 0.9}, 12),
        ({"materials__A_1": {"max_stock": 1, "initial": 1, "final": 1}}, 9),
        ({"connections": DIRECT, **STORES}, 12),
        ({"vessels": [TANK], "connections": BY_TANK, **STORES}, 7),
        ({"vessels": HALVES[:1], "connections": BY_TANK, **STORES}, 12),
        ({"vessels": HALVES, "connections": BY_TWO, **STORES}, 7),
        ({"vessels": [TANK | {"stores": ["A_1", "B_1"]}], **STORES}, 7),
    ],
)
def test_a_swap_needs_room_for_a_whole_batch(changes, makespan):
    result = batchfw.solve(case("swap", **{"objective": "makespan", "horizon": 12} | changes))
    assert (result.status, result.objective) == ("optimal", pytest.approx(makespan))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_explanation_names_the_swap(solver):
    result = batchfw.solve(case("swap", horizon=11), solver=solver)
    assert result.status == "infeasible"
    assert "U1 and U2 cannot swap" in " ".join(result.explanation)


def test_the_replay_refuses_a_swap():
    late = {"units__U2__down": {"until": 1}}  # so that B_1 only passes through its room
    result = batchfw.solve(case("swap", materials__B_1__max_stock=1, **late))
    result.inputs = {}
    for row in result.rows("network_stocks"):
        row["capacity"] = 0.5 if row["material"] == "B_1" else row["capacity"]
    with pytest.raises(batchfw.VerificationError, match="U1, U2 swap contents at 3 h"):
        batchfw.verify(case("swap", materials__B_1__max_stock=0.5, **late), result)
