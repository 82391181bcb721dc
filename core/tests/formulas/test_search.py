"""A third party's formulas on the two-product plant."""

import math
import signal
from types import SimpleNamespace

import numpy as np
import pytest

import batchfw
from batchfw.sdk import Formula, hookimpl

PLAIN = 167_427.66
NO_CUTS = {"solve.without": ["formula-cuts"]}


def f(operator, *operands):
    return Formula(operator, operands)


def with_fee(add, fee, overrides=None):
    """`add(problem)` gives a fee and the variables to report; `fee(result, values)` checks it."""
    reported = {}

    @hookimpl
    def batchfw_add_constraints(plant, problem):
        amount, reported["variables"] = add(problem)
        problem.ledger.add_cost("fee", amount)

    @hookimpl
    def batchfw_read(plant, problem, solution, result):
        rows = [{"value": solution.value(variable)} for variable in reported["variables"]]
        result.add_table("settings", "Settings", {"value": ""}, rows)

    @hookimpl
    def batchfw_verify(plant, result, audit):
        audit.cost("fee", fee(result, *(row["value"] for row in result.rows("settings"))))

    hooks = {name: hook for name, hook in locals().items() if name.startswith("batchfw_")}
    extra = {"fee": SimpleNamespace(**hooks)}
    return batchfw.load_example(
        "two-product", plugins=["fee"], extra_plugins=extra, overrides=overrides
    )


def valleys(x):
    return 1e4 * (2 + (x * x - 1) ** 2 + 0.3 * x)


def add_valleys(problem):
    x, fee = problem.continuous("x", -2, 4), problem.continuous("fee", -math.inf)
    shape = f("+", f("**", f("-", f("*", x, x), 1.0), 2.0), 0.3 * x + 2)
    problem.define("fee", fee, shape)
    return 1e4 * fee, [x]


BEST = PLAIN + valleys(np.linspace(-2, 4, 600_001)).min()


def plant_with_valleys(overrides=None):
    return with_fee(add_valleys, lambda _, x: valleys(x), overrides)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_global_optimum_is_proved(solver):
    result = batchfw.solve(plant_with_valleys(), solver=solver)
    assert result.status == "optimal"
    assert result.bound - 0.01 <= BEST == pytest.approx(result.objective, rel=1e-4)


def test_scip_proves_the_whole_program_without_our_cuts():
    result = batchfw.solve(plant_with_valleys(NO_CUTS), solver="scip")
    assert result.status == "optimal"
    assert result.bound - 0.01 <= BEST == pytest.approx(result.objective, rel=1e-4)


def test_without_a_proof_the_answer_is_only_feasible():
    result = batchfw.solve(plant_with_valleys(NO_CUTS))
    assert result.status == "feasible" and result.bound < BEST <= result.objective + 0.01
    assert "not convex" in result.notes[0]


def test_formulas_of_the_design_and_of_each_other():
    """A fee that is cheapest near a mixer of 2000 L, by way of an intermediate result."""

    def add(problem):
        size, fee = problem.continuous("m3", 0.25, 2.5), problem.continuous("fee", 0, 10)
        problem.define("m3", size, f("/", f("exp", problem.equipment["mixer"].log_size), 1000.0))
        problem.define("fee", fee, f("sqrt", f("+", f("**", size - 2, 2.0), 0.01)))
        return 5e4 * fee, []

    def fee(size):
        return 5e4 * math.hypot(size / 1000 - 2, 0.1)

    result = batchfw.solve(with_fee(add, lambda result: fee(result.item("mixer").size)))
    # With every mixer that large, the rest of the plant is the same throughout the scan.
    rest = batchfw.solve(batchfw.load_example("two-product", overrides={"stages.mixer.size": 2000}))
    mixer = rest.item("mixer")
    best = min(
        rest.objective - mixer.cost + mixer.copies * 250 * size**0.6 + fee(size)
        for size in range(1900, 2100)
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, rel=1e-4)


def test_a_whole_number_with_many_values():
    def add(problem):
        n, fee = problem.integer("n", 1, 400), problem.continuous("fee", 0, 1e3)
        problem.define("fee", fee, f("+", f("/", 700.0, n), f("sqrt", n)))
        return 1e3 * fee, [n]

    result = batchfw.solve(with_fee(add, lambda _, n: 1e3 * (700 / n + n**0.5)))
    best = PLAIN + min(1e3 * (700 / n + n**0.5) for n in range(1, 401))
    assert result.bound - 0.01 <= best == pytest.approx(result.objective, rel=1e-4)


@pytest.mark.parametrize(("least", "status"), [(1.99, "optimal"), (2.01, "infeasible")])
def test_two_results_that_pull_against_each_other(least, status):
    """Each of x and 1 / x can be small, but their sum is at least 2."""

    def add(problem):
        x = problem.continuous("x", 0.1, 10)
        a, b = problem.continuous("a", 0, 20), problem.continuous("b", 0, 20)
        problem.define("a", a, f("abs", x))
        problem.define("b", b, f("/", 1.0, x))
        problem.require("both", 4 - a - b >= least)
        return 1e4 * a, [x]

    result = batchfw.solve(with_fee(add, lambda _, x: 1e4 * x))
    assert result.status == status
    if status == "optimal":
        x = np.roots([1, least - 4, 1]).min()
        assert result.objective == pytest.approx(PLAIN + 1e4 * x, rel=1e-6)


def test_an_unbounded_input_is_refused():
    def add(problem):
        fee = problem.continuous("fee")
        problem.define("fee", fee, f("exp", problem.continuous("x")))
        return fee, []

    with pytest.raises(batchfw.InputError, match="formula fee needs variables with finite bounds"):
        batchfw.solve(with_fee(add, None))


def test_ctrl_c_keeps_the_best_answer():
    pressed = []

    def press_once(progress):
        if progress.objective is not None and not pressed:
            pressed.append(progress.objective)
            signal.raise_signal(signal.SIGINT)

    result = batchfw.solve(plant_with_valleys(NO_CUTS), solver="scip", on_progress=press_once)
    assert result.interrupted and result.verified and result.status == "feasible"
    assert result.objective == pytest.approx(pressed[0])


def test_running_out_of_time_is_not_infeasibility():
    assert batchfw.solve(plant_with_valleys(), time_limit=1e-6).status == "no_solution"
