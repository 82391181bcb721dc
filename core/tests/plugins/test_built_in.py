"""The built-in plugins pass the kit that anyone's plugin should."""

import pytest

import batchfw
from batchfw.testing import check_plugin
from core.tests.plugins.plants import line

VESSEL = {"size": [500, 1000], "cost": {"coefficient": 5}, "size_factor": 1}
SECTIONS = {
    "storage": {"tanks": [{"after": "reactor", "max_batch_ratio": 2, "required": True} | VESSEL]},
    "layout": {
        "site": {"width": 5, "depth": 4},
        "footprints": {name: {"width": 2, "depth": 3} for name in ("reactor", "dryer")},
        "pipe_cost": {"per_length": 100},
    },
    "series_duplication": {
        "operations": [
            {
                "stage": "dryer",
                "configurations": [
                    {"name": "pair", "stages": [{"name": "tray", "count": 2, "time": 4} | VESSEL]}
                ],
            }
        ]
    },
    "multiperiod": {
        "periods": [{"name": "winter", "hours": 3000}, {"name": "summer", "hours": 3000}],
        "price": 2,
        "min_demand": 50000,
        "max_demand": {"A": {"winter": 100000, "summer": 200000}},
        "holding_cost": 1e-5,
    },
    "scheduling": {"campaigns": {"changeover_time": 24, "changeover_cost": 500}},
}


@pytest.mark.parametrize("name", SECTIONS)
def test_it_conforms(name):
    data = line(**{name: SECTIONS[name]})
    if name == "scheduling":
        data["products"] = {"A": {"demand": 200000}, "B": {"demand": 100000}}
    result = check_plugin(name, batchfw.load(data, plugins=[name]))
    assert result.objective != pytest.approx(80000)


def test_a_plant_that_is_solved_by_a_search_conforms():
    assert check_plugin("scheduling", batchfw.load_example("utilities")).objective == 99
