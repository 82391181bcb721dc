"""What a solve that is cut short reports, and how soon it ends."""

import numpy as np
import pytest
from scipy import sparse

import batchfw
from batchfw.sdk import Monitor
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.lp import Lp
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
