from pathlib import Path

import pytest

import batchfw
from batchfw.testing import check_plugin

PLANT = Path(__file__).with_name("plant.yaml")


def test_the_budget_buys_a_smaller_reactor_and_carbon_is_charged():
    free = batchfw.solve(batchfw.load(PLANT, plugins=[]))
    result = check_plugin("budget", batchfw.load(PLANT))
    assert (free.item("reactor").size, result.item("reactor").size) == (4000, 2000)
    assert result.costs["carbon"] == pytest.approx(300000 * 1.5 * 0.08)


def test_too_small_a_budget_is_named():
    result = batchfw.solve(batchfw.load(PLANT, overrides={"budget.capital": 40000}))
    assert result.status == "infeasible"
    assert "the capital budget is 40,000 $" in " ".join(result.explanation)
