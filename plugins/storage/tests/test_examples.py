import pytest

import batchfw

CALM = {"storage.disturbances": {}, "storage.vessel_margin": 0}


def solve(name, solver="highs", **how):
    result = batchfw.solve(batchfw.load_example(name, **how), solver=solver)
    assert result.status == "optimal" and result.verified
    return result


def column(result, table, name):
    return [row[name] for row in result.rows(table) if row[name] is not None]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_tanks_exact(solver):
    result = solve("tanks-exact", solver)
    assert result.objective == pytest.approx(37.4000, abs=5e-5)
    assert column(result, "batches", "batch") == pytest.approx([10, 5])
    assert result.item("tank").size == pytest.approx(5)
    assert not result.notes


@pytest.mark.parametrize(
    ("units", "cost", "tank"),
    [((2, 1, 1), 38.5566, None), ((2, 2, 1), 39.5502, 7), ((2, 2, 2), 40.9506, 4)],
)
def test_best_design_for_given_numbers_of_units(units, cost, tank):
    fixed = {f"stages.{n}.out_of_phase": {"min": u, "max": u} for n, u in enumerate(units)}
    full = {f"stages.{n}.min_fill": 1 for n in range(3)}  # the thesis limits batches, not vessels
    result = solve("tanks-exact", overrides=fixed | full)
    assert result.objective == pytest.approx(cost, abs=5e-5)
    sizes = [item.size for item in result.equipment if item.role == "tank"]
    assert sizes == pytest.approx([tank] if tank else [])  # equal batches need no tank


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_tanks_flexible(solver):
    result = solve("tanks-flexible", solver)
    assert result.objective == pytest.approx(21.48595, abs=1e-5)
    assert column(result, "batches", "cycle_time") == pytest.approx([28, 18, 10])
    assert [result.item(f"tank {n}").size for n in "123"] == pytest.approx([7.32, 4.76, 1.995])
    assert column(result, "tank_disturbances", "net_late") == [6, 6, 4]
    assert column(result, "tank_tolerance", "surplus")[2] == pytest.approx(0.4, abs=1e-5)
    assert not result.notes


def test_tanks_flexible_without_disturbances():
    result = solve("tanks-flexible", overrides=CALM | {"storage.cycle_times.max": 36})  # quicker
    assert result.objective == pytest.approx(18.77843, abs=1e-5)
    assert column(result, "batches", "cycle_time") == pytest.approx([28, 12, 12])


def test_on_the_demo_a_tank_lowers_the_cost_and_a_tighter_rule_never_raises_it():
    costs = [solve("demo", plugins=[]).objective]
    for rule in ("twice", "sum", "exact"):
        chosen = {"storage.tanks.0.rule": rule}
        costs.append(solve("demo", plugins=["storage"], overrides=chosen).objective)
    assert costs[1] < costs[0]
    assert costs[3] <= costs[2] * (1 + 1e-4) and costs[2] <= costs[1] * (1 + 1e-4)


@pytest.mark.parametrize(
    ("over_time", "gap"),
    [(["multiperiod"], 0.02), (["scheduling"], 0.02), (["multiperiod", "scheduling"], 0.2)],
)
def test_exact_composes_with_the_other_plugins(over_time, gap):
    others = ["layout", "series_duplication", *over_time]
    for name in others:
        pytest.importorskip(f"batchfw_{name}")
    exact = {"storage.tanks.0.rule": "exact", "storage.tanks.0.required": True}
    plant = batchfw.load_example("demo", plugins=["storage", *others], overrides=exact)
    result = batchfw.solve(plant, gap=gap)
    assert result.status == "optimal" and result.verified and result.rows("tank_timing")
