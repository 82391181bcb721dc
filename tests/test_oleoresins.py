"""Moreno, Montagna and Iribarren (2007): the plant and its plan, with multiperiod and storage."""

import signal

import pytest

import batchfw

PUBLISHED_DESIGN = {
    "grinding": (3, 25),
    "extraction": (2, 2500),
    "expression": (1, 2000),
    "expression tank": (1, 5000),
    "evaporation": (2, 3),
    "thickening": (3, 3),
    "blending": (2, 150),
    "canning": (1, 30),
}


def solve(solver="highs", **changes):
    overrides = {f"multiperiod.{key}": value for key, value in changes.items()}
    plant = batchfw.load_example("oleoresins", overrides=overrides)
    result = batchfw.solve(plant, solver=solver, gap=1e-6)
    assert (result.status, result.verified) == ("optimal", True)
    return result


def design(result):
    return {item.name: (item.copies, item.size) for item in result.equipment}


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_published_profit_and_design(solver):
    result = solve(solver)
    assert result.objective == pytest.approx(3_270_299.45, abs=0.01)
    assert design(result) == PUBLISHED_DESIGN
    assert sum(item.cost for item in result.equipment) == pytest.approx(240_658.25, abs=0.01)
    assert [row["hours_used"] for row in result.rows("periods")[:3]] == pytest.approx([500] * 3)
    assert result.keyed("plan_totals")["B",]["peak_stock"] == pytest.approx(11_875)


def test_twenty_four_periods():
    result = solve(**{"periods.count": 24})
    assert result.objective == pytest.approx(6_868_308.35, abs=0.01)
    assert design(result) == PUBLISHED_DESIGN


def test_without_the_two_caps():
    result = solve(max_production=None, max_stock=None)
    assert result.objective == pytest.approx(3_530_125.83, abs=0.01)


def test_continuous_sizes_stopped_early_are_not_called_optimal():
    plant = batchfw.load_example("oleoresins")
    sizes = {s.name: {"min": s.size.least, "max": s.size.most} for s in plant.spec.stages}
    overrides = {f"stages.{name}.size": size for name, size in sizes.items()}
    stopped = []

    def stop_at_the_first_plant(progress):
        if progress.objective is not None and progress.bound is not None and not stopped:
            stopped.append(progress)
            signal.raise_signal(signal.SIGINT)

    plant = batchfw.load_example("oleoresins", overrides=overrides)
    result = batchfw.solve(plant, gap=0, on_progress=stop_at_the_first_plant)
    assert (result.status, result.verified) == ("feasible", True)
    assert result.gap == pytest.approx(result.bound / result.objective - 1)
    assert result.bound > 3_270_299.45  # every catalogue design is still allowed
