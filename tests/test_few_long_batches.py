"""The cut on a period's whole batches is met exactly where it binds, and changes no optimum."""

import pytest

import batchfw


def cellar(hours, tank, without):
    """Four fermenters take a batch every 25 h, and one batch passes in 102 h."""
    kettle = {"name": "kettle", "size": [50, 100], "time": 2}
    fermenter = {"name": "fermenter", "size": [100, 200], "time": 100, "out_of_phase": 4}
    data = {
        "plugins": ["multiperiod", "scheduling", *["storage"] * tank],
        "solve": {"without": without},
        "products": {"ale": {}},
        "stages": [stage | {"size_factor": 1, "cost": 1} for stage in (kettle, fermenter)],
        "multiperiod": {"periods": {"count": 1, "hours": hours}, "price": 1, "max_demand": 1e4},
        "scheduling": {"campaigns": {}},
        "storage": {"tanks": [{"after": "kettle", "size": 400, "size_factor": 1, "cost": 1}]},
    }
    return batchfw.solve(batchfw.load(data))


@pytest.mark.parametrize("without", [[], ["campaign-bounds"]])
@pytest.mark.parametrize(
    ("hours", "tank", "made"), [(177, False, 400), (176, False, 300), (177, True, 600)]
)
def test_a_period_makes_as_many_whole_batches_as_fit(hours, tank, made, without):
    result = cellar(hours, tank, without)
    assert result.status == "optimal"
    assert [row["amount"] for row in result.rows("production")] == pytest.approx([made])
