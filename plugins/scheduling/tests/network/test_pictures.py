import io

from batchfw.sdk import Result
from batchfw_scheduling.network.pictures import draw
from plugins.scheduling.tests.network.plants import full_plant, plant, solve, two_steps


def test_a_stored_result_gives_the_schedule_stocks_and_utilities():
    pictures = list(draw(Result.model_validate_json(solve(full_plant()).to_json())))
    assert [p.title for p in pictures] == ["Schedule", "Stock levels", "Use of utilities"]
    gantt, stocks, utilities = (picture.figure.axes for picture in pictures)
    assert [label.get_text() for label in gantt[0].get_yticklabels()] == ["mixer", "reactor"]
    assert [text.get_text() for text in gantt[0].get_legend().get_texts()] == ["mix", "react"]
    assert {"F in feed", "S", "P in store"} <= {axes.get_title() for axes in stocks}
    assert [text.get_text() for text in utilities[0].get_legend().get_texts()] == ["steam", "limit"]


def test_names_are_not_read_as_mathematics():
    network = two_steps()
    network["tasks"][0]["outputs"] = network["tasks"][1]["inputs"] = {r"$\oops$": 1}
    network["units"][0]["name"] = r"$\mixer$"
    for picture in draw(solve(plant(network))):
        picture.figure.savefig(svg := io.StringIO(), format="svg")
        assert "oops" in svg.getvalue() or "mixer" in svg.getvalue()


def test_an_idle_plant_has_no_pictures():
    assert list(draw(solve(plant(two_steps(), horizon=1)))) == []
