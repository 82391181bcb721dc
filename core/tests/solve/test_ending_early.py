"""What a solve that is cut short reports, and how soon it ends."""

import signal

import numpy as np
import pytest
from scipy import sparse

import batchfw
from batchfw.sdk import Monitor, hookimpl
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.lp import Lp
from core.tests.line.plants import two_stages
from core.tests.solve.test_stopping import both_solvers, hard_milp, planned_line, press_ctrl_c


@both_solvers
def test_the_parts_of_a_gap_add_up_to_it(solver):
    stop = press_ctrl_c(lambda progress: None not in (progress.objective, progress.bound))
    result = batchfw.solve(planned_line(), solver=solver, gap=0, on_progress=stop)
    assert result.status == "feasible"
    assert min(result.gap_parts.values()) > 0
    assert sum(result.gap_parts.values()) == pytest.approx(result.bound - result.objective)


@both_solvers
@pytest.mark.parametrize("plant", [hard_milp, planned_line])
def test_a_listeners_exception_reaches_the_caller(plant, solver):
    def listener(progress):
        if progress.objective is not None:
            raise KeyError("from the listener")

    with pytest.raises(KeyError, match="from the listener"):
        batchfw.solve(plant(), solver=solver, gap=0, on_progress=listener)


class Sprawl:
    """Builds until the limit on variables, unless it is stopped."""

    def __init__(self, ctrl_c=False):
        self.made, self.ctrl_c = 0, ctrl_c

    @hookimpl
    def batchfw_add_variables(self, problem):
        if self.ctrl_c:
            signal.raise_signal(signal.SIGINT)
        while True:
            problem.binary("sprawl")
            self.made += 1

    def plant(self):
        return batchfw.load(two_stages(), plugins=["sprawl"], extra_plugins={"sprawl": self})


@pytest.mark.parametrize(("ctrl_c", "seconds"), [(False, 1e-9), (True, 600)])
def test_the_time_limit_and_ctrl_c_stop_the_building_of_a_model(ctrl_c, seconds):
    sprawl = Sprawl(ctrl_c)
    result = batchfw.solve(sprawl.plant(), time_limit=seconds)
    assert (result.status, result.interrupted) == ("no_solution", ctrl_c)
    assert ("interrupted" if ctrl_c else "raise the time limit") in result.explanation[0]
    assert sprawl.made < 2000


def test_building_stops_at_the_limit_on_variables(monkeypatch):
    monkeypatch.setattr("batchfw._model.linear.MAX_VARIABLES", 5000)
    with pytest.raises(batchfw.InputError, match="more than 5,000 variables, the limit"):
        batchfw.solve(Sprawl().plant())


class StopsWhenPolled(Monitor):
    """The request comes after a few polls, and so in the middle of the simplex method."""

    polls = 0

    @property
    def should_stop(self):
        self.polls += 1
        return self.polls > 5


def test_a_stop_request_ends_a_long_lp():
    size, random = 12_000, np.random.default_rng(0)
    places = np.repeat(np.arange(size), 4), random.integers(size, size=4 * size)
    matrix = sparse.csr_array((random.uniform(1, 2, 4 * size), places), shape=(size, size))
    zeros, ones = np.zeros(size), np.ones(size)
    rows = Rows(matrix, -np.inf * ones, ones)
    monitor = StopsWhenPolled("highs", 0, 600)
    lp = Lp(Linear(-random.uniform(1, 2, size), zeros, ones, zeros > 0, rows), monitor)
    assert (lp.solve(), lp.infeasible) == (None, False)
    assert 5 < monitor.polls < 20
