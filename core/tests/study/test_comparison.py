import math
import random
from pathlib import Path

import pytest

from batchfw.sdk import InstalledItem, Result
from batchfw_builtin.report.svg import house_style, render
from batchfw_builtin.study.chart import chart
from batchfw_builtin.study.command import _exit_status
from batchfw_builtin.study.comparison import Comparison
from batchfw_builtin.study.designs import find_designs
from batchfw_builtin.study.scenarios import list_scenarios
from batchfw_builtin.study.study import Scenario, Study


def study_of(variations, answer):
    paths, scenarios = list_scenarios(variations, None)
    settings = dict.fromkeys(("plugins", "gap", "time_limit", "folder"))
    study = Study(Path("plant.yaml"), paths, fixed={}, solver="highs", **settings)
    study.scenarios = [Scenario(n, v, result=answer(**v)) for n, v in enumerate(scenarios, start=1)]
    return study


def design(size, tank=0, status="optimal"):
    if not size:
        return Result(status="infeasible")
    items = [InstalledItem(name="reactor", size=size, unit="L"), InstalledItem(name="tank")]
    return Result(status=status, objective=size + tank, equipment=items[: 1 + bool(tank)])


def test_designs_keep_their_names_and_solver_noise_is_no_change():
    comparison = Comparison(study_of(["tank=0,1", "size=100,100.01,0,200"], design))
    rows = comparison.table().rows
    assert [row.get("design") for row in rows] == ["A1", "A1", None, "A2", "B1", "B1", None, "B2"]
    assert [row["remarks"] for row in rows[1:5]] == [
        *(None, None, "reactor: 100 → 200 L"),
        "adds tank; reactor: 200 → 100 L",
    ]
    (table,) = comparison.design_tables()
    assert table.rows[1] == {"item": "tank", "A1": "–", "A2": "–", "B1": "1", "B2": "1"}


def test_designs_are_grouped_as_by_comparing_every_pair():
    seeded, firsts, scenarios, expected = random.Random(1), [], [], []
    for number in range(1, 301):
        sizes = [seeded.uniform(100, 104), seeded.uniform(5, 5.2)]
        items = [
            InstalledItem(name=name, size=size) for name, size in zip("ab", sizes, strict=True)
        ]
        seeded.shuffle(items)
        scenarios.append(Scenario(number, {}, result=Result(objective=1, equipment=items)))
        near = (
            f
            for f in firsts
            if all(math.isclose(*p, rel_tol=0.005) for p in zip(f, sizes, strict=True))
        )
        if (first := next(near, None)) is None:
            firsts.append(first := sizes)
        expected.append(f"A{firsts.index(first) + 1}")
    assert [design.name for design in find_designs(scenarios).values()] == expected
    assert 20 < len(firsts) < 200


@pytest.mark.parametrize(
    ("variations", "words"),
    [
        (["size=0,5", "status=feasible"], ["A: 5*", "infeasible"]),
        (["size=0,5", "tank=0,1"], ["size (down) and tank (across)", ">B<", "infeasible"]),
        (["size=" + ",".join(map(str, range(40))), "tank=0,1"], [">B<", "no answer"]),
        (["size=0"], ["infeasible"]),
    ],
)
def test_the_chart_suits_the_shape_of_the_study(variations, words):
    with house_style():
        svg = render(chart(Comparison(study_of(variations, design)))).svg.decode()
    assert all(word in svg for word in words)


def test_exit_status_is_zero_only_with_a_solution():
    assert _exit_status(study_of(["size=0,5"], design)) == 0
    study = study_of(["size=0,0"], design)
    assert _exit_status(study) == 3
    study.scenarios[0].result = Result(status="no_solution")
    assert _exit_status(study) == 4
    study.scenarios[0] = Scenario(1, {}, error="a fault")
    assert _exit_status(study) == 1
