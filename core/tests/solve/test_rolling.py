"""The rolling horizon, on a plant whose best plan is known."""

import numpy as np
from scipy import sparse

from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.rolling import roll
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.plugin import batchfw_solvers


def test_a_sale_beyond_what_a_window_sees_still_pays_for_a_batch():
    # A batch at any step costs 1, or 3 at odd steps. Only the last step's stock sells, at 2.
    count = 200
    step = np.arange(count)
    balance = sparse.hstack([-sparse.eye(count), sparse.eye(count) - sparse.eye(count, k=-1)])
    cost = np.concatenate([1.0 + 2 * (step % 2), -2.0 * (step == count - 1)])
    binary = np.arange(2 * count) < count
    rows = Rows(sparse.csr_array(balance), np.zeros(count), np.zeros(count))
    linear = Linear(cost, np.zeros(2 * count), np.where(binary, 1.0, count), binary, rows)
    clock = Monitor("highs", 0, 60)
    clock._solvers = {"highs": next(batchfw_solvers())}
    point = roll(linear, np.tile(step, 2), binary, clock)
    assert point[:count].tolist() == (1 - step % 2).tolist()
