"""Time limits, Ctrl-C, the gap, and solvers that misbehave."""

import math
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

import batchfw
from batchfw._plugins.solvers import find_solvers
from batchfw._solving.verification import relative_gap
from batchfw.host import MilpAnswer, MilpRequest, minlp_of
from batchfw_builtin.solver import outer_approximation
from batchfw_builtin.solver.backends import highs
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.program import read_program
from batchfw_builtin.solver.tree import Tree
from core.tests.line.plants import load, random_line, solve, two_stages
from core.tests.solve.plugins import Empty, Market, Rows, knapsack

both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def hard_milp():
    return load({}, plugins={"empty": Empty(), "knapsack": knapsack()})


def planned_line():
    return load(random_line(3), plugins={"market": Market(3)})


def press_ctrl_c(when, times=1):
    left = [times]

    def listener(progress):
        while left[0] and when(progress):
            left[0] -= 1
            signal.raise_signal(signal.SIGINT)

    return listener


@both_solvers
def test_a_stop_without_an_incumbent_is_no_solution(solver):
    result = solve(two_stages(), solver, time_limit=1e-9)
    assert (result.status, result.verified, result.equipment) == ("no_solution", False, [])
    assert (result.objective, result.bound, result.gap) == (None, None, None)
    assert "raise the time limit" in result.explanation[0]


@both_solvers
def test_a_solver_stopped_at_once_invents_no_point(solver):
    linear = read_program(minlp_of(hard_milp())).linear
    answer = solve_milp(find_solvers(solver)[solver], linear, MilpRequest(0, 0, lambda *_: True))
    assert answer.status == "stopped"
    for point in answer.points:
        rows = linear.rows.matrix @ point
        assert (rows >= linear.rows.lower - 1e-5).all() and (rows <= linear.rows.upper + 1e-5).all()


@both_solvers
@pytest.mark.parametrize("plant", [hard_milp, planned_line])
def test_ctrl_c_keeps_the_best_answer(plant, solver):
    handler, seen = signal.getsignal(signal.SIGINT), []

    def has_an_answer(progress):
        seen.append(progress.objective)
        return progress.objective is not None

    result = batchfw.solve(plant(), solver=solver, gap=0, on_progress=press_ctrl_c(has_an_answer))
    assert (result.status, result.interrupted, result.verified) == ("feasible", True, True)
    loss = (result.objective - seen[-1]) * (1 if result.sense == "min" else -1)
    assert loss <= 1e-6 * abs(result.objective)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_tree_whose_bound_passes_a_solution_is_not_believed(monkeypatch):
    lies = []
    monkeypatch.setattr(Tree, "bound", property(lambda tree: lies.append(tree) or 90_000))
    assert solve(two_stages()).bound == pytest.approx(80_000)
    assert lies


def test_a_second_ctrl_c_aborts():
    with pytest.raises(KeyboardInterrupt):
        batchfw.solve(planned_line(), on_progress=press_ctrl_c(lambda _: True, times=2))


def test_solve_works_outside_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(solve(two_stages())))
    thread.start()
    thread.join()
    assert results[0].objective == pytest.approx(80_000)


@both_solvers
def test_progress_and_gap_are_in_the_sense_of_the_result(solver):
    seen = []
    result = batchfw.solve(planned_line(), solver=solver, gap=0.05, on_progress=seen.append)
    assert result.status == "optimal"
    assert result.gap == pytest.approx((result.bound - result.objective) / result.objective)
    assert seen[-1].objective == pytest.approx(result.objective)
    assert all(p.bound >= result.objective * (1 - 1e-6) for p in seen if p.bound is not None)


@pytest.mark.parametrize(
    ("objective", "bound", "gap"), [(100, 90, 0.1), (-100, -110, 0.1), (5, 0, 1), (0, 0, 0)]
)
def test_the_gap_is_relative_to_the_objective(objective, bound, gap):
    assert relative_gap(objective, bound) == pytest.approx(gap)


@both_solvers
def test_a_pure_lp_has_a_true_bound(solver):
    plugin = Rows(lambda p: p.ledger.add_cost("extra", 3 * p.continuous("x", 2, 9)), lambda _: 6)
    result = solve({}, solver, plugins={"empty": Empty(), "rows": plugin})
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 6, 6, 0)


@pytest.mark.parametrize(
    "setting",
    [
        {"solver": "higs"},
        {"gap": -1},
        {"gap": math.nan},
        {"time_limit": 0},
        {"time_limit": math.inf},
    ],
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(batchfw.InputError):
        batchfw.solve(load(two_stages()), **setting)


def test_misspelt_options_are_refused():
    with pytest.raises(batchfw.InputError, match="did you mean 'time_limit'"):
        batchfw.load(two_stages(solve={"timelimit": 5}))
    model = highs.load(read_program(minlp_of(load(two_stages()))).linear.milp(), integers=True)
    with pytest.raises(ValueError, match="timelimit"):
        highs.set_options(model, timelimit=5.0)


@both_solvers
def test_solvers_print_nothing(solver, capfd):
    solve(random_line(0), solver)
    assert capfd.readouterr() == ("", "")


def replace_solver(monkeypatch, solver):
    for name in ("solve_milp", "solve_for_proof"):
        monkeypatch.setattr(outer_approximation, name, solver)


def fractional(solver, linear, request):
    return solve_milp(solver, replace(linear, integer=np.zeros(linear.width, bool)), request)


def boastful(solver, linear, request):
    answer = solve_milp(solver, linear, request)
    return replace(answer, bound=90_000)


def broken(solver, linear, request):
    return MilpAnswer("failed")


@pytest.mark.parametrize("liar", [fractional, boastful, broken])
def test_a_solver_that_always_lies_proves_nothing(liar, monkeypatch):
    replace_solver(monkeypatch, liar)
    result = solve(two_stages(), "scip")
    assert result.status in ("feasible", "no_solution")
    assert result.objective is None or (result.verified and result.objective > 79_999.99)
    assert result.bound is None or result.bound <= 80_000


@pytest.mark.parametrize("liar", [fractional, boastful, broken])
def test_a_solver_that_lies_is_asked_again_with_tighter_tolerances(liar, monkeypatch):
    def solver(name, linear, request):
        return (solve_milp if request.numeric_focus else liar)(name, linear, request)

    replace_solver(monkeypatch, solver)
    result = solve(two_stages(), "scip")
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((80_000, 80_000))
