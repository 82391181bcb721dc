"""Held designs, margins and the demand factor; and scenarios with the other plugins."""

import copy
import json

import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from plugins.multiperiod.tests.plants import column, kettle, solve, two_stages
from plugins.scheduling.tests.network.plants import plant, two_steps


def equipment(result):
    return {item.name: (pytest.approx(item.size), item.copies) for item in result.equipment}


def test_a_held_design_is_charged_as_before_and_planned_again():
    first = solve(two_stages(), gap=1e-6)
    held = solve(two_stages(demand_factor=3), design=first, gap=1e-6)
    assert (equipment(held), held.investment) == (equipment(first), first.investment)
    existing = two_stages(demand_factor=3)
    for stage, item in zip(existing["stages"], first.equipment, strict=True):
        copies = {"min": item.copies, "max": item.copies}
        stage |= {"existing": True, "size": item.size, "out_of_phase": copies}
    assert held.objective == pytest.approx(solve(existing).objective - first.investment)
    held.inputs, held.item("dryer").size = {}, 500
    with pytest.raises(batchfw.VerificationError, match="the held size of dryer"):
        batchfw.verify(batchfw.load(two_stages(demand_factor=3), design=first), held)


def test_a_full_plant_of_continuous_sizes_is_held_from_the_command_line(tmp_path):
    first = batchfw.solve(batchfw.load_example("two-product"))
    (stored := tmp_path / "result.json").write_text(first.to_json())
    command = ["run", "--example", "two-product", "--design", str(stored), "--json", "--set"]
    same, less, more = (
        CliRunner().invoke(main, [*command, f"demand_factor={x}"]) for x in (1, 0.8, 1.01)
    )
    assert json.loads(same.stdout)["objective"] == pytest.approx(first.objective)
    assert more.exit_code == 3
    slack = batchfw.Result.model_validate_json(less.stdout)
    assert equipment(slack) == equipment(first)
    together = slack.rows("headroom")[-1]
    assert (together["spare_hours"], together["growth"]) == pytest.approx((1200, 0.25), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reactor": {"size": 777}}, "777, which the plant file does not offer"),
        ({"dryer": {"size": 500, "in_phase": 2}}, "2, which the plant file does not offer"),
        ({"tank": {"size": 1}}, "not on offer in this plant"),
        ({"dryer": None}, "lacks dryer"),
    ],
)
def test_a_design_that_does_not_fit_the_file_is_refused(change, words):
    design = {"reactor": {"size": 500}, "dryer": {"size": 500}} | change
    with pytest.raises(batchfw.InputError, match=words):
        solve(two_stages() | {"held_design": {k: v for k, v in design.items() if v}})


def marginal(result, limit, period):
    rows = result.rows("marginal_values")
    found = [row["value"] for row in rows if limit in row["limit"] and row["period"] == period]
    return found[0] if found else 0.0


def test_marginal_values_agree_with_solving_again():
    """Winter's demand takes exactly its hours, so the duals there are degenerate."""
    data = kettle(max_demand=[1000, 1500], price=[5, 4], max_stock=200, campaign_cost=10)
    data["multiperiod"] |= {"max_overtime": [0, 5], "overtime_cost": 12}
    data["multiperiod"]["raw_materials"] = {"oil": {"use": 2, "price": 0.5}}
    data["stages"][0]["cost_per_batch"] = 20
    result = solve(data)
    for limit, period, path, value in [
        ("hours", "winter", "periods.winter.hours", 100.1),
        ("hours", "summer", "periods.summer.hours", 100.1),
        ("demand", "winter", "max_demand.0", 1000.1),
        ("demand", "summer", "max_demand.1", 1500.1),
        ("max_overtime", "summer", "max_overtime.1", 5.1),
    ]:
        again = solve(data, overrides={f"multiperiod.{path}": value})
        gain = (again.objective - result.objective) / 0.1
        assert marginal(result, limit, period) == pytest.approx(gain, abs=1e-2), path


def test_marginal_values_of_limits_and_of_firm_demand():
    result = solve(kettle(max_stock=200, min_demand=[400, 0], price=[0, 5]))
    assert marginal(result, "the stock of A is limited to 200", "winter") == pytest.approx(5)
    data = kettle(min_demand=[400, 0], max_demand=[400, 5000], price=[2, 5])
    assert marginal(solve(data), "demand", "winter") == pytest.approx(2 - 5)


def test_the_demand_factor_scales_a_plan_and_its_scenarios():
    data = kettle(min_demand="50%", scenarios={"slump": {"demand_factor": 0.5}})
    result = solve(data | {"demand_factor": "140%"})
    assert column(result, "min_demand") == pytest.approx([140, 525])


def test_the_demand_factor_scales_deliveries_but_not_receipts():
    shipments = [{"at": 4, "amount": 10}]
    materials = {"F": {"receipts": [{"at": 0, "amount": 25}]}, "P": {"deliveries": shipments}}
    result = solve(plant(two_steps(materials=materials), demand_factor=0.5))
    assert sorted(column(result, "amount", "network_shipments")) == pytest.approx([5, 25])


def campaigns(**section):
    data = two_stages(**section) | {"plugins": ["multiperiod", "scheduling"]}
    for stage in data["stages"]:
        stage |= {"size": 2000, "out_of_phase": 1}
    return data | {"scheduling": {"campaigns": {"changeover_cost": 900, "changeover_time": 20}}}


def test_an_idle_line_keeps_its_set_up():
    data = campaigns(max_demand={"A": [5000, 0, 5000], "B": 0}, shelf_life=0)
    data["multiperiod"]["max_production"] = {"A": ["unlimited", 0, "unlimited"]}
    result = solve(data, gap=1e-6)
    assert (result.revenues["sales"], result.costs["change-overs"]) == pytest.approx((20000, 0))


def assert_each_scenario_stands_alone(data, scenarios):
    together = copy.deepcopy(data)
    together["multiperiod"]["scenarios"] = scenarios
    result = solve(together, gap=1e-5)
    assert result.status == "optimal"
    for own, profit in zip(scenarios.values(), column(result, "profit", "scenarios"), strict=True):
        alone = solve(data | {"multiperiod": data["multiperiod"] | own}, design=result, gap=1e-5)
        assert profit == pytest.approx(alone.objective, rel=1e-4)


def test_campaigns_start_afresh_in_each_scenario():
    section = {"periods": {"count": 1, "hours": 300}, "max_overtime": 50, "overtime_cost": 30}
    data = campaigns(**section, max_demand={"A": 9000, "B": 0})
    data["scheduling"]["campaigns"]["initial"] = "A"
    assert_each_scenario_stands_alone(data, {"b": {"max_demand": {"A": 0, "B": 30000}}, "a": {}})


def test_a_network_has_a_schedule_for_each_scenario():
    network = {
        "materials": {"feed": {"initial": 1000, "cost": 1}},
        "tasks": [{"name": "react", "inputs": {"feed": 1}, "outputs": {"A": 1}, "time": 4}],
        "units": [{"name": "R", "tasks": ["react"], "size": [50, 100], "cost": {"coefficient": 9}}],
        "under_way": [{"unit": "R", "task": "react", "amount": 40, "since": 2}],
    }
    data = kettle() | {"plugins": ["multiperiod", "scheduling"], "horizon": 10}
    data["multiperiod"]["periods"][0]["repeats"] = 1
    data |= {"stages": [], "scheduling": {"network": network}}
    assert_each_scenario_stands_alone(data, {"slump": {"demand_factor": 0.2}, "boom": {"price": 9}})
