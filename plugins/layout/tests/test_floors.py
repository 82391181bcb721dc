"""Floors, land and walls, with answers that can be worked out on paper."""

import io

import ezdxf
import pytest

import batchfw
from batchfw.sdk import Result
from batchfw_layout.plugin import batchfw_report
from plugins.layout.tests.plants import SOLVERS, bare, line, solve

SQUARES = {"a": [4, 4], "b": [4, 4]}
TWO = {"max": 2, "height": 3}
TOWER = bare(
    {
        "column": {"diameter": 2, "floors": 2, "ports": {"inlet": [0, 0]}},
        "feed": [4, 4],
        "store": [4, 4],
    },
    [("feed", "column"), {"from": "feed", "to": "store", "gravity": True}],
    site={"width": [7, 9, 12], "depth": {"min": 3, "max": 8}},
    wall_clearance=0.5,
    land_cost=2,
    floors=TWO | {"max": 3, "cost": {"fixed": 10, "per_area": 1}},
)
TOWER["layout"]["equipment"]["column"]["port_floors"] = {"inlet": 1}


def floors(result):
    return {row["item"]: row["floor"] for row in result.rows("layout")}


@pytest.fixture(scope="module")
def stored():
    return solve(TOWER).to_json()


def test_a_tall_unit_takes_room_on_each_floor_and_is_fed_at_its_top(stored):
    result = Result.model_validate_json(stored)
    assert floors(result) == {"column": 0, "feed": 1, "store": 0}
    (site,) = result.rows("layout_site")
    assert (site["width"], site["depth"], site["floors"]) == pytest.approx((7, 5, 2))
    costs = {"equipment": 0, "land": 70, "floors": 2 * (10 + 35), "pipes": 3 + 3}
    assert result.costs == pytest.approx(costs)


@pytest.mark.parametrize(
    ("table", "row", "change", "words"),
    [
        ("layout", 1, {"floor": 0}, "cannot run by gravity"),
        ("layout", 2, {"floor": 1}, "overlap of feed and store"),
        ("layout_site", 0, {"floors": 1}, "not within the 1 floors"),
        ("layout_site", 0, {"width": 8}, "width of the site"),
        ("layout_site", 0, {"depth": 4.5}, "beyond the site"),
        ("pipes", 1, {"to_floor": 1}, "to_floor"),
    ],
)
def test_a_changed_cell_is_caught(stored, table, row, change, words):
    result = Result.model_validate_json(stored)
    result.rows(table)[row].update(change)
    with pytest.raises(batchfw.VerificationError, match=words):
        batchfw.verify(batchfw.load(TOWER), result)


def test_each_floor_is_drawn(stored):
    picture, dxf = batchfw_report(Result.model_validate_json(stored))
    labels = [{text.get_text() for text in axes.texts} for axes in picture.figure.axes]
    assert labels == [{"column", "store"}, {"column", "feed"}]
    space = ezdxf.read(io.StringIO(dxf.content.decode())).modelspace()
    circles = {(c.dxf.layer, c.dxf.center.z) for c in space.query("CIRCLE[radius==1]")}
    assert circles == {("EQUIPMENT", 0), ("EQUIPMENT_1", 3)}
    (riser,) = space.query("LINE")
    assert (riser.dxf.start.z, riser.dxf.end.z) == (3, 0)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({}, 3),  # a above b
        ({"positions": {"a": {"floor": 0}, "b": {"floor": 1}}}, 3 + 3 * 100),
        ({"positions": {"a": {"floor": 0}}}, 4 + 4 * 10),
        ({"distances": [{"between": ["a", "b"], "min": 1}]}, 5 + 5 * 10),
    ],
)
def test_pumping_is_paid_by_distance_and_by_rise(keys, cost):
    price = {"per_length": 1, "per_horizontal": 10, "per_rise": 100}
    result = solve(bare(SQUARES, ["ab"], floors=TWO, pipe_cost=price, **keys))
    assert result.objective == pytest.approx(cost)


def test_a_keep_out_area_may_take_one_floor():
    hall = {"name": "hall", "x": [0, 8], "y": [0, 4], "floor": 0}
    result = solve(bare(SQUARES, ["ab"], site=[8, 4], floors=TWO, keep_out=[hall]))
    assert floors(result) == {"a": 1, "b": 1}


