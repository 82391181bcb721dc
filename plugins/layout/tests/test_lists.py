"""Bare lists of equipment, with answers that can be worked out on paper."""

import pytest

from plugins.layout.tests.plants import bare, random_list, solve

SQUARES = {"a": [2, 2], "b": [2, 2]}


def test_with_no_site_the_layout_starts_at_the_origin():
    result = solve(bare({"a": [6, 2], "b": [2, 4]}, ["ab"], clearance=1))
    assert result.objective == pytest.approx(3)  # long sides facing
    rows = result.rows("layout")
    assert min(r["x"] - r["width"] / 2 for r in rows) == pytest.approx(0)
    assert min(r["y"] - r["depth"] / 2 for r in rows) == pytest.approx(0)
    assert [item.size for item in result.equipment] == [None, None]


def test_with_no_site_there_is_room_for_any_distance():
    equipment = {"a": {"width": 2, "depth": 2, "clearance": 40}, "b": [2, 2], "c": [2, 2]}
    result = solve(bare(equipment, ["ab", "ac"], distances=[{"between": ["b", "c"], "min": 82}]))
    assert result.objective == pytest.approx(84)


def test_with_no_site_units_may_stand_on_any_side_of_what_is_fixed():
    area = {"name": "pond", "x": [-1, 50], "y": [-50, 50]}
    result = solve(
        bare(SQUARES, ["ab"], keep_out=[area], positions={"a": {"x": -2, "y": 0}, "b": {"y": 0}})
    )
    assert result.keyed("layout")["b", 1]["x"] == pytest.approx(-4)


def test_ports_turn_anticlockwise_about_the_middle_of_the_shape():
    unit = {"shape": [[4, 2, 12, 1]], "ports": {"nozzle": [14, 2]}}
    result = solve(bare({"a": unit}, positions={"a": {"x": 5, "y": 5, "turn": 90}}))
    (port,) = result.rows("layout_ports")
    assert (port["x"], port["y"]) == pytest.approx((4, 7))


def test_a_unit_nests_in_the_corner_of_an_l_shape():
    equipment = {"l": {"shape": [[4, 2, 0, -1], [2, 2, -1, 1]]}, "b": [2, 2]}
    assert solve(bare(equipment, ["lb"], site=[4, 4])).objective == pytest.approx(2)


def test_a_greatest_distance_pulls_against_a_pipe():
    fixed = {"a": {"x": 0, "y": 0}, "c": {"x": 20, "y": 20}}
    rule = {"between": ["b", "c"], "max": 3}
    result = solve(bare(SQUARES | {"c": [2, 2]}, ["ab"], positions=fixed, distances=[rule]))
    assert result.objective == pytest.approx(40 - 2 - 2 - 3)


def test_a_distance_may_be_measured_from_a_keep_out_area():
    data = bare(
        SQUARES,
        ["ab"],
        site=[20, 2],
        keep_out=[{"name": "office", "x": [2, 4], "y": [0, 2]}],
        positions={"a": {"x": 1}},
        distances=[{"between": ["office", "b"], "min": 10}],
    )
    assert solve(data).objective == pytest.approx(14)


def test_pipes_are_capital_with_a_fixed_part_and_a_default():
    own = {"name": "return", "from": "b", "to": "a", "cost": {"fixed": 100, "per_length": 10}}
    result = solve(bare(SQUARES, ["ab", own]) | {"capital_charge": 0.5})
    assert {r["connection"]: r["cost"] for r in result.rows("pipes")} == pytest.approx(
        {"a -> b": 2, "return": 120}
    )
    assert result.costs["pipes"] == pytest.approx(61)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_capital_charge_the_investment_is_still_the_true_cost_of_the_pipes(seed):
    result = solve(random_list(seed) | {"capital_charge": 0})
    assert result.investment == pytest.approx(sum(row["cost"] for row in result.rows("pipes")))


def test_a_pipe_may_return_to_its_own_unit():
    unit = {"width": 4, "depth": 2, "ports": {"inlet": [-2, 0], "outlet": [2, 1]}}
    assert solve(bare({"a": unit}, ["aa"])).objective == pytest.approx(5)


def test_decimal_lengths_that_fill_the_site_exactly():
    equipment = {"a": [0.1, 0.3], "b": [0.2, 0.3], "c": [0.4, 0.3]}
    assert solve(bare(equipment, ["ab", "bc"], site=[0.7, 0.3])).objective == pytest.approx(0.45)
