import io

import pytest

from batchfw.sdk import new_figure
from batchfw_scheduling.campaigns.pictures import draw
from batchfw_scheduling.charts import Bar, draw_gantt
from plugins.scheduling.tests.campaigns.plants import FixedTank, Orders, line, pump, solve, stage


def svg(figure):
    page = io.StringIO()
    figure.savefig(page, format="svg")
    return page.getvalue()


def test_a_bar_gets_the_longest_label_that_fits():
    figure = new_figure()
    bars = [
        Bar("unit", 0, 90, "A", "roomy", "unused"),
        Bar("unit", 30, 60, "A", "covered"),
        Bar("unit", 90, 99, "A", "far too long for this bar", "brief"),
        Bar("unit", 99, 100, "A", "squeezed"),
    ]
    draw_gantt(figure.subplots(), ["unit"], bars)
    page = svg(figure)
    labels = [label for bar in bars for label in (bar.label, bar.short_label) if label]
    assert [label for label in labels if f"<!-- {label} -->" in page] == ["roomy", "brief"]


def test_the_picture_shows_periods_units_and_the_level_in_the_tank():
    stages = [stage("first", out_of_phase={"min": 2, "max": 2}), pump("$mill^$")]
    orders = Orders([200] * 3, [{"$A^$": 9000}, {}, {"B": 4000}])
    data = line({"$A^$": 0, "B": 0}, stages, changeover_time=8)
    (picture,) = draw(solve(data, orders=orders, tank=FixedTank(1000)))
    overview, close_up, tank = picture.figure.axes
    assert [label.get_text() for label in overview.get_yticklabels()] == ["t0", "t1", "t2"]
    units = [label.get_text() for label in close_up.get_yticklabels()]
    assert units == ["first #1", "first #2", "$mill^$"]
    assert max(tank.lines[0].get_ydata()) == pytest.approx(1000, rel=1e-4)
    assert "change-over" in svg(picture.figure)


def test_a_plan_that_makes_nothing_has_no_picture():
    assert not list(draw(solve(line({"A": 0}, [stage("reactor")]))))