@pytest.mark.parametrize("solver", SOLVERS)
def test_with_a_price_for_land_and_no_site_the_plot_is_as_small_as_can_be(solver):
    result = solve(bare({"a": [4, 2], "b": [2, 4], "c": [4, 4]}, land_cost=3), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3 * 32))


@pytest.mark.parametrize(
    ("site", "area"),
    [(None, 14 * 7), ({"max_aspect": 10}, 14 * 2), ({"depth": [2, 5, 9], "max_aspect": 3}, 14 * 5)],
)
def test_a_chosen_site_is_no_thin_strip(site, area):
    data = bare({"a": [2, 2], "b": [2, 2]}, site=site, clearance=10, land_cost=1)
    assert solve(data).objective == pytest.approx(area)


def test_dear_land_changes_the_copies():
    def reactors(land_cost):
        sizes = {500: [2, 2], 1000: [6, 2], 2000: [9, 2]}
        layout = {"footprints": {"reactor": {"by_size": sizes}, "dryer": [2, 2]}}
        layout |= {"site": {"width": {"max": 30}, "depth": 2}, "land_cost": land_cost}
        return solve(line(layout)).item("reactor").copies

    assert (reactors(1), reactors(1000)) == (1, 2)


def test_a_unit_with_no_pipe_stands_close_to_the_rest():
    far = [{"between": ["office", name], "min": 10} for name in "ab"]
    rows = solve(bare(SQUARES | {"office": [4, 4]}, ["ab"], distances=far)).rows("layout")
    assert max(row["x"] for row in rows) + max(row["y"] for row in rows) == pytest.approx(22)


@pytest.mark.parametrize("solver", SOLVERS)
def test_vast_numbers_stand_for_no_limit(solver):
    near = [{"between": ["a", "b"], "max": 1e9}]
    result = solve(bare(SQUARES, ["ab"], site=[1e9, 1e12], clearance=1, distances=near), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


@pytest.mark.parametrize(
    ("site", "height", "cost"), [(None, 3, 5 + 3), ([10, 4], 3, 5 + 3), (None, 6, 4 + 5)]
)
def test_a_distance_does_not_carry_the_clearance_to_other_floors(site, height, cost):
    keys = {"floors": {"max": 2, "height": height}, "site": site, "clearance": 5}
    result = solve(bare(SQUARES, ["ab"], distances=[{"between": ["a", "b"], "min": 1}], **keys))
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize(("site", "noted"), [(None, True), ({"max_aspect": 2}, False)])
def test_the_usual_aspect_is_noted(site, noted):
    result = solve(bare(SQUARES, site=site, land_cost=1))
    assert any("max_aspect" in note for note in result.notes) == noted


@pytest.mark.parametrize(("height", "top"), [(0.7, 0), (2.1, 2), ("220 cm", 3)])
def test_a_height_takes_whole_floors(height, top):
    column = {"diameter": 2, "height": height, "ports": {"vent": [0, 0]}}
    column["port_floors"] = {"vent": top}
    result = solve(bare({"column": column}, floors={"max": 4, "height": 0.7}))
    (row,) = result.rows("layout")
    assert row["top_floor"] - row["floor"] == top


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"height": 4, "floors": 1}, "takes 2 floors of 3, but `floors` is 1"),
        ({"height": 7}, "height: takes 3 floors, and the layout has 2"),
        ({"height": 3, "ports": {"a": [0, 0]}, "port_floors": {"a": 1}}, "`height` that takes 2"),
    ],
)
def test_a_height_must_fit_the_floors(keys, words):
    footprints = {"reactor": {"diameter": 2} | keys, "dryer": [2, 2]}
    with pytest.raises(batchfw.InputError, match=words):
        batchfw.load(line({"footprints": footprints, "floors": TWO}))


def test_a_height_without_floors_gets_a_notice():
    plant = batchfw.load(line({"default_footprint": {"diameter": 2, "height": 7}}))
    assert any("`height` has no effect" in notice for notice in plant.notices)
