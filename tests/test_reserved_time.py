"""A plan's hours count the start-up that the campaigns report, without the model's slack."""

import pytest

import batchfw
from batchfw._plugins import calling

PLANT = """\
plugins: [multiperiod, scheduling, storage]
products: [A, B, C]
stages:
  - name: reactor
    size: [200, 1333, 4000]
    cost: {fixed: 3000, coefficient: 80.2, exponent: 0.5}
    out_of_phase: 2
    size_factor: {A: 1.284, B: 2.389, C: 3.596}
    time: {A: 5.45, B: 2.692, C: 2.057}
  - name: filter
    kind: semicontinuous
    size: [2, 20]
    cost: {coefficient: 25.2, exponent: 0.6}
    duty: {A: 0.026, B: 0.049, C: 0.026}
  - name: cooler
    kind: semicontinuous
    size: [2, 10]
    cost: {coefficient: 42.4, exponent: 0.5}
    in_phase: 2
    duty: {A: 0.046, B: 0.018, C: 0.028}
storage:
  tanks:
    - after: reactor
      size: {min: 100, max: 9000}
      cost: {coefficient: 80, exponent: 0.5}
      size_factor: {A: 1.23, B: 1.233, C: 1.09}
      fill_rate: 3000
      draw_rate: 800
scheduling:
  campaigns:
    changeover_time: {A: 115, B: 100, C: 140}
    changeover_cost: {A: 1844, B: 326, C: 1855}
multiperiod:
  periods: {count: 2, hours: 2000}
  price: {A: 2.759, B: 1.463, C: 3.277}
  max_demand: {A: [20000, 30000], B: [20000, 90000], C: [20000, 30000]}
  holding_cost: 0.0001
  campaign_cost: 3000
"""


@pytest.mark.parametrize("reverse", [False, True])
def test_hours_used_agree_with_the_reserved_time_in_any_order(tmp_path, monkeypatch, reverse):
    monkeypatch.setattr(calling, "in_calling_order", lambda names: sorted(names, reverse=reverse))
    (tmp_path / "plant.yaml").write_text(PLANT)
    result = batchfw.solve(batchfw.load(tmp_path / "plant.yaml"), gap=0.05)
    assert result.verified
    parts = (*result.rows("production"), *result.rows("reserved_time"))
    for period in result.rows("periods"):
        hours = sum(row["hours"] for row in parts if row["period"] == period["period"])
        assert period["hours_used"] == pytest.approx(hours)
