"""Verification of stored results, and the drawings made from them."""

import io
from itertools import pairwise

import ezdxf
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import batchfw
from batchfw.sdk import Result
from batchfw.testing import check_plugin
from batchfw_layout.plugin import batchfw_report
from plugins.layout.tests.plants import bare, solve

ODD = "Süd $x^2$ <b>"
DATA = bare(
    {
        "reactor": {"shape": [[4, 2, 0, -1], [2, 2, -1, 1]], "ports": {"outlet": [2, -1]}},
        ODD: [4, 2],
        "a very small pump": [0.3, 0.3],
    },
    [("reactor", ODD), (ODD, "a very small pump")],
    site=[16, 6],
    clearance=1,
    keep_out=[{"name": "road", "x": [14, 16], "y": [0, 6]}],
    positions={"reactor": {"x": 2, "y": 2, "turn": 0}},
)


@pytest.fixture(scope="module")
def stored():
    return solve(DATA).to_json()


@pytest.fixture
def result(stored):
    return Result.model_validate_json(stored)


def failures(result, **overrides):
    with pytest.raises(batchfw.VerificationError) as caught:
        batchfw.verify(batchfw.load(DATA, overrides=overrides), result)
    return str(caught.value)


def test_a_stored_result_verifies(result):
    batchfw.verify(batchfw.load(DATA), result)


def test_the_plugin_conforms():
    assert check_plugin("layout", batchfw.load(DATA)).verified


@pytest.mark.parametrize(
    ("table", "row", "change", "words"),
    [
        ("layout", 1, {"x": 2, "y": 2}, "least distance of reactor and"),
        ("layout", 1, {"y": 6}, "beyond the site"),
        ("layout", 2, {"x": 15}, "overlap of a very small pump and road"),
        ("layout", 0, {"turn": 90}, "fixed turn of reactor"),
        ("layout", 1, {"turn": 45}, "malformed"),
        ("layout", 1, {"width": 1}, "width of"),
        ("layout_rectangles", 1, {"depth": 1}, "depth of"),
        ("layout_ports", 0, {"x": 0}, "layout_ports"),
        ("pipes", 0, {"length": 0}, "length of"),
        ("pipes", 0, {"to": "reactor"}, "should be"),
    ],
)
def test_a_changed_cell_is_caught(result, table, row, change, words):
    result.rows(table)[row].update(change)
    assert words in failures(result)


@pytest.mark.parametrize("table", ["layout", "layout_rectangles", "pipes", "connections"])
def test_a_missing_row_is_caught(result, table):
    result.rows(table).pop()
    assert failures(result)


def test_cheaper_pipes_are_caught(result):
    result.costs["pipes"] -= 1
    result.objective = result.bound = result.objective - 1
    assert "the account 'pipes'" in failures(result)


@pytest.mark.parametrize("rule", [{"min": 5}, {"max": 0.5}])
def test_a_distance_that_the_result_does_not_keep_is_caught(result, rule):
    distances = [{"between": ["reactor", ODD], **rule}]
    assert "distance" in failures(result, **{"layout.distances": distances})


def test_the_floor_plan_labels_everything_without_overlaps(result):
    picture, _ = batchfw_report(result)
    FigureCanvasAgg(picture.figure).draw()
    texts = [text for axes in picture.figure.axes for text in axes.texts]
    assert {" ".join(t.get_text().split()) for t in texts} == {"reactor", ODD, "1", "road"}
    assert "1: a very small pump" in picture.caption
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert picture.file_name == "floor-plan.svg"


def test_the_dxf_holds_the_layout_to_scale(result):
    _, attachment = batchfw_report(result)
    drawing = ezdxf.read(io.StringIO(attachment.content.decode()))
    assert not drawing.audit().has_errors
    assert drawing.units == ezdxf.units.M

    def lines(layer):
        found = drawing.modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
        return [list(line.vertices()) for line in found]

    assert lines("SITE") == [[(0, 0), (16, 0), (16, 6), (0, 6)]]
    assert len(lines("EQUIPMENT")) == 4
    assert lines("EQUIPMENT")[0] == [(0, 0), (4, 0), (4, 2), (0, 2)]
    assert {(*pipe[0], *pipe[-1]) for pipe in lines("PIPES")} == {
        (r["from_x"], r["from_y"], r["to_x"], r["to_y"]) for r in result.rows("pipes")
    }
    assert ODD in [text.plain_text() for text in drawing.modelspace().query("TEXT")]


def dxf_of(result):
    return ezdxf.read(io.StringIO(list(batchfw_report(result))[1].content.decode()))


def test_the_dxf_knows_spelt_out_units_and_keeps_text_as_text():
    name = r"\U+0041 tank"
    drawing = dxf_of(solve(bare({name: [2, 2]}) | {"units": {"length": "metres"}}))
    assert drawing.units == ezdxf.units.M
    (label,) = drawing.modelspace().query("TEXT")
    assert ezdxf.decode_dxf_unicode(label.dxf.text) == name


def test_a_pipe_is_drawn_round_a_unit_in_its_way():
    fixed = {name: {"x": x, "y": 0} for name, x in zip("abc", (0, 4, 8), strict=True)}
    result = solve(bare(dict.fromkeys("abc", (2, 2)), ["ac"], positions=fixed))
    (pipe,) = dxf_of(result).modelspace().query('LWPOLYLINE[layer=="PIPES"]')
    for (x, y), (u, v) in pairwise(pipe.vertices()):
        assert min(abs(x - u), abs(y - v)) < 1e-6
        assert max(x, u) < 3 or min(x, u) > 5 or min(y, v) > 1 or max(y, v) < -1
    assert result.objective == pytest.approx(8)
