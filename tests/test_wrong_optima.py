"""Plants on which a solver's defaults once gave a wrong `optimal`."""

import pytest

import batchfw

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
