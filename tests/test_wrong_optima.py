"""Plants that once got a wrong answer. The right ones come from brute force or arithmetic."""

from pathlib import Path

import pytest

import batchfw
from core.tests.line.plants import two_stages

PLANTS = Path(__file__).with_name("wrong_answers")
RIGHT = {
    "batch-by-period-tank": 862_636.36,
    "batch-by-period-campaigns": 833_522.03,
    "idle-product": 336_904.27,
    "zero-demand": 63_095.73,
    "dear-option": 233_016.03,
    "between-tanks": 5_000,
    "slow-pump": 33_305.73,
    "free-copies": 270_000,
    "make-nothing": 0,
    "zero-times": 399_800,
    "never-in-stock": 59_051.68,
    "never-change-over": 91.03,
}

STEEP_CATALOGUE = """\
plugins: [storage]
horizon: 4000
products: {A: {demand: 120000}, B: {demand: 60000}}
stages:
  - name: reactor
    size: [400, 4000]
    cost: {fixed: 3000, coefficient: 533, exponent: 1.1}
    in_phase: 2
    size_factor: {A: 3.12, B: 1.521}
    time: {A: 4.688, B: 8.224}
    time_per_kg: 0.004
    cost_per_batch: 60
  - name: filter
    kind: semicontinuous
    size: {min: 1, max: 20}
    cost: {fixed: 3000, coefficient: 467, exponent: 0.5}
    in_phase: 2
    duty: {A: 0.018, B: 0.011}
storage:
  tanks:
    - after: reactor
      rule: exact
      max_ratio_term: 3
      size: [200, 9000]
      cost: {coefficient: 10, exponent: 0.5}
      size_factor: {A: 1.814, B: 1.178}
"""


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_two_small_units_beat_one_that_costs_six_times_as_much(tmp_path, solver):
    """SCIP's objective propagation through implications proved 4,899,913 optimal."""
    (tmp_path / "plant.yaml").write_text(STEEP_CATALOGUE)
    result = batchfw.solve(batchfw.load(tmp_path / "plant.yaml"), solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(821_313.52, rel=1e-4)
    assert (result.item("reactor").size, result.item("reactor").copies) == (400, 2)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("name", RIGHT)
def test_a_line_has_its_right_optimum(name, solver):
    result = batchfw.solve(batchfw.load(PLANTS / f"{name}.yaml"), solver=solver)
    assert (result.status, result.verified) == ("optimal", True)
    assert result.objective == pytest.approx(RIGHT[name], rel=1e-4, abs=1e-6)


def test_keys_without_effect_get_a_notice():
    notices = "\n".join(batchfw.load(PLANTS / "ignored-keys.yaml").notices)
    assert "stage reactor: `time_exponent` has no effect without `time_per_kg`" in notices
    assert "stage press: `min_fill` has no effect on press" in notices


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_demand_that_stands_for_no_limit_does_not_widen_the_gap(solver):
    """What counted as rounding grew with the demand, and 136,712 was called optimal."""
    data = two_stages(
        {"size": {"min": 500, "max": 4000}, "cost": {"coefficient": 400, "exponent": 0.7}}
    )
    plan = {"periods": {"count": 24, "hours": 250}, "price": 1.1, "max_production": 11000}
    del data["horizon"]
    data |= {"products": ["A"], "multiperiod": plan | {"max_demand": 1e12}}
    result = batchfw.solve(batchfw.load(data, plugins=["multiperiod"]), solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(142_081.62, rel=1e-4))
