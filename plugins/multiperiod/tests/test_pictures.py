from itertools import pairwise

import pytest

import batchfw
from batchfw_multiperiod.plugin import batchfw_report
from plugins.multiperiod.tests.plants import kettle, solve


def test_pictures_show_the_stored_plan_and_keep_names_as_text():
    name = r"_$\frac{ <b>$"
    data = kettle(holding_cost=0.01, raw_materials={name: {"use": 1, "price": 1}})
    stored = solve(data | {"products": {name: {}}}).to_json()
    products, materials, hours = batchfw_report(batchfw.Result.model_validate_json(stored))
    for picture in (products, materials, hours):
        picture.figure.draw_without_rendering()
    (axes,) = products.figure.axes
    made, sold = (patch.get_data().values[::2] for patch in axes.patches)
    assert [*made, *sold] == pytest.approx([900, 1000, 400, 1500])
    assert axes.lines[0].get_ydata() == pytest.approx([0, 500, 0], abs=1e-3)
    assert [text.get_text() for text in hours.figure.legends[0].get_texts()] == [name, "available"]


@pytest.mark.parametrize("label", ["{}", "the week numbered {}"])
def test_many_period_names_do_not_overlap(label):
    periods = [{"name": label.format(n), "hours": 10} for n in range(120)]
    for picture in batchfw_report(solve(kettle(periods=periods, max_demand=50))):
        picture.figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in picture.figure.axes[-1].get_xticklabels()]
        assert len(boxes) > 10
        assert not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_there_are_no_pictures_without_a_plan():
    assert batchfw_report(batchfw.Result(status="infeasible")) == []
